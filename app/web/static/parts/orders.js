// The orders of a plan: when each is done, how late it is, and what it waited for.

import { button, h, named } from "../dom.js";
import { swatch } from "../palette.js";
import { listed, number } from "../words.js";
import { pagedTable } from "./table.js";

export const ORDERS_ON_A_PAGE = 6;
const MOST_CAUSES = 3;
// A cause below this share of an order's time is not worth naming.
const SMALLEST_CAUSE = 0.03;

/** The parts of an order's `time_spent`, with their titles. */
const PARTS = {
  release: "Not yet released",
  queue: "Machines on other work",
  changeover: "Changeovers",
  idle: "Held back on a free machine",
  wait: "Waits after steps",
  closed: "Closed time and downtime",
  processing: "Its own work",
};

const partBar = ({ time_spent: spent, done }, timeline) =>
  h(
    "span",
    { class: "parts", "aria-hidden": "true" },
    Object.entries(PARTS).map(
      ([part, title]) =>
        spent[part] > 0 &&
        h("span", {
          class: `part ${part}`,
          title: `${title}: ${timeline.length(spent[part])}`,
          style: { flexGrow: (100 * spent[part]) / done },
        }),
    ),
  );

const partKey = (parts, textOf) =>
  h(
    "ul",
    { class: "key row faint small" },
    parts.map((part) => h("li", null, h("span", { class: `mark part ${part}` }), textOf(part))),
  );

/** All of an order's time, from the start of the plan until it is done. */
export function timeSpent(order, timeline) {
  const spent = order.time_spent;
  if (!spent || !order.done) return null;
  const queues = listed(spent.queues.map(({ machine, time }) => [named(machine), ` ${timeline.length(time)}`]));
  const text = (part) =>
    h("span", null, `${PARTS[part]}: ${timeline.length(spent[part])}`, part === "queue" && [" (", queues, ")"]);
  return [
    partBar(order, timeline),
    partKey(
      Object.keys(PARTS).filter((part) => spent[part] > 0),
      text,
    ),
  ];
}

/** The largest waits. Nights and weekends come last, since they only stretch the others. */
function causes({ time_spent: spent, due, done }, { timeline, instance }) {
  const waits = [
    ...spent.queues.map(({ machine, time }) => [time, ["for ", h("strong", null, named(machine))]]),
    [spent.release, "for its release"],
    [spent.changeover, "for changeovers"],
    [spent.wait, "after steps"],
    [spent.idle, "on free machines"],
  ];
  const largest = waits
    .filter(([time]) => time > SMALLEST_CAUSE * (done - spent.closed))
    .sort((a, b) => b[0] - a[0])
    .slice(0, MOST_CAUSES);
  if (spent.closed > SMALLEST_CAUSE * done)
    largest.push([spent.closed, instance.downtime?.length ? "closed or down" : "closed"]);
  const isOwnWork = spent.processing > done - spent.closed - spent.processing;
  return [
    due != null && due <= 0 && "Overdue at the start. ",
    isOwnWork && `Mostly its own work (${timeline.workingTime(spent.processing)})${largest.length ? ". " : ""}`,
    listed(largest.map(([time, what]) => [timeline.length(time), " ", what])),
  ];
}

export const lateness = (tardiness, timeline) =>
  tardiness == null ? "–" : tardiness > 0 ? h("strong", { class: "late" }, timeline.length(tardiness)) : "On time";

/** An order's name, which shows it in the chart. */
export const orderButton = (name, show) =>
  button(named(name), () => show(name), { class: "link", title: "Show it in the chart" });

export function orderTable(label, plan, orders, show) {
  const { timeline } = plan.work;
  const what = ({ name, quantity, job_type: jobType, weight }) =>
    h(
      "div",
      { class: "faint small" },
      name === jobType ? `× ${number(quantity)}` : [`${number(quantity)} × `, named(jobType)],
      weight !== 1 && `, weight ${number(weight)}`,
    );
  const columns = [
    {
      title: "Order",
      cell: (order) => [
        h("div", { class: "order-name" }, swatch(plan.jobTypeIndex.get(order.job_type)), orderButton(order.name, show)),
        what(order),
      ],
    },
    plan.dueOrders.length && {
      title: "Due",
      numeric: true,
      cell: ({ due }) => (due == null ? "–" : timeline.due(due)),
    },
    { title: "Done", numeric: true, cell: ({ done }) => (done == null ? "No work left" : timeline.at(done)) },
    plan.dueOrders.length && {
      title: "Late by",
      numeric: true,
      cell: ({ tardiness }) => lateness(tardiness, timeline),
    },
    {
      title: "What it waited for",
      cell: (order) =>
        order.time_spent && h("div", { class: "waits" }, causes(order, plan.work), partBar(order, timeline)),
    },
  ];
  const nameOf = ({ name, job_type: jobType }) => `${name} ${jobType}`;
  return [
    pagedTable(label, columns.filter(Boolean), orders, { size: ORDERS_ON_A_PAGE, nameOf }),
    partKey(
      Object.keys(PARTS).filter((part) => orders.some((order) => order.time_spent?.[part] > 0)),
      (part) => PARTS[part],
    ),
  ];
}
