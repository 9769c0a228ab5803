// What changed from one plan to another, order by order.

import { h, named } from "../dom.js";
import { lateness, orderButton, ORDERS_ON_A_PAGE } from "../parts/orders.js";
import { pagedTable } from "../parts/table.js";
import { counted, listed, number } from "../words.js";

// A row is `{name, before, after, movedLots}`. A side is `{quantity, done, tardiness}`, or null without that order.

export const changesInReplan = ({ figures, orderIndex }) =>
  figures.replan.orders.map((order) => ({
    name: order.name,
    before:
      order.change === "added"
        ? null
        : { quantity: order.quantity_before, done: order.done_before, tardiness: order.tardiness_before },
    after: figures.orders[orderIndex.get(order.name)] ?? null,
    movedLots: order.moved_lots,
  }));

const isLate = (side) => side?.tardiness > 0;
const shiftOf = ({ before, after }) => (before?.done == null || after?.done == null ? 0 : after.done - before.done);

/** From the most urgent to know: each with the words that count it. The first that fits an order names it. */
const OUTCOMES = [
  ["new", ({ before }) => !before],
  ["now late", ({ before, after }) => !isLate(before) && isLate(after)],
  ["later still", (row) => isLate(row.after) && shiftOf(row) > 0],
  ["gone", ({ after }) => !after],
  ["now on time", ({ before, after }) => isLate(before) && !isLate(after)],
  ["later", (row) => shiftOf(row) > 0],
  ["earlier", (row) => shiftOf(row) < 0],
  ["done at the same time", () => true],
];
const outcomeOf = (row) => OUTCOMES.findIndex(([, fits]) => fits(row));

/** `show` shows an order in the chart. `timelines` are those before and after. */
export function changeTable(rows, timelines, show) {
  const [earlier, timeline] = timelines;
  const sorted = rows.toSorted((a, b) => outcomeOf(a) - outcomeOf(b) || Math.abs(shiftOf(b)) - Math.abs(shiftOf(a)));
  const counts = OUTCOMES.map(([words], place) => [words, rows.filter((row) => outcomeOf(row) === place).length]);
  const done = (side, line) => (!side ? "–" : side.done == null ? "No work left" : line.at(side.done));

  function change(row) {
    const { before, after } = row;
    if (!before || !after) return after ? "New" : "Gone";
    const shift = shiftOf(row);
    const notes = [
      shift && `${timeline.length(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`,
      before.quantity !== after.quantity && `${number(after.quantity)} copies, not ${number(before.quantity)}`,
    ];
    return notes.filter(Boolean).join("; ") || "–";
  }

  const hasDueDates = rows.some(({ before, after }) => (before?.tardiness ?? after?.tardiness) != null);
  const columns = [
    { title: "Order", cell: ({ name, after }) => (after && show ? orderButton(name, show) : named(name)) },
    { title: "Change", cell: change },
    { title: "Was done", numeric: true, cell: ({ before }) => done(before, earlier) },
    { title: "Is done", numeric: true, cell: ({ after }) => done(after, timeline) },
    hasDueDates && { title: "Was late by", numeric: true, cell: ({ before }) => lateness(before?.tardiness, earlier) },
    hasDueDates && { title: "Is late by", numeric: true, cell: ({ after }) => lateness(after?.tardiness, timeline) },
    rows.some((row) => "movedLots" in row) && {
      title: "Lots moved",
      numeric: true,
      cell: ({ movedLots }) => number(movedLots),
    },
  ];
  return [
    h(
      "p",
      null,
      `${counted(rows.length, "order")}: `,
      listed(counts.filter(([, count]) => count).map(([words, count]) => `${number(count)} ${words}`)),
      ".",
    ),
    pagedTable("What changed", columns.filter(Boolean), sorted, { size: ORDERS_ON_A_PAGE, nameOf: ({ name }) => name }),
  ];
}
