// Runs side by side, of one instance or of several: their figures in columns, and their charts on one time axis.

import { ApiError, get } from "../api.js";
import { emptyState, eventually, h, heading, named, panel, put } from "../dom.js";
import { Chart } from "../gantt/chart.js";
import { chartKey, legend, zoomButtons } from "../gantt/controls.js";
import { View } from "../gantt/view.js";
import { meritTable, verdict } from "../parts/merits.js";
import { changeNote, COLUMNS, runLink, runName } from "../parts/runs.js";
import { Plan } from "../plan.js";
import { withEarlierChanges } from "../publishing/lineage.js";
import { changeTable } from "../replanning/changes.js";
import { difference } from "../replanning/consequences.js";
import { timestamp } from "../words.js";

export const MOST_COMPARED = 4;
const MOST_OFFERED = 50;
const CHART_HEIGHT = 400;

const byObjective = ({ result: a }, { result: b }) =>
  (a.tardiness ?? 0) - (b.tardiness ?? 0) || a.makespan - b.makespan;

/** Any runs, in the order of the address. */
export async function comparisonView({ query }, signal) {
  const ids = [...new Set(query.getAll("run"))].slice(0, MOST_COMPARED);
  if (!ids.length) throw new ApiError(404, { detail: "Tick the runs to compare under Past runs." });
  const runs = await Promise.all(ids.map((id) => get(`v1/runs/${encodeURIComponent(id)}`, {}, signal)));
  const others = h("a", { class: "button", href: "#/runs" }, "Choose other runs");
  const content = h(
    "div",
    { class: "stack wide" },
    heading("Plans side by side", named(runName(runs[0])), others),
    await sideBySide(runs, signal),
  );
  return { title: "Plans side by side", content };
}

/** The runs of one instance, to choose from. */
export async function instanceRunsView({ id, query }, signal) {
  const [instance, page] = await Promise.all([
    get(`v1/instances/${id}`, {}, signal),
    get("v1/runs", { instance_id: id, limit: MOST_OFFERED }, signal),
  ]);
  const name = runName({ instance_name: instance.name, shop_name: instance.shop_name });
  const runs = page.data.filter((run) => run.result).sort(byObjective);
  const asked = runs.filter((run) => query.getAll("run").includes(run.id));
  const chosen = new Set((asked.length ? asked : runs).slice(0, MOST_COMPARED));
  const compared = h("div");
  let showing = new AbortController();
  signal.addEventListener("abort", () => showing.abort());

  const boxes = runs.map((run) => {
    const onchange = () => {
      if (!chosen.delete(run)) chosen.add(run);
      history.replaceState(null, "", `#/instances/${id}/runs?${[...chosen].map((each) => `run=${each.id}`).join("&")}`);
      show();
    };
    return h("input", { type: "checkbox", checked: chosen.has(run), onchange });
  });

  function show() {
    showing.abort();
    showing = new AbortController();
    for (const box of boxes) box.disabled = !box.checked && chosen.size === MOST_COMPARED;
    const shown = runs.filter((run) => chosen.has(run));
    const nothing = emptyState(runs.length ? "Choose the runs to compare." : "None of its runs has a plan yet.");
    put(compared, shown.length ? eventually("Loading the plans…", () => sideBySide(shown, showing.signal)) : nothing);
  }

  show();
  const choice = (run, place) =>
    h(
      "label",
      { class: "check" },
      boxes[place],
      h(
        "span",
        null,
        run.name && [named(run.name), ", "],
        `${run.method}, ${COLUMNS.done.cell(run)} `,
        h("span", { class: "faint" }, timestamp(run.created_at)),
      ),
    );
  const content = h(
    "div",
    { class: "stack wide" },
    heading(name, "Runs side by side", h("a", { class: "button", href: `#/instances/${id}` }, "Change or run again")),
    runs.length > 0 && panel(`Choose up to ${MOST_COMPARED} runs`, h("div", { class: "choices" }, runs.map(choice))),
    compared,
  );
  return { title: `Runs of ${name}`, content };
}

/** A letter for each plan, since names and methods may be the same, and then what sets it apart. */
function labelsOf(plans) {
  const isOneInput = plans.every(({ run }) => run.instance_id === plans[0].run.instance_id);
  const apart = (run) => (isOneInput ? (run.name ?? run.method) : changeNote(run) || runName(run));
  return new Map(plans.map((plan, place) => [plan, `${"ABCD"[place]}: ${apart(plan.run)}`]));
}

async function sideBySide(runs, signal) {
  const plans = await Promise.all(runs.map(async (run) => Plan.of(await withEarlierChanges(run, signal), signal)));
  const labels = labelsOf(plans);
  const axisOf = ({ work: { instance } }) => `${instance.time_unit} ${Date.parse(instance.start)}`;
  const isOneTimeline = plans.every((plan) => axisOf(plan) === axisOf(plans[0]));
  const drawn = plans.filter(({ work }) => work.instance.operation_count);
  const groups = isOneTimeline ? [drawn] : drawn.map((plan) => [plan]);
  const apart = h("p", null, "These plans differ in their start or their unit, so their times are not compared.");
  return h(
    "div",
    { class: "stack wide" },
    panel(
      "Figures",
      plans.length > 1 && (isOneTimeline ? verdict(plans, labels) : apart),
      meritTable(plans, labels, isOneTimeline),
    ),
    drawn.length > 0 &&
      panel(
        "Schedules",
        groups.map((group) => charts(group, labels, signal)),
      ),
    plans.length === 2 &&
      isOneTimeline &&
      panel("What changes from A to B, order by order", orderChanges(...plans, signal)),
  );
}

const orderChanges = (before, after, signal) =>
  eventually("Comparing the orders…", async () => {
    const { orders, baseline, ...sides } = await get(
      `v1/runs/${after.run.id}/comparison`,
      { with: before.run.id },
      signal,
    );
    const isItsOwn = baseline && after.run.based_on === before.run.id;
    const searched = isItsOwn && difference(sides.before, baseline, before.work.timeline);
    const own = isItsOwn && (difference(baseline, sides.after, after.work.timeline) ?? "nothing");
    return [
      searched &&
        h(
          "p",
          { class: "notice" },
          `Searching as long again with no change gives ${searched}. The change itself gives ${own}.`,
        ),
      changeTable(orders, [before.work.timeline, after.work.timeline]),
    ];
  });

/** Charts that move together. Colours go by a shop's own job types, so each list of those gets its legend. */
function charts(plans, labels, signal) {
  const view = new View(Math.max(...plans.map(({ end }) => end)));
  const all = plans.map((plan) => new Chart(plan, view, signal, { tallest: CHART_HEIGHT }));
  for (const { scroller } of all) {
    scroller.addEventListener("scroll", () => {
      // A chart with fewer machines stops sooner, and must not pull the others back.
      const isAtEnd = scroller.scrollTop + scroller.clientHeight >= scroller.scrollHeight - 1;
      for (const { scroller: other } of all)
        if (isAtEnd ? other.scrollTop < scroller.scrollTop : other.scrollTop !== scroller.scrollTop)
          other.scrollTop = scroller.scrollTop;
    });
  }
  const typesOf = ({ work }) => JSON.stringify(work.shop.job_types.map(({ name }) => name));
  const titled = ({ plan, element }, place) => [
    h("h3", null, runLink(plan.run, named(labels.get(plan))), ` · ${plan.work.timeline.at(plan.figures.makespan)}`),
    place > 0 && typesOf(plan) !== typesOf(plans[place - 1]) && legend(plan.work, view),
    element,
  ];
  return [
    h("div", { class: "row spread" }, legend(plans[0].work, view), zoomButtons(view)),
    all.map(titled),
    chartKey(plans),
  ];
}
