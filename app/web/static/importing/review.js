// From files to a stored instance. Tables are first read without storing, and shown for the planner to check.

import { upload } from "../api.js";
import { action, button, errorState, h, heading, loadingState, named, panel, put, warningList } from "../dom.js";
import { dateInput, slot } from "../editing/inputs.js";
import { checked, Mistyped } from "../editing/mistakes.js";
import { browserZone, dropDown, field, zoneInput } from "../forms.js";
import { plainWords } from "../messages.js";
import { recall, remember } from "../storage.js";
import { Timeline } from "../timeline.js";
import { counted, listed, UNIT_NAMES } from "../words.js";
import { queryEditors } from "./lookup.js";
import { mappingPanel } from "./mappings.js";
import { sheetPreview } from "./sheet.js";

const DATE_ORDERS = [
  [null, "Tell from the dates"],
  ["dmy", "Day first"],
  ["mdy", "Month first"],
];

// The parameters that are maps. A choice adds to one, and does not replace it.
const MAPS = ["columns", "sheets", "queries", "renamed"];

const merged = (parameters, patch) => ({
  ...parameters,
  ...patch,
  ...Object.fromEntries(
    MAPS.filter((name) => patch[name]).map((name) => [name, { ...parameters[name], ...patch[name] }]),
  ),
});

/** Files, and the parameters with which they are read. */
export class Import {
  parameters = {};
  /** What the parameters add to: a saved mapping's name, a mapping itself, or null. */
  mapping = null;
  /** Of the latest dry run: what it would store, or why it would not. */
  summary = null;
  refusal = null;
  /** The latest reading that the server gave, or null if the files hold no tables. */
  reading = null;
  #latest = null;
  #isMappingChosen = false;
  #mappingLacksZone = false;
  #offeredZone;

  /** `fileOptions` returns the format and the encoding. `zone` holds unless the files or the mapping have one. */
  constructor(files, fileOptions, signal, zone) {
    Object.assign(this, { files, fileOptions, signal });
    this.#offeredZone = zone ?? recall("time-zone") ?? browserZone();
  }

  get mappingName() {
    return typeof this.mapping === "string" ? this.mapping : null;
  }

  get hasChoices() {
    return Object.keys(this.parameters).some((name) => name !== "start");
  }

  /** Read through another mapping, or none, and drop the choices that were made on top of the last. */
  useMapping(mapping) {
    [this.mapping, this.#isMappingChosen, this.#mappingLacksZone] = [mapping, true, false];
    this.parameters = { start: this.parameters.start };
  }

  /** A file takes the place of one with its name. */
  add(files) {
    this.files = [...this.files.filter((old) => !files.some(({ name }) => name === old.name)), ...files];
  }

  /** Choices about a file that is no longer there would be refused. */
  remove(file) {
    this.files = this.files.filter((each) => each !== file);
    this.useMapping(this.mapping);
  }

  get names() {
    return listed(this.files.map((file) => named(file.name)));
  }

  #upload(extra) {
    const given = { strict: true, mapping: this.mapping, ...this.parameters, ...extra };
    if (!this.mapping || this.#mappingLacksZone) given.time_zone ??= this.#offeredZone;
    return upload(this.files, { ...this.fileOptions(), ...given }, this.signal);
  }

  /** Read the files with these further parameters. Resolve to false if a later reading has overtaken this one. */
  async read(patch = {}) {
    const attempt = (this.#latest = {});
    this.parameters = merged(this.parameters, patch);
    const [summary, refusal] = await this.#upload({ dry_run: true }).then(
      (answer) => [answer, null],
      (error) => [null, error],
    );
    if (attempt !== this.#latest) return false;
    Object.assign(this, { summary, refusal, reading: (summary ?? refusal).reading ?? this.reading });

    const fitting = this.#isMappingChosen || this.hasChoices ? [] : (this.reading?.fitting_mappings ?? []);
    const saved = fitting.length === 1 ? fitting[0] : fitting.find((name) => name === recall("mapping"));
    if (saved) {
      this.useMapping(saved);
      return this.read();
    }

    if (this.mapping && !this.#mappingLacksZone && this.reading?.mapping && !this.reading.mapping.time_zone) {
      this.#mappingLacksZone = true;
      return this.read();
    }

    // A file's own time zone counts. That is worth a warning only against one that the planner has typed.
    if (
      !this.parameters.time_zone &&
      this.#offeredZone &&
      summary?.warnings.some(({ code }) => code === "time_zone_unused")
    ) {
      this.#offeredZone = null;
      return this.read();
    }
    return true;
  }

  /** Return the stored instance. */
  async store() {
    // A start that was assumed is sent as it was shown, or it could move on by an hour meanwhile.
    const instance = await this.#upload({ start: this.parameters.start ?? this.reading?.start });
    if (this.parameters.time_zone) remember("time-zone", this.parameters.time_zone);
    return instance;
  }
}

/** Return the review of an import that has been read. `onCancel` goes back to choosing files, and `adder` adds some. */
export function importReview(pending, { verb, onStored, onCancel, adder }) {
  const [verdict, sheets] = [1, 2].map(() => h("div", { class: "stack wide" }));
  const [state, problem, facts, files] = [h("div"), h("div"), h("span"), h("div", { class: "row tight" })];
  const [dates, mappings] = [dateFields(pending, change), mappingPanel(pending, change)];
  let reading = Promise.resolve();

  const store = action(problem, async () => {
    dates.check();
    await reading;
    if (!pending.summary) return verdict.querySelector("button, [role=alert]")?.scrollIntoView({ block: "center" });
    await mappings.saveTyped();
    await onStored(await pending.store());
  });
  const accept = button(verb, store, { class: "primary" });

  function change(patch) {
    put(state, loadingState("Reading again…"));
    element.ariaBusy = "true";
    reading = pending.read(patch).then((isLatest) => isLatest && show());
  }

  function fileChip(file) {
    const remove = () => {
      if (pending.files.length === 1) return onCancel();
      pending.remove(file);
      change();
    };
    return button([named(file.name), "\u00a0✕"], remove, { class: "chip", "aria-label": `Remove ${file.name}` });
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
      read.questions.map((question) => questionBox(question, change)),
      refused && errorState(refused, () => change()),
      summary && warningList(summary.warnings),
    );
    put(
      sheets,
      queryEditors({ ...read.mapping?.queries, ...parameters.queries }, change),
      read.sheets.map((sheet) => sheetPreview(sheet, read, change, pending.signal)),
    );
    sheets.querySelectorAll(".scrolls").forEach((box, place) => (box.scrollLeft = scrolled[place] ?? 0));
    put(files, pending.files.map(fileChip), adder);
    dates.show();
    mappings.show();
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
    heading("Check how it was read", facts, state, button("Choose other files", onCancel), accept),
    files,
    problem,
    h("div", { class: "halves" }, panel("Dates", dates.element), mappings.element),
    verdict,
    panel("Columns", h("p", { class: "faint" }, "Change what a column means above its title."), sheets),
  );
  show();
  return { element, change };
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
    h("p", null, plainWords(message)),
    h(
      "div",
      { class: "row" },
      choices.map(({ label, parameters }) => button(label, () => change(parameters))),
    ),
  );

/** `show` brings the fields up to date with the reading, but for one that is being typed in. */
function dateFields(pending, change) {
  const places = [h("div"), h("div"), h("div")];
  const typed = {};

  function startField({ reading, parameters }) {
    if (!(typed.start instanceof Mistyped))
      typed.start = (parameters.start ?? reading.start)?.slice(0, "2027-01-04T06:00".length);
    const changed = () => typed.start instanceof Mistyped || change({ start: typed.start ?? null });
    const input = dateInput(new Timeline(), "The plan starts", slot(typed, "start"), { changed });
    return field("The plan starts", input, !reading.start && "With a start, the plan has dates in place of numbers.");
  }

  const zoneField = ({ reading, parameters }) =>
    zoneInput(parameters.time_zone ?? reading.time_zone ?? reading.mapping?.time_zone, (zone) =>
      change({ time_zone: zone || null }),
    );
  const orderField = ({ reading, parameters }) =>
    field(
      "In a date such as 03/04",
      dropDown(DATE_ORDERS, parameters.date_order ?? reading.mapping?.date_order ?? null, (order) =>
        change({ date_order: order }),
      ),
    );

  function show() {
    const [start] = places;
    // A start that is assumed follows the zone, also once the focus has moved on to it.
    if (start.contains(document.activeElement) && !pending.parameters.start && !(typed.start instanceof Mistyped)) {
      typed.start = pending.reading.start?.slice(0, "2027-01-04T06:00".length);
      start.querySelectorAll("input").forEach((input, part) => (input.value = typed.start?.split("T")[part] ?? ""));
    }
    [startField, zoneField, orderField].forEach((make, at) => {
      if (!places[at].contains(document.activeElement)) put(places[at], make(pending));
    });
  }

  return { element: h("div", { class: "fields" }, places), show, check: () => checked(typed) };
}
