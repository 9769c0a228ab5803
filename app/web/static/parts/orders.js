// The orders of a plan: when each is done, how late it is, and what it waited for.

import { causeSummary } from "../answers/causes.js";
import { button, h, named } from "../dom.js";
import { swatch } from "../palette.js";
import { number } from "../words.js";
import { pagedTable } from "./table.js";

export const ORDERS_ON_A_PAGE = 6;

export const lateness = (tardiness, timeline) =>
  tardiness == null ? "–" : tardiness > 0 ? h("strong", { class: "late" }, timeline.length(tardiness)) : "On time";

/** An order's name, which shows it in the chart. */
export const orderButton = (name, show) =>
  button(named(name), () => show(name), { class: "link", title: "Show it in the chart" });

export function orderTable(label, plan, orders, show, signal) {
  const { timeline } = plan.work;
  const what = ({ name, quantity, job_type: jobType, weight, customer }) =>
    h(
      "div",
      { class: "faint small" },
      name === jobType ? `× ${number(quantity)}` : [`${number(quantity)} × `, named(jobType)],
      customer && [" for ", named(customer)],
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
      title: "Why then",
      cell: (order) => order.done != null && causeSummary(plan, order.name, signal),
    },
  ];
  const nameOf = ({ name, job_type: jobType, customer }) => `${name} ${jobType} ${customer ?? ""}`;
  return pagedTable(label, columns.filter(Boolean), orders, { size: ORDERS_ON_A_PAGE, nameOf });
}
