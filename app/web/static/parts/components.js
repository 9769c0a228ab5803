// What an order is made from: other orders, receipts and stock.

import { h, named } from "../dom.js";
import { colourOf, swatch } from "../palette.js";
import { number } from "../words.js";
import { orderButton } from "./orders.js";
import { pagedTable } from "./table.js";

/**
 * Return a row for each supply, level by level, with a bar for the time in which it is made. Or null, with none.
 * @param {Plan} plan
 * @param {number} index The order's
 * @param {(order: string) => void} show
 */
export function componentTable(plan, index, show) {
  const { orders } = plan.figures;
  const { timeline } = plan.work;
  const family = [...plan.withComponents(index)].map((each) => orders[each]);
  const supplies = family.flatMap((user) => (user.supplied_by ?? []).map((supply) => ({ ...supply, user })));
  if (!supplies.length) return null;
  const first = Math.min(...family.map(({ begun }) => begun ?? Number.POSITIVE_INFINITY));
  const span = Math.max(...family.map(({ done }) => done ?? 0)) - first || 1;

  /** @param {string} name */
  function bar(name) {
    const { begun, done } = orders[plan.orderIndex.get(name)];
    if (begun == null || done == null) return "Done";
    const style = {
      marginLeft: `${(100 * (begun - first)) / span}%`,
      width: `${(100 * (done - begun)) / span}%`,
      background: colourOf(plan.jobTypeOf(plan.orderIndex.get(name))).fill,
    };
    return [timeline.between(begun, done), h("span", { class: "span" }, h("span", { style }))];
  }

  const source = ({ kind, name }) =>
    kind === "order"
      ? orderButton(name, show)
      : kind === "stock"
        ? "Stock"
        : kind === "purchase"
          ? "To be bought"
          : named(name ?? "A receipt");
  /** @type {Column<(typeof supplies)[number]>[]} */
  const columns = [
    {
      title: "Component",
      cell: ({ item }) => [plan.jobTypeIndex.has(item) && swatch(plan.jobTypeIndex.get(item)), named(item)],
    },
    { title: "For", cell: ({ user }) => named(user.name) },
    { title: "Quantity", numeric: true, cell: ({ quantity }) => number(quantity) },
    { title: "From", cell: source },
    { title: "Made", cell: ({ kind, name }) => (kind === "order" && name ? bar(name) : "–") },
  ];
  return pagedTable("Components", columns, supplies, { size: 8 });
}
