// Tables, and long ones a page at a time.

import { button, emptyState, h, put } from "../dom.js";
import { revealing } from "../refusals.js";
import { number } from "../words.js";

/** A column is `{title, cell(item), numeric}`. The first names its row. */
export function table(label, columns, items) {
  const classOf = (column) => (column.numeric ? "numeric" : null);
  // On a phone a row becomes a card, whose cells show their column's title.
  const titleOf = ({ title, shortTitle }) => shortTitle ?? (typeof title === "string" ? title : null);
  const cell = (item, column, place) =>
    place
      ? h("td", { class: classOf(column), "data-title": titleOf(column) }, column.cell(item))
      : h("th", { class: classOf(column), scope: "row" }, column.cell(item));
  return h(
    "div",
    { class: "scrolls" },
    h(
      "table",
      { "aria-label": label, class: columns.length > 2 && "stacks" },
      h(
        "thead",
        null,
        h(
          "tr",
          null,
          columns.map((column) => h("th", { class: classOf(column) }, column.title)),
        ),
      ),
      h(
        "tbody",
        null,
        items.map((item) =>
          h(
            "tr",
            null,
            columns.map((column, place) => cell(item, column, place)),
          ),
        ),
      ),
    ),
  );
}

const isOnTrail = (item, trail) => trail.some(({ owner, key }) => owner[key] === item);

/**
 * With `nameOf`, a table of more than one page can be searched. It opens at the page of `showing`, an index. A refusal
 * turns it to the item that `isOn` its trail.
 */
export function pagedTable(label, columns, items, options) {
  const { size = 12, nameOf, showing = 0, isOn = isOnTrail } = options ?? {};
  if (items.length <= size) return table(label, columns, items);
  let found = items;
  let first = 0;
  const rows = h("div");
  const place = h("span", { class: "faint", role: "status" });
  const previous = button("Previous", () => turnTo(first - size));
  const next = button("Next", () => turnTo(first + size));

  function turnTo(row) {
    if (row && (row < 0 || row >= found.length)) return;
    first = row;
    const shown = found.slice(first, first + size);
    put(rows, shown.length ? table(label, columns, shown) : emptyState("No name has that in it."));
    put(place, shown.length > 0 && `${number(first + 1)}–${number(first + shown.length)} of ${number(found.length)}`);
    previous.ariaDisabled = first ? null : "true";
    next.ariaDisabled = first + size < found.length ? null : "true";
  }

  function search({ target }) {
    found = items.filter((item) => nameOf(item).toLowerCase().includes(target.value.trim().toLowerCase()));
    turnTo(0);
  }

  revealing(rows, (trail) => {
    const row = items.findIndex((item) => isOn(item, trail));
    if (row < 0) return;
    found = items;
    if (finder) finder.value = "";
    turnTo(row - (row % size));
  });
  turnTo(size * Math.floor(Math.min(showing, items.length - 1) / size));
  const finder =
    nameOf && h("input", { type: "search", placeholder: "Find…", "aria-label": `Find in ${label}`, oninput: search });
  return h(
    "div",
    { class: "stack" },
    rows,
    h("div", { class: "row spread" }, finder ?? h("span"), h("div", { class: "row" }, place, previous, next)),
  );
}
