// A list in a document as a table, whose rows can be added and removed.

import { button, h, put } from "../dom.js";
import { pagedTable } from "../parts/table.js";

const PAGE_SIZE = 12;

/** `place` holds the list, or nothing while it is empty. `noun` names a row, and `make` returns a new one. */
export function editableList({ label, noun, place, columns, make, empty, nameOf, changed }) {
  const rows = h("div");
  const items = () => place.get() ?? [];

  function update(list, showing) {
    place.set(list);
    show(showing);
    changed?.();
  }

  function remove(item) {
    update(
      items().filter((each) => each !== item),
      items().indexOf(item),
    );
    adder.focus({ preventScroll: true });
  }

  function add() {
    update([...items(), make()], items().length);
    rows.querySelector("tbody tr:last-child :is(input, select, summary)").focus();
  }

  const removing = {
    title: h("span", { class: "unseen" }, "Remove"),
    numeric: true,
    cell: (item) =>
      button("✕", () => remove(item), {
        class: "quiet icon",
        title: "Remove",
        "aria-label": `Remove ${nameOf?.(item) ?? `this ${noun}`}`,
      }),
  };
  const show = (showing) =>
    put(
      rows,
      items().length
        ? pagedTable(label, [...columns, removing], items(), { size: PAGE_SIZE, nameOf, showing })
        : h("p", { class: "faint" }, empty),
    );
  const adder = button(`Add ${noun}`, add);
  show(0);
  return h("div", { class: "stack editor" }, rows, h("div", { class: "row" }, adder));
}
