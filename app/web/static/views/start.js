// The first view: a file or an example goes in.

import { get, post, upload } from "../api.js";
import { button, emptyState, errorState, eventually, h, loadingState, named, panel, put } from "../dom.js";
import { readingOptions } from "../parts/reading.js";
import { COLUMNS, runList } from "../parts/runs.js";
import { counted } from "../words.js";

const RECENT_RUNS = 5;

export async function startView(_, signal) {
  const outcome = h("div", { class: "stack" });
  const reading = readingOptions(() => lastFile && openFile(lastFile));
  let latest, lastFile;

  /** Store an instance, and go to it. Where the user has chosen again meanwhile, the later choice counts. */
  async function open(name, store) {
    const attempt = (latest = {});
    put(outcome, loadingState(["Reading ", named(name), "…"]));
    try {
      const { id } = await store();
      if (attempt === latest) location.hash = `#/instances/${id}`;
    } catch (error) {
      if (attempt !== latest) return;
      error.heading ??= [named(name), " could not be read"];
      put(outcome, errorState(error));
      if (error.faults?.some(({ location }) => location === "format")) reading.element.open = true;
    }
  }

  function openFile(file) {
    lastFile = file;
    open(file.name, () => upload(file, reading.chosen(), signal));
  }

  function openFiles(files) {
    if (files.length === 1) openFile(files[0]);
    else if (files.length) put(outcome, errorState({ status: 422, message: "Drop one file at a time." }));
  }

  const examples = eventually("Loading examples…", async () => {
    const all = await get("static/examples.json", {}, signal);
    const card = (example) => exampleCard(example, (name) => open(name, () => post("v1/instances", example, signal)));
    return all.length ? h("div", { class: "cards" }, all.map(card)) : emptyState("This installation has no examples.");
  });
  const { order, method, status, done, started } = COLUMNS;
  const recent = {
    query: { limit: RECENT_RUNS },
    columns: [order, method, status, done, started],
    empty: "No runs yet. Your plans will be listed here.",
    footer: ({ count }) => count > RECENT_RUNS && h("a", { href: "#/runs" }, `All ${counted(count, "run")}`),
  };
  const content = h(
    "div",
    { class: "stack wide narrow" },
    h(
      "div",
      { class: "welcome" },
      h("h1", null, "Plan an order"),
      h(
        "p",
        { class: "faint" },
        "Give Fluidshop your routes and quantities. It finds a plan, and tells you how close to the best possible that is.",
      ),
    ),
    h("div", { class: "stack" }, dropZone(openFiles, signal), outcome, reading.element),
    h("section", { class: "stack", "aria-label": "Examples" }, h("h2", null, "Or try an example"), examples),
    panel("Recent runs", runList(recent, signal)),
  );
  return { content };
}

function dropZone(openFiles, signal) {
  const onchange = ({ target }) => {
    openFiles([...target.files]);
    target.value = ""; // so that the same file, once mended, can be chosen again
  };
  const picker = h("input", { type: "file", hidden: true, onchange });
  const zone = h(
    "div",
    { class: "drop" },
    h("p", { class: "figure" }, "Drop a file here"),
    button("Choose a file", () => picker.click(), { class: "primary" }),
    h("p", { class: "faint" }, "A routing table from Excel or as CSV, a benchmark file, or JSON"),
    h(
      "p",
      { class: "faint small" },
      "No table yet? Fill in ",
      h("a", { href: "static/routing-template.csv", download: "" }, "this template"),
      ", with a row for each step and each machine that can do it.",
    ),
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

function exampleCard({ name, shop, multiplicities }, choose) {
  const title = name ?? shop.name;
  const machines =
    shop.machines ?? shop.job_types.flatMap((type) => type.operations.flatMap(({ times }) => Object.keys(times)));
  const copies = Object.values(multiplicities).reduce((sum, count) => sum + count, 0);
  const facts = `${counted(copies, "copy", "copies")} of ${counted(shop.job_types.length, "job type")} on ${counted(new Set(machines).size, "machine")}`;
  return button([h("strong", null, title), h("span", { class: "faint" }, facts)], () => choose(title), {
    class: "example",
  });
}
