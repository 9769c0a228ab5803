// What stands under the chart: the lots of the order that is picked out, or the steps of the copy being followed.

import { causesOf, causeTable } from "../answers/causes.js";
import { remedyFinder } from "../answers/remedies.js";
import { button, eventually, h, named } from "../dom.js";
import { swatch } from "../palette.js";
import { componentTable } from "../parts/components.js";
import { pagedTable } from "../parts/table.js";
import { number, stepName } from "../words.js";
import { dueText } from "./tooltips.js";

function inset(label, summary, actions, ...content) {
  const head = h(
    "div",
    { class: "row spread" },
    h("p", { role: "status" }, summary),
    h("div", { class: "row tight" }, actions),
  );
  return h("section", { class: "inset stack", "aria-label": label }, head, content);
}

/** A button that takes its own inset away hands the keyboard back to the chart. */
const closing = (chart, act) => () => {
  act();
  chart.canvas.focus({ preventScroll: true });
};

/** `actions` are further buttons, and `show` picks out another order. */
export function orderDetails(index, chart, actions, show) {
  const { plan, view, signal } = chart;
  const { shop, timeline } = plan.work;
  const [order, jobType] = [plan.figures.orders[index], shop.job_types[plan.jobTypeOf(index)]];
  const columns = [
    { title: "Step", cell: (lot) => named(stepName(jobType, lot.step)) },
    { title: "Machine", cell: (lot) => named(lot.machine) },
    { title: "Quantity", numeric: true, cell: (lot) => number(lot.quantity) },
    { title: "Changeover", numeric: true, cell: (lot) => (lot.changeover ? timeline.length(lot.changeover) : "–") },
    { title: "Start", numeric: true, cell: (lot) => timeline.at(lot.start) },
    { title: "End", numeric: true, cell: (lot) => timeline.at(lot.end) },
  ];
  const summary = [
    swatch(plan.jobTypeOf(index)),
    h("strong", null, named(order.name)),
    `: ${number(order.quantity)} × `,
    named(order.job_type),
    order.customer && [" for ", named(order.customer)],
    order.done == null
      ? ", with no work left. "
      : `, done ${timeline.isDated ? "on" : "after"} ${timeline.at(order.done)}. `,
    dueText(order, timeline),
  ];
  const buttons = [
    order.done != null &&
      button("Zoom to it", () =>
        view.showAround(order.begun, Math.max(order.done, Math.min(order.due ?? 0, view.extent))),
      ),
    actions,
    button(
      "Show all orders",
      closing(chart, () => view.pickOut(null)),
    ),
  ];
  const lots = eventually("Loading its lots…", async () => {
    const all = await plan.lots({ order: order.name }, signal);
    const rows = all.map((lot) => plan.machineIndex.get(lot.machine));
    const { firstRow, lastRow } = chart.frame;
    if (rows.length && view.order === order.name && !rows.some((row) => firstRow <= row && row <= lastRow))
      chart.scrollToRow(rows[0]);
    return (
      all.length > 0 &&
      pagedTable(
        "Lots",
        columns,
        all.sort((a, b) => a.step - b.step || a.start - b.start),
        { size: 8 },
      )
    );
  });
  const causes =
    order.done != null &&
    eventually("Finding its causes…", async () => {
      const answer = await causesOf(plan, order.name, signal);
      if (view.order === order.name) chart.showCriticalPath(answer.path);
      return causeTable(plan, answer.causes, show);
    });
  const remedies = order.tardiness > 0 && remedyFinder(plan, order.name, signal);
  return inset("One order", summary, buttons, causes, remedies, componentTable(plan, index, show), lots);
}

export function pathDetails({ job_type: index, order, copy, first_step: first, machine, start, end }, chart) {
  const { shop, timeline } = chart.plan.work;
  const jobType = shop.job_types[index];
  const wait = (step) => (step ? start[step] - end[step - 1] : 0);
  const steps = [...machine.keys()];
  const waiting = steps.reduce((sum, step) => sum + wait(step), 0);
  const columns = [
    { title: "Step", cell: (step) => named(stepName(jobType, first + step)) },
    { title: "Machine", cell: (step) => named(shop.machines[machine[step]]) },
    { title: "Waits", numeric: true, cell: (step) => timeline.length(wait(step)) },
    { title: "Start", numeric: true, cell: (step) => timeline.at(start[step]) },
    { title: "End", numeric: true, cell: (step) => timeline.at(end[step]) },
  ];
  const label = "The path of one copy";
  const name = [
    swatch(index),
    h("strong", null, named(chart.plan.figures.orders[order].name), `, copy ${number(copy)}`),
  ];
  const stop = button(
    "Stop following",
    closing(chart, () => chart.follow(null)),
  );
  if (!steps.length) return inset(label, [name, " is finished already."], stop);
  return inset(
    label,
    [
      name,
      ` takes ${timeline.length(end.at(-1) - start[0])} from start to end, and waits for ${timeline.length(waiting)} of that.`,
    ],
    [button("Zoom to it", () => chart.view.showAround(start[0], end.at(-1))), stop],
    pagedTable("Steps", columns, steps),
  );
}
