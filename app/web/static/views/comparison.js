// Runs of one order side by side: their figures in columns, and their charts on one time axis.

import { get, getFigures, getOrder } from "../api.js";
import { emptyState, eventually, h, heading, panel, put } from "../dom.js";
import { Chart } from "../gantt/chart.js";
import { legend, zoomButtons } from "../gantt/controls.js";
import { View } from "../gantt/view.js";
import { COLUMNS, runLink } from "../parts/runs.js";
import { table } from "../parts/table.js";
import { moment, number, percent, roughly, time, utilisation, withUnit } from "../words.js";

const MOST_OFFERED = 50;
const MOST_COMPARED = 4;
const CHART_HEIGHT = 360;

export async function comparisonView({ id, query }, signal) {
  const [order, page] = await Promise.all([
    getOrder(id, signal),
    get("v1/runs", { instance_id: id, limit: MOST_OFFERED }, signal),
  ]);
  const runs = page.data.filter((run) => run.result).sort((a, b) => a.result.makespan - b.result.makespan);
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
    const nothing = emptyState(runs.length ? "Choose the runs to compare." : "No run of this order has a plan yet.");
    put(
      compared,
      shown.length ? eventually("Loading the plans…", () => sideBySide(shown, order, showing.signal)) : nothing,
    );
  }

  show();
  const choice = (run, place) =>
    h(
      "label",
      { class: "check" },
      boxes[place],
      `${run.method}, ${time(run.result.makespan, run.time_unit)}`,
      h("span", { class: "faint" }, moment(run.created_at)),
    );
  const content = h(
    "div",
    { class: "stack wide" },
    heading(
      order.name,
      "Runs side by side",
      h("a", { class: "button", href: `#/instances/${id}` }, "Change or run again"),
    ),
    runs.length > 0 && panel(`Choose up to ${MOST_COMPARED} runs`, h("div", { class: "choices" }, runs.map(choice))),
    compared,
  );
  return { title: `Runs of ${order.name}`, content };
}

async function sideBySide(runs, order, signal) {
  const figures = await Promise.all(runs.map((run) => getFigures(run, signal)));
  const plans = runs.map((run, place) => ({ run, order, figures: figures[place], bottlenecks: new Set() }));
  const view = new View(Math.max(...figures.map(({ makespan }) => makespan)));
  const charts = plans.map((plan) => new Chart(plan, view, signal, { tallest: CHART_HEIGHT }));
  for (const { scroller } of charts) {
    scroller.addEventListener("scroll", () => {
      for (const { scroller: other } of charts)
        if (other.scrollTop !== scroller.scrollTop) other.scrollTop = scroller.scrollTop;
    });
  }
  const titled = ({ plan, element }) => [
    h("h3", null, runLink(plan.run, plan.run.method), ` · ${time(plan.figures.makespan, plan.run.time_unit)}`),
    element,
  ];
  const toolbar = h("div", { class: "row spread" }, legend(order, view), zoomButtons(view));
  return h(
    "div",
    { class: "stack wide" },
    panel("Figures", figureTable(plans)),
    order.instance.operation_count > 0 && panel("Schedules", toolbar, charts.map(titled)),
  );
}

/** The plans come shortest first. */
function figureTable(plans) {
  const unit = plans[0].run.time_unit;
  const later = ({ makespan }) => makespan - plans[0].figures.makespan;
  const flowTime = ({ job_types: types }) =>
    types.reduce((sum, type) => sum + type.copies * type.mean_flow_time, 0) / (plans[0].order.instance.job_count || 1);
  const ofRun = ({ title, cell }) => [title, ({ run }) => cell(run)];
  const rows = [
    ofRun(COLUMNS.status),
    ofRun(COLUMNS.done),
    [
      "Behind the best of these",
      ({ figures }) => (later(figures) ? `+${time(later(figures), unit)}` : h("strong", null, "Best")),
    ],
    ofRun(COLUMNS.sooner),
    ["Above the fluid bound", ({ figures }) => percent(figures.fluid_gap_percent)],
    [
      "Busiest machine",
      ({ figures }) => utilisation(Math.max(...figures.machines.map((machine) => machine.utilisation))),
    ],
    ["Mean flow time", ({ figures }) => withUnit(roughly(flowTime(figures)), unit)],
    ["Most copies in progress", ({ figures }) => number(figures.work_in_progress.peak)],
    ofRun(COLUMNS.took),
  ];
  const column = (plan) => ({
    title: runLink(plan.run, plan.run.method),
    numeric: true,
    cell: ([, cell]) => cell(plan),
  });
  return table("Runs side by side", [{ title: "Method", cell: ([title]) => title }, ...plans.map(column)], rows);
}
