// A run's chart with everything around it: the legend, help, what is picked out, and the ways to replan.

import { button, h, put } from "../dom.js";
import { dropDown } from "../forms.js";
import { workListAddress } from "../parts/downloads.js";
import { pagedTable } from "../parts/table.js";
import { addOrder, machineDown, reportProgress } from "../replanning/news.js";
import { whatIf } from "../replanning/what-if.js";
import { Chart } from "./chart.js";
import { chartKey, legend, zoomButtons } from "./controls.js";
import { orderDetails, pathDetails } from "./details.js";
import { openMenu } from "./menu.js";
import { View } from "./view.js";

const HELP = [
  ["Zoom", "Wheel or pinch", "+ and −, or 0 for all"],
  ["Move in time", "Drag", "← and →, Home and End"],
  ["See a lot or an operation", "Point at it", "↑ and ↓, then Shift with ← and →"],
  ["Follow its order or copy", "Click it", "Enter, and Esc to stop"],
  ["Replan from there", "Right-click, or click a machine's name", "M"],
  ["More machines", "Drag, or wheel over their names", "Page Up and Page Down"],
];

/** `filters` returns what is in view, as the query of an export. `showOrder` picks an order out and brings it in sight. */
export function ganttPanel(plan, signal) {
  const { work, figures } = plan;
  const view = new View(plan.end);
  const [followed, picked] = [h("div"), h("div")];
  const chart = new Chart(plan, view, signal, {
    onPath: (path) => put(followed, path && pathDetails(path, chart)),
    onMenu(spot, place) {
      const machine = work.shop.machines[spot.machine];
      const items = [
        ["This machine is down…", () => machineDown(plan, spot, signal)],
        ["Add an order…", () => addOrder(plan, spot, signal)],
        ["Report progress…", () => reportProgress(plan, spot, signal)],
        ["What if there were another?", () => whatIf(plan, { like: machine }, signal)],
        ["Its work list", () => (location.hash = workListAddress(plan.run, machine))],
      ];
      const time =
        spot.time !== null && `, ${work.timeline.at(work.timeline.timeOf(work.timeline.momentAt(spot.time)))}`;
      openMenu(chart, machine + (time || ""), items, place);
    },
  });
  const pickedOrder = () => plan.orderIndex.get(view.order);
  const replanning = (label, open) => button(label, () => open(plan, { order: pickedOrder() }, signal));
  view.addEventListener("pick", () =>
    put(
      picked,
      view.order !== null && orderDetails(pickedOrder(), chart, replanning("Report its progress…", reportProgress)),
    ),
  );

  const columns = ["To", "Mouse", "Keys, in the chart"].map((title, place) => ({ title, cell: (row) => row[place] }));
  const help = h("details", null, h("summary", null, "Mouse and keys"), pagedTable("Mouse and keys", columns, HELP));
  const news = h(
    "div",
    { class: "row tight", role: "group", "aria-label": "Replan" },
    replanning("A machine is down…", machineDown),
    replanning("Add an order…", addOrder),
    replanning("Report progress…", reportProgress),
  );
  return {
    content: [
      h("div", { class: "row spread" }, h("h2", null, "Schedule"), news),
      h("div", { class: "row spread toolbar" }, legend(work, view), zoomButtons(view)),
      chart.element,
      chartKey([plan]),
      picked,
      followed,
      h("div", { class: "row spread top" }, copyFinder(chart), help),
    ],
    filters: () => ({
      ...(!view.isWhole && { from: view.start.toFixed(6), to: view.end.toFixed(6) }),
      ...(view.order === null ? { job_type: view.jobType } : { order: view.order }),
    }),
    showOrder(name) {
      view.pickOut(figures.orders[plan.orderIndex.get(name)].job_type, name);
      chart.canvas.focus({ preventScroll: true });
      chart.element.scrollIntoView({ block: "center" });
    },
  };
}

function copyFinder(chart) {
  const { orders } = chart.plan.figures;
  const options = orders.map(({ name }, index) => [index, name]).filter(([index]) => orders[index].quantity);
  const limit = () => (copy.max = orders[order.value].quantity);
  const order = dropDown(options, null, limit, { "aria-label": "Order to follow" });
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
    const path = await chart.follow({ order: Number(order.value), copy: copy.valueAsNumber });
    if (path?.start.length) chart.view.showAround(path.start[0], path.end.at(-1));
  };
  limit();
  return h("form", { class: "row", onsubmit }, order, "copy", copy, h("button", null, "Follow"));
}
