// The first view: a file or an example goes in.

import { get, post } from "../api.js";
import { action, button, emptyState, eventually, h, panel } from "../dom.js";
import { importer } from "../importing/importer.js";
import { save } from "../parts/downloads.js";
import { COLUMNS, runList } from "../parts/runs.js";
import { counted } from "../words.js";

const RECENT_RUNS = 5;

export async function startView(_, signal) {
  const problem = h("div");
  const goTo = ({ id }) => (location.hash = `#/instances/${id}`);
  const examples = eventually("Loading examples…", async () => {
    const all = await get("static/examples.json", {}, signal);
    const card = (example) =>
      exampleCard(
        example,
        action(problem, async () => goTo(await post("v1/instances", example, signal))),
      );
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
  const around = (dropZone) =>
    h(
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
      dropZone,
      h("section", { class: "stack", "aria-label": "Examples" }, h("h2", null, "Or try an example"), examples, problem),
      panel("Recent runs", runList(recent, signal)),
    );
  const purpose = { title: "Drop your files here", help: fileHelp(signal), verb: "Continue", onStored: goTo, around };
  return { content: importer(purpose, signal).content };
}

function fileHelp(signal) {
  const problem = h("div");
  const template = action(problem, () => save("v1/imports/template", "template.xlsx", signal));
  return [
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
  ];
}

function exampleCard({ name, shop, multiplicities, orders }, choose) {
  const title = name ?? shop.name;
  const machines =
    shop.machines ?? shop.job_types.flatMap((type) => type.operations.flatMap(({ times }) => Object.keys(times)));
  const copies = Object.values(multiplicities ?? {}).reduce((sum, count) => sum + count, 0);
  const facts = `${orders ? counted(orders.length, "order") : counted(copies, "copy", "copies")} of ${counted(shop.job_types.length, "job type")} on ${counted(new Set(machines).size, "machine")}`;
  return button([h("strong", null, title), h("span", { class: "faint" }, facts)], choose, {
    class: "example",
  });
}
