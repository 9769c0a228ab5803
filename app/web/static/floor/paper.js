// Work lists and the list of purchases, as tables that print well.

import { emptyState, h, named } from "../dom.js";
import { fillText } from "../gantt/resources.js";
import { table } from "../parts/table.js";
import { counted, listed, number } from "../words.js";
import { factsOf, isSetup } from "./lines.js";

/** @import { Line, Owner } from "./lines.js" */

const MOST_LISTED = 1000;

const small = (...text) => h("div", { class: "faint" }, text);

/**
 * A browser repeats a table's head on each printed page, so the list's title goes there.
 * @param {string} label
 * @param {unknown} title
 * @param {unknown} stamp Which plan it is from
 * @param {Column<Editable>[]} columns
 * @param {unknown[]} rows
 */
function titledTable(label, title, stamp, columns, rows) {
  const element = table(label, columns, rows);
  const text = h("div", { class: "row spread top" }, h("h2", null, title), h("span", null, stamp));
  element.querySelector("thead").prepend(h("tr", { class: "title" }, h("td", { colspan: columns.length }, text)));
  return h("section", { class: "panel sheet" }, element);
}

/**
 * @param {Plan} plan
 * @param {Owner} owner
 * @param {Line[]} lines
 * @param {unknown} stamp
 */
export function workList(plan, { machine, person }, lines, stamp) {
  const name = named(machine ?? person);
  if (!lines.length) return h("div", { class: "panel sheet" }, emptyState(name, " has no work in this time."));
  const { timeline } = plan.work;
  const lots = lines.map(({ lot }) => lot);
  const moment = (time) => h("div", null, timeline.at(time));
  const orderCell = ({ lot }) => {
    const { customer, order } = factsOf(plan, lot);
    const whose = [customer, order.reference].filter(Boolean).map(named);
    return [
      h("strong", null, named(lot.order)),
      lot.order !== lot.job_type && [" ", named(lot.job_type)],
      whose.length > 0 && small(listed(whose)),
    ];
  };
  const operationCell = (line) => {
    const { operation, next } = factsOf(plan, line.lot);
    return [isSetup(line) && "Set up for ", operation, next && small("Next: ", next)];
  };
  const withCell = ({ lot }) => [
    listed((lot.operators ?? []).filter((each) => each !== person).map(named)),
    Boolean(lot.tools?.length) && small(lot.tools.length > 1 ? "Tools: " : "Tool: ", listed(lot.tools.map(named))),
  ];
  const dueOf = ({ lot }) => factsOf(plan, lot).order.due;
  /** @type {(Column<Line> | false)[]} */
  const columns = [
    { title: "Order", cell: orderCell },
    person !== undefined && {
      title: "Machine",
      cell: ({ lot, role }) => [h("strong", null, named(lot.machine)), role !== person && small(named(role))],
    },
    person === undefined &&
      plan.isOven(machine) && {
        title: "Load",
        cell: ({ lot }) => [
          h("strong", null, number(lot.load_number)),
          fillText(lot.fill) && small(`${fillText(lot.fill)}\u00a0full`),
        ],
      },
    { title: "Operation", cell: operationCell },
    { title: "Quantity", numeric: true, cell: ({ lot }) => h("strong", null, number(lot.quantity)) },
    person === undefined &&
      lots.some((lot) => lot.changeover) && {
        title: "Set up from",
        numeric: true,
        cell: ({ lot }) =>
          lot.changeover ? [moment(lot.changeover_start), small(timeline.length(lot.changeover))] : "–",
      },
    { title: "Start", numeric: true, cell: ({ start }) => h("strong", null, moment(start)) },
    { title: "End", numeric: true, cell: ({ end }) => moment(end) },
    lots.some((lot) => lot.operators?.length || lot.tools?.length) && { title: "With", cell: withCell },
    lines.some((line) => dueOf(line) != null) && {
      title: "Order due",
      numeric: true,
      cell: (line) => (dueOf(line) == null ? "–" : timeline.due(dueOf(line))),
    },
    { title: "Done", numeric: true, cell: () => h("span", { class: "blank" }) },
  ];
  const cut = `These are the first ${number(MOST_LISTED)} of ${counted(lines.length, "line")}. The workbook has them all.`;
  return [
    titledTable(
      "Work list",
      name,
      stamp,
      columns.filter((each) => each !== false),
      lines.slice(0, MOST_LISTED),
    ),
    lines.length > MOST_LISTED && h("p", { class: "notice" }, cut),
  ];
}

/**
 * @param {Plan} plan
 * @param {unknown} stamp
 */
export function purchaseList({ figures, work: { timeline, shop } }, stamp) {
  const purchases = (figures.purchases ?? []).toSorted((a, b) => (a.needed ?? 0) - (b.needed ?? 0));
  if (!purchases.length)
    return h("div", { class: "panel" }, emptyState("Stock and receipts cover all that is needed."));
  const leadTimes = new Map(Object.entries(shop.lead_times ?? {}));
  const lead = (item) => Number(leadTimes.get(item) ?? 0);
  const before = (needed, time) => (needed == null ? "–" : timeline.at(needed - time));
  /** @type {Column<Api["Purchase"]>[]} */
  const columns = [
    { title: "Item", cell: ({ item }) => h("strong", null, named(item)) },
    { title: "Quantity", numeric: true, cell: ({ quantity }) => number(quantity) },
    { title: "First needed", numeric: true, cell: ({ needed }) => before(needed, 0) },
    { title: "Lead time", numeric: true, cell: ({ item }) => (lead(item) ? timeline.length(lead(item)) : "–") },
    { title: "Order by", numeric: true, cell: ({ item, needed }) => h("strong", null, before(needed, lead(item))) },
    { title: "Ordered", numeric: true, cell: () => h("span", { class: "blank" }) },
  ];
  return titledTable("Purchases", "Purchases", stamp, columns, purchases);
}
