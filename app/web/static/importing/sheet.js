// One sheet of an import: its first rows, and above each column how it was read, to be changed.

import { h, named } from "../dom.js";
import { dropDown, sameText } from "../forms.js";
import { plainWords } from "../messages.js";
import { capitalised, counted, UNIT_NAMES } from "../words.js";
import { lookupButton } from "./lookup.js";

const ROWS_SHOWN = 6;
const SOURCES = { title: "By its title", guess: "A guess: check it", given: "Your choice", none: "Left out" };

/** `change` is given a patch of the import's parameters. Each control has a `data-key`, to find it again by. */
export function sheetPreview(sheet, reading, change, signal) {
  const title = sheet.name ?? "The table";
  // Until some table is the routing, any that has no meaning yet can be made so by its columns.
  const holds = sheet.kind ?? (reading.sheets.some(({ kind }) => kind === "routing") ? null : "routing");
  // A sheet is known by its columns, so a change to one must not cost it its kind.
  const changeColumn = (patch) => change(sheet.query ? patch : { ...patch, sheets: { [sheet.table]: holds } });
  const kind = dropDown(
    [
      ["ignore", sheet.queried ? "Used by a lookup" : "Not used"],
      ...reading.kinds.map((name) => [name, capitalised(name.replaceAll("_", " "))]),
    ],
    sheet.kind ?? "ignore",
    (chosen) => change({ sheets: { [sheet.table]: chosen } }),
    { "aria-label": `What ${title} holds`, "data-key": `sheet ${title}` },
  );
  const classOf = ({ role, source }) => (role === "ignore" ? "left-out" : source === "guess" ? "guessed" : null);
  const asked = new Set(reading.questions.map(({ column }) => column));
  const head = (column, place) =>
    h(
      "td",
      { class: asked.has(column.key) ? "guessed" : classOf(column) },
      h(
        "div",
        { class: "role" },
        h("span", { class: "small source" }, asked.has(column.key) ? "See the question" : SOURCES[column.source]),
        roleControls({ ...sheet, kind: holds }, column, place, reading, changeColumn),
      ),
    );
  const cells = (tag, texts) =>
    h(
      "tr",
      null,
      sheet.columns.map((column, place) => h(tag, { class: classOf(column) }, named(texts[place] ?? ""))),
    );
  const rows = sheet.rows.slice(0, holds ? ROWS_SHOWN : 2);
  return h(
    "section",
    { class: "stack", "aria-label": title },
    h(
      "div",
      { class: "row" },
      h("h3", null, named(title)),
      !sheet.query && kind,
      h(
        "span",
        { class: "faint" },
        counted(sheet.row_count, "row"),
        rows.length < sheet.row_count && `, of which the first ${rows.length}:`,
      ),
      lookupButton(sheet, reading, change, signal),
    ),
    sheet.notes.map((note) => h("p", { class: "notice small" }, plainWords(note))),
    sheet.columns.length > 0 &&
      h(
        "div",
        { class: "scrolls" },
        h(
          "table",
          { class: "preview", "aria-label": `The first rows of ${title}` },
          h(
            "thead",
            null,
            holds && h("tr", null, sheet.columns.map(head)),
            cells(
              "th",
              sheet.columns.map((column) => column.title),
            ),
          ),
          h(
            "tbody",
            null,
            rows.map((row) => cells("td", row)),
          ),
        ),
      ),
  );
}

/** A list of roles and, where the role takes one, a control for its unit, choice or value. */
function roleControls(sheet, column, place, { roles, units }, change) {
  const name = column.title || `column ${place + 1}`;
  const set = (role, argument) => change({ columns: { [column.key]: argument ? `${role}:${argument}` : role } });
  const labelled = (what) => ({ "aria-label": `${what} of ${name}`, "data-key": `${what} ${column.key}` });
  const role = roles.find((each) => each.name === column.role);
  const argument = column.setting.slice(column.role.length + 1);
  const offered = roles.filter((each) => each === role || each.name === "ignore" || each.kinds.includes(sheet.kind));
  const firstValue = sheet.rows.map((row) => row[place]).find(Boolean);

  function setRole(chosen) {
    const { argument: takes } = roles.find((each) => each.name === chosen);
    set(chosen, takes === "value" ? firstValue : takes === "unit" && column.unit);
  }

  const list = (what, options, chosen) => dropDown(options, chosen, (value) => set(role.name, value), labelled(what));
  const noUnit = ["due", "release"].includes(column.role) ? "As written" : "No unit";
  const second = {
    unit: () =>
      list("Unit", [["", noUnit], ...units.map((unit) => [unit, `in ${UNIT_NAMES[unit]}`])], column.unit ?? ""),
    choice: () => list("Kind", [["", "Automatic"], ...sameText(role.choices)], argument),
    value: () =>
      h("input", { value: argument, onchange: ({ target }) => set(role.name, target.value), ...labelled("Value") }),
  }[role?.argument];
  return [
    dropDown(
      offered.map((each) => [each.name, each.label]),
      column.role,
      setRole,
      labelled("Meaning"),
    ),
    second?.(),
  ];
}
