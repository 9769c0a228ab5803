// A run's chart with everything around it: the legend, help, and the steps of the copy being followed.

import { button, h, named, put } from "../dom.js";
import { swatch } from "../palette.js";
import { pagedTable } from "../parts/table.js";
import { number, stepName, time } from "../words.js";
import { Chart } from "./chart.js";
import { legend, orderedTypes, typeOptions, zoomButtons } from "./controls.js";
import { View } from "./view.js";

const HELP = [
  ["Zoom", "Wheel or pinch", "+ and −, or 0 for all"],
  ["Move in time", "Drag", "← and →, Home and End"],
  ["See an operation", "Point at it", "↑ and ↓, then Shift with ← and →"],
  ["Follow one copy", "Click an operation", "Enter, and Esc to stop"],
  ["More machines", "Drag, or wheel over their names", "Page Up and Page Down"],
];

/** `filters` returns what is in view, as the query of an export. */
export function ganttPanel(plan, signal) {
  const { order } = plan;
  const view = new View(plan.figures.makespan);
  const followed = h("div");
  const chart = new Chart(plan, view, signal, {
    onPath: (path) => put(followed, path && pathDetails(path, order.shop, chart)),
  });
  const columns = ["To", "Mouse", "Keys, in the chart"].map((title, place) => ({ title, cell: (row) => row[place] }));
  const help = h("details", null, h("summary", null, "Mouse and keys"), pagedTable("Mouse and keys", columns, HELP));
  return {
    content: [
      h("div", { class: "row spread toolbar" }, legend(order, view), zoomButtons(view)),
      chart.element,
      followed,
      h("div", { class: "row spread top" }, copyFinder(order, chart), help),
    ],
    filters: () => ({
      ...(!view.isWhole && { from: view.start.toFixed(6), to: view.end.toFixed(6) }),
      job_type: order.shop.job_types[view.jobType]?.name,
    }),
  };
}

function copyFinder(order, chart) {
  const limit = () => (copy.max = order.copies[jobType.value]);
  const jobType = h(
    "select",
    { "aria-label": "Job type to follow", onchange: limit },
    typeOptions(order, orderedTypes(order)),
  );
  const copy = h("input", {
    type: "number",
    class: "count",
    min: 1,
    value: 1,
    required: true,
    "aria-label": "Copy to follow",
  });
  const onsubmit = async (event) => {
    event.preventDefault();
    const path = await chart.follow({ jobType: Number(jobType.value), copy: copy.valueAsNumber });
    if (path) chart.view.showAround(path.start[0], path.end.at(-1));
  };
  limit();
  return h("form", { class: "row", onsubmit }, jobType, "copy", copy, h("button", null, "Follow"));
}

function pathDetails({ job_type: index, copy, machine, start, end }, shop, chart) {
  const [jobType, unit] = [shop.job_types[index], shop.time_unit];
  const wait = (step) => (step ? start[step] - end[step - 1] : 0);
  const steps = [...machine.keys()];
  const waiting = steps.reduce((sum, step) => sum + wait(step), 0);
  const columns = [
    { title: "Step", cell: (step) => named(stepName(jobType, step + 1)) },
    { title: "Machine", cell: (step) => named(shop.machines[machine[step]]) },
    { title: "Waits", numeric: true, cell: (step) => time(wait(step), unit) },
    { title: "Start", numeric: true, cell: (step) => time(start[step], unit) },
    { title: "End", numeric: true, cell: (step) => time(end[step], unit) },
  ];
  const stop = () => {
    chart.follow(null);
    chart.canvas.focus({ preventScroll: true });
  };
  const summary = h(
    "p",
    { role: "status" },
    swatch(index),
    h("strong", null, named(jobType.name), `, copy ${number(copy)}`),
    ` takes ${time(end.at(-1) - start[0], unit)} from start to end, and waits for ${time(waiting, unit)} of that.`,
  );
  const actions = h(
    "div",
    { class: "row tight" },
    button("Zoom to it", () => chart.view.showAround(start[0], end.at(-1))),
    button("Stop following", stop),
  );
  return h(
    "section",
    { class: "inset stack", "aria-label": "The path of one copy" },
    h("div", { class: "row spread" }, summary, actions),
    pagedTable("Steps", columns, steps),
  );
}
