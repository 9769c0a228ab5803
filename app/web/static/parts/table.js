// Tables, and long ones a page at a time.

import { button, emptyState, h, put } from "../dom.js";
import { number } from "../words.js";

/** A column is `{title, cell(item), numeric}`. The first names its row. */
export function table(label, columns, items) {
  const classOf = (column) => (column.numeric ? "numeric" : null);
  const cell = (item, column, place) =>
    h(place ? "td" : "th", { class: classOf(column), scope: place ? null : "row" }, column.cell(item));
  return h(
    "div",
    { class: "scrolls" },
    h(
      "table",
      { "aria-label": label },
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

/** With `nameOf`, a table of more than one page can be searched. It opens at the page of `showing`, an index. */
export function pagedTable(label, columns, items, { size = 12, nameOf, showing = 0 } = {}) {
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
