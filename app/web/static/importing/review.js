// From files to a stored instance. Tables are first read without storing, and shown for the planner to check.

import { upload } from "../api.js";
import { action, button, errorState, h, heading, loadingState, named, panel, put, warningList } from "../dom.js";
import { browserZone, dropDown, field, zoneInput } from "../forms.js";
import { recall, remember } from "../storage.js";
import { counted, listed, UNIT_NAMES } from "../words.js";
import { recallChoices, rememberChoices, titlesOf } from "./memory.js";
import { sheetPreview } from "./sheet.js";

const DATE_ORDERS = [
  [null, "Tell from the dates"],
  ["dmy", "Day first"],
  ["mdy", "Month first"],
];

// A question ends by saying which parameter settles it. Here its buttons do.
const PARAMETER_ADVICE = / (In "(columns|sheets)", set|Set "date_order").*$/;

const merged = (parameters, patch) => ({
  ...parameters,
  ...patch,
  columns: { ...parameters.columns, ...patch.columns },
  sheets: { ...parameters.sheets, ...patch.sheets },
});

/** Files, and the parameters with which they are read. */
export class Import {
  parameters = { columns: {}, sheets: {}, time_zone: recall("time-zone") ?? browserZone() };
  /** Of the latest dry run: what it would store, or why it would not. */
  summary = null;
  refusal = null;
  /** The latest reading that the server gave, or null if the files hold no tables. */
  reading = null;
  usesMemory = false;
  #seenTitles = new Set();
  #latest = null;
  #isZoneTyped = false;

  /** `fileOptions` returns the format and the encoding. */
  constructor(files, fileOptions, signal) {
    Object.assign(this, { files, fileOptions, signal });
  }

  get names() {
    return listed(this.files.map((file) => named(file.name)));
  }

  #upload(extra) {
    return upload(this.files, { ...this.fileOptions(), ...this.parameters, ...extra }, this.signal);
  }

  /** Read the files with these further parameters. Resolve to false if a later reading has overtaken this one. */
  async read(patch = {}) {
    const attempt = (this.#latest = {});
    this.parameters = merged(this.parameters, patch);
    this.#isZoneTyped ||= "time_zone" in patch;
    const [summary, refusal] = await this.#upload({ dry_run: true }).then(
      (answer) => [answer, null],
      (error) => [null, error],
    );
    if (attempt !== this.#latest) return false;
    Object.assign(this, { summary, refusal, reading: (summary ?? refusal).reading ?? this.reading });

    // A file's own time zone counts. That is worth a warning only against one that the planner has typed.
    if (!this.#isZoneTyped && summary?.warnings.some(({ code }) => code === "time_zone_unused")) {
      this.parameters.time_zone = null;
      return this.read();
    }

    const unseen = this.reading?.sheets.filter((sheet) => !this.#seenTitles.has(titlesOf(sheet))) ?? [];
    for (const sheet of unseen) this.#seenTitles.add(titlesOf(sheet));
    const recalled = unseen.map(recallChoices).filter(Boolean);
    if (!recalled.length) return true;
    this.usesMemory = true;
    this.parameters = merged(recalled.reduce(merged), this.parameters);
    return this.read();
  }

  /** Drop every choice about columns, sheets and dates, the remembered ones too. */
  forgetChoices() {
    this.parameters = { ...this.parameters, columns: {}, sheets: {}, date_order: null };
    this.usesMemory = false;
    rememberChoices(this.reading.sheets, this.parameters);
  }

  /** Return the stored instance. */
  async store() {
    // A start that was assumed is sent as it was shown, or it could move on by an hour meanwhile.
    const instance = await this.#upload({ start: this.parameters.start ?? this.reading?.start });
    if (this.reading) rememberChoices(this.reading.sheets, this.parameters);
    if (this.#isZoneTyped) remember("time-zone", this.parameters.time_zone);
    return instance;
  }
}

/** Return the review of an import that has been read. `onCancel` goes back to choosing files. */
export function importReview(pending, { onStored, onCancel }) {
  const [verdict, sheets, dates] = [1, 2, 3].map(() => h("div", { class: "stack wide" }));
  const [state, problem, facts] = [h("div"), h("div"), h("span")];
  let reading = Promise.resolve();

  const store = action(problem, async () => {
    await reading;
    if (pending.summary) onStored(await pending.store());
    else verdict.querySelector("button, [role=alert]")?.scrollIntoView({ block: "center" });
  });
  const accept = button("Continue", store, { class: "primary" });

  function change(patch) {
    put(state, loadingState("Reading again…"));
    element.ariaBusy = "true";
    reading = pending.read(patch).then((isLatest) => isLatest && show());
  }

  function forget() {
    pending.forgetChoices();
    change();
  }

  function show() {
    const { summary, refusal, reading: read, parameters } = pending;
    const focused = element.contains(document.activeElement) ? document.activeElement : null;
    const scrolled = [...sheets.querySelectorAll(".scrolls")].map((box) => box.scrollLeft);
    const asked = new Set(read.questions.map(({ message }) => message));
    const faults = refusal?.faults?.filter(({ message }) => !asked.has(message));
    const refused = refusal &&
      faults?.length !== 0 && { ...refusal, message: refusal.message, faults, heading: "It cannot be read this way" };
    put(
      facts,
      summary ? summarise(summary) : read.questions.length ? "It needs your answer." : "It needs a correction.",
    );
    put(
      verdict,
      pending.usesMemory &&
        h(
          "p",
          { class: "notice" },
          h(
            "span",
            null,
            "Your earlier choices for these titles are applied. ",
            button("Forget them", forget, { class: "quiet" }),
          ),
        ),
      read.questions.map((question) => questionBox(question, change)),
      refused && errorState(refused, () => change()),
      summary && warningList(summary.warnings),
    );
    put(
      sheets,
      read.sheets.map((sheet) => sheetPreview(sheet, read, change)),
    );
    sheets.querySelectorAll(".scrolls").forEach((box, place) => (box.scrollLeft = scrolled[place] ?? 0));
    // These fields stay as they are while they are typed in.
    if (!dates.contains(focused)) put(dates, dateFields(read, parameters, change));
    put(state);
    accept.disabled = !summary;
    element.ariaBusy = "false";
    if (focused && !focused.isConnected) {
      const same = [...element.querySelectorAll("[data-key]")].find(
        ({ dataset }) => dataset.key === focused.dataset.key,
      );
      (same ?? verdict.querySelector(".question button") ?? accept).focus({ preventScroll: Boolean(same) });
    }
  }

  const element = h(
    "div",
    { class: "stack wide" },
    heading(
      "Check how it was read",
      [pending.names, " · ", facts],
      state,
      button("Choose other files", onCancel),
      accept,
    ),
    problem,
    verdict,
    panel(
      "Columns",
      h(
        "p",
        { class: "faint" },
        "Change what a column means above its title. Your choices are remembered for tables with the same titles.",
      ),
      sheets,
    ),
    panel("Dates", dates),
  );
  show();
  return element;
}

function summarise({ multiplicities, machines, job_count: copies, time_unit: unit }) {
  const jobTypes = counted(Object.keys(multiplicities).length, "job type");
  const times = unit ? `times in ${UNIT_NAMES[unit]}` : "times without a unit";
  return `${counted(copies, "copy", "copies")} of ${jobTypes} on ${counted(machines.length, "machine")}, ${times}`;
}

const questionBox = ({ message, choices }, change) =>
  h(
    "section",
    { class: "notice warning question", "aria-label": "A question" },
    h("strong", null, "Which is meant?"),
    h("p", null, choices.length ? message.replace(PARAMETER_ADVICE, "") : message),
    h(
      "div",
      { class: "row" },
      choices.map(({ label, parameters }) => button(label, () => change(parameters))),
    ),
  );

function dateFields(reading, parameters, change) {
  const start = h("input", {
    type: "datetime-local",
    value: (parameters.start ?? reading.start)?.slice(0, "2027-01-04T06:00".length),
    onchange: () => start.validity.valid && change({ start: start.value || null }),
  });
  return h(
    "div",
    { class: "fields" },
    field("The plan starts", start, !reading.start && "With a start, the plan has dates in place of numbers."),
    zoneInput(parameters.time_zone ?? reading.time_zone, (zone) => change({ time_zone: zone || null })),
    field(
      "In a date such as 03/04",
      dropDown(DATE_ORDERS, parameters.date_order ?? null, (order) => change({ date_order: order })),
    ),
  );
}
