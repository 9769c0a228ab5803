// The first view: a file or an example goes in.

import { get, post } from "../api.js";
import { action, button, emptyState, errorState, eventually, h, loadingState, named, panel, put } from "../dom.js";
import { fileOptions } from "../importing/file-options.js";
import { Import, importReview } from "../importing/review.js";
import { save } from "../parts/downloads.js";
import { COLUMNS, runList } from "../parts/runs.js";
import { counted } from "../words.js";

const RECENT_RUNS = 5;

export async function startView(_, signal) {
  const outcome = h("div", { class: "stack" });
  const options = fileOptions(() => lastFiles && openFiles(lastFiles));
  const [content, optionsPlace] = [h("div"), h("div", null, options.element)];
  let latest, lastFiles;

  const goTo = ({ id }) => (location.hash = `#/instances/${id}`);

  /** `work` resolves to what to do next. Where the user has chosen again meanwhile, the later choice counts. */
  async function open(name, work) {
    const attempt = (latest = {});
    put(outcome, loadingState(["Reading ", name, "…"]));
    try {
      const next = await work();
      if (attempt === latest) next();
    } catch (error) {
      if (attempt !== latest) return;
      error.heading ??= [name, " could not be read"];
      showChoices();
      put(outcome, errorState(error));
      if (error.faults?.some(({ location }) => location === "format")) options.element.open = true;
    }
  }

  async function openStored(storing) {
    const instance = await storing;
    return () => goTo(instance);
  }

  function openFiles(files) {
    if (!files.length) return;
    lastFiles = files;
    const pending = new Import(files, options.chosen, signal);
    open(pending.names, async () => {
      await pending.read();
      if (pending.reading) return () => showReview(pending);
      if (pending.refusal) throw pending.refusal;
      return openStored(pending.store());
    });
  }

  function showReview(pending) {
    const review = importReview(pending, { onStored: goTo, onCancel: showChoices });
    put(content, h("div", { class: "stack wide" }, review, options.element));
    scrollTo(0, 0);
    content.closest("main").focus({ preventScroll: true });
  }

  function showChoices() {
    put(outcome);
    if (content.contains(choices)) return;
    put(optionsPlace, options.element);
    put(content, choices);
    content.closest("main")?.focus();
  }

  const examples = eventually("Loading examples…", async () => {
    const all = await get("static/examples.json", {}, signal);
    const card = (example) =>
      exampleCard(example, (name) => open(named(name), () => openStored(post("v1/instances", example, signal))));
    return all.length
      ? h("div", { class: "cards examples" }, all.map(card))
      : emptyState("This installation has no examples.");
  });
  const { plan, status, done, late, started } = COLUMNS;
  const recent = {
    query: { limit: RECENT_RUNS },
    columns: [plan, status, done, late, started],
    empty: "No runs yet. Your plans will be listed here.",
    footer: ({ count }) => count > RECENT_RUNS && h("a", { href: "#/runs" }, `All ${counted(count, "run")}`),
  };
  const choices = h(
    "div",
    { class: "stack wide narrow" },
    h(
      "div",
      { class: "welcome" },
      h("h1", null, "Make a plan"),
      h(
        "p",
        { class: "faint" },
        "Give Fluidshop your routes and orders. It finds a plan, and tells you which orders are late, and why.",
      ),
    ),
    h("div", { class: "stack" }, dropZone(openFiles, signal), outcome, optionsPlace),
    h("section", { class: "stack", "aria-label": "Examples" }, h("h2", null, "Or try an example"), examples),
    panel("Recent runs", runList(recent, signal)),
  );
  showChoices();
  return { content };
}

function dropZone(openFiles, signal) {
  const onchange = ({ target }) => {
    openFiles([...target.files]);
    target.value = ""; // so that the same file, once mended, can be chosen again
  };
  const picker = h("input", { type: "file", multiple: true, hidden: true, onchange });
  const problem = h("div");
  const template = action(problem, () => save("v1/imports/template", "template.xlsx", signal));
  const zone = h(
    "div",
    { class: "drop" },
    h("p", { class: "figure" }, "Drop your files here"),
    button("Choose files", () => picker.click(), { class: "primary" }),
    h(
      "p",
      { class: "faint" },
      "Routes, orders and shifts as workbooks or CSV files, all at once. Or a benchmark file, or JSON",
    ),
    h(
      "p",
      { class: "faint small" },
      "No tables yet? Fill in the ",
      button("template workbook", template, { class: "link" }),
      ", or start with a ",
      h("a", { href: "static/routing-template.csv", download: "" }, "plain routing table"),
      ".",
    ),
    problem,
    picker,
  );
  const dropped = (event) => {
    zone.classList.remove("over");
    openFiles([...event.dataTransfer.files]);
  };
  addEventListener("dragover", () => zone.classList.add("over"), { signal });
  addEventListener("dragleave", () => zone.classList.remove("over"), { signal });
  addEventListener("drop", dropped, { signal });
  return zone;
}

function exampleCard({ name, shop, multiplicities, orders }, choose) {
  const title = name ?? shop.name;
  const machines =
    shop.machines ?? shop.job_types.flatMap((type) => type.operations.flatMap(({ times }) => Object.keys(times)));
  const copies = Object.values(multiplicities ?? {}).reduce((sum, count) => sum + count, 0);
  const facts = `${orders ? counted(orders.length, "order") : counted(copies, "copy", "copies")} of ${counted(shop.job_types.length, "job type")} on ${counted(new Set(machines).size, "machine")}`;
  return button([h("strong", null, title), h("span", { class: "faint" }, facts)], () => choose(title), {
    class: "example",
  });
}
