// A run's chart with everything around it: the legend, help, what is picked out, and the ways to replan.

import { button, errorState, h, put } from "../dom.js";
import { dropDown, inputError } from "../forms.js";
import { workListAddress } from "../parts/downloads.js";
import { pagedTable } from "../parts/table.js";
import { addOrder, machineDown, reportProgress } from "../replanning/news.js";
import { pinDialog, pinLot, pinOutcome, takeSight } from "../replanning/pins.js";
import { whatIf } from "../replanning/what-if.js";
import { Chart } from "./chart.js";
import { chartKey, legend, zoomButtons } from "./controls.js";
import { orderDetails, pathDetails } from "./details.js";
import { openMenu } from "./menu.js";
import { View } from "./view.js";

// An order that is picked out and would take less of the view than this is zoomed in on.
const SMALLEST_SHARE = 0.05;

const HELP = [
  ["Zoom", "Wheel or pinch", "+ and −, or 0 for all"],
  ["Move in time", "Drag beside the lots", "← and →, Home and End"],
  ["See a lot or an operation", "Point at it", "↑ and ↓, then Shift with ← and →"],
  ["Follow its order or copy", "Click it", "Enter, and Esc to stop"],
  ["Pin a lot elsewhere", "Drag it. By touch, hold it first", "Space, the arrows, and Enter or Esc"],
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
    onPin: plan.hasLots ? (pin) => pinLot(plan, pin, sight, signal) : null,
    onMenu(spot, place) {
      const machine = plan.rows[spot.machine].name;
      const items = spot.machine < figures.machines.length ? machineMenu(spot, machine) : resourceMenu(spot, machine);
      const time =
        spot.time !== null && `, ${work.timeline.at(work.timeline.timeOf(work.timeline.momentAt(spot.time)))}`;
      openMenu(chart, machine + (time || ""), items.filter(Boolean), place);
    },
  });
  const sight = () => ({
    start: view.start,
    span: view.span,
    scrolled: chart.scroller.scrollTop,
    top: chart.element.getBoundingClientRect().top,
  });

  function machineMenu(spot, machine) {
    const { order, step } = (spot.lot && plan.pinOf(spot.lot)) ?? {};
    const unpin = () =>
      pinLot(plan, { order, step }, sight, signal).catch((error) => put(chart.problem, errorState(error)));
    return [
      spot.lot && ["Pin this lot…", () => pinDialog(plan, spot.lot, sight, signal)],
      order && ["Remove its pin", unpin],
      ["This machine is down…", () => machineDown(plan, spot, signal)],
      ["Add an order…", () => addOrder(plan, spot, signal)],
      ["Report progress…", () => reportProgress(plan, spot, signal)],
      ["What if there were another?", () => whatIf(plan, { like: machine }, signal)],
      ["Its work list", () => (location.hash = workListAddress(plan.run, machine))],
    ];
  }

  function resourceMenu({ time }, name) {
    const isPerson = plan.people.includes(name);
    return [
      isPerson && ["This person is away…", () => machineDown(plan, { person: name, time }, signal)],
      ["What if there were another?", () => whatIf(plan, { [isPerson ? "person" : "tool"]: name }, signal)],
      isPerson && ["Their work list", () => (location.hash = workListAddress(plan.run, null, name))],
    ];
  }

  function showOrder(name) {
    const index = plan.orderIndex.get(name);
    const orders = [...plan.withComponents(index)]
      .map((each) => figures.orders[each])
      .filter(({ done }) => done != null);
    const [begun, done] = [Math.min(...orders.map((each) => each.begun)), Math.max(...orders.map((each) => each.done))];
    if (orders.length && (begun < view.start || done > view.end || done - begun < SMALLEST_SHARE * view.span))
      view.showAround(begun, done);
    view.pickOut(figures.orders[index].job_type, name);
    chart.canvas.focus({ preventScroll: true });
    chart.element.scrollIntoView({ block: "center" });
  }

  // The chart of a pin's plan takes the place of the one that it was made in.
  const before = takeSight();
  if (before) {
    view.show(before.start, before.span);
    const keepInPlace = new ResizeObserver(() => scrollBy(0, chart.element.getBoundingClientRect().top - before.top));
    const stop = () => keepInPlace.disconnect();
    requestAnimationFrame(function restore() {
      if (!chart.element.isConnected) return signal.aborted || requestAnimationFrame(restore);
      chart.scroller.scrollTop = before.scrolled;
      chart.canvas.focus({ preventScroll: true });
      keepInPlace.observe(document.body);
    });
    for (const type of ["pointerdown", "keydown", "wheel", "hashchange"])
      addEventListener(type, stop, { once: true, passive: true });
  }
  plan.findBottlenecks(signal).then(() => chart.redraw());

  const groups = [
    ["Machines", 0, true],
    ["People", figures.machines.length, plan.people.length],
    [
      "Tools",
      figures.machines.length + plan.people.length,
      plan.rows.length - figures.machines.length - plan.people.length,
    ],
  ];
  const jump = ([label, row, isThere]) =>
    Boolean(isThere) && button(label, () => (chart.scroller.scrollTop = row * chart.pitch), { class: "quiet" });
  const jumps =
    plan.rows.length > figures.machines.length &&
    h("div", { class: "row tight", role: "group", "aria-label": "Rows" }, groups.map(jump));
  const pickedOrder = () => plan.orderIndex.get(view.order);
  const replanning = (label, open) => button(label, () => open(plan, { order: pickedOrder() }, signal));
  view.addEventListener("pick", () =>
    put(
      picked,
      view.order !== null &&
        orderDetails(pickedOrder(), chart, replanning("Report its progress…", reportProgress), showOrder),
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
      h("div", { class: "row spread toolbar" }, legend(work, view), jumps, zoomButtons(view)),
      pinOutcome(plan, sight, signal),
      chart.element,
      chartKey([plan]),
      picked,
      followed,
      h("div", { class: "row spread top" }, copyFinder(chart), help),
    ],
    filters: () => ({
      ...machinesInView(chart),
      ...(!view.isWhole && { from: view.start.toFixed(6), to: view.end.toFixed(6) }),
      ...(view.order === null
        ? { job_type: view.jobType }
        : { order: [...plan.withComponents(pickedOrder())].map((each) => figures.orders[each].name) }),
    }),
    showOrder,
  };
}

function machinesInView({ frame, shop }) {
  const machine = shop.machines.slice(frame.firstRow, frame.lastRow + 1);
  if (!machine.length) throw inputError("No machine is in view. Scroll the chart up to them.");
  return machine.length < shop.machines.length && { machine };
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
