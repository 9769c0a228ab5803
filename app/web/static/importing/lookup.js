// Brings a column of another table into a sheet, by matching a column of each. The mapping keeps that as a query.

import { button, h, put } from "../dom.js";
import { dropDown, field, openDialog } from "../forms.js";

/** @typedef {Api["SheetReading"]} Sheet */

/** @param {string} name */
const identifier = (name) => `"${name.replaceAll('"', '""')}"`;

/**
 * A column's name in SQL is its title, or its number where that is empty or repeated.
 * @param {Sheet} sheet
 */
function sqlNames({ columns }) {
  const titles = columns.map(({ title }) => title.toLowerCase());
  return columns.map(({ title }, at) => (title && titles.indexOf(titles[at]) === at ? title : `#${at + 1}`));
}

/**
 * Return the two columns that most likely match: by the values in their first rows, and then by their titles.
 * @param {Sheet} sheet
 * @param {Sheet} other
 */
function likeliestMatch(sheet, other) {
  const pairs = sheet.columns.flatMap((own, mine) =>
    other.columns.map(({ title }, theirs) => {
      const keys = new Set(other.rows.map((row) => row[theirs]).filter(Boolean));
      const found = keys.size === other.rows.length ? sheet.rows.filter((row) => keys.has(row[mine])).length : 0;
      return { mine, theirs, score: found + Number(title === own.title) };
    }),
  );
  return pairs.reduce((best, pair) => (pair.score > best.score ? pair : best));
}

/**
 * @param {Sheet} sheet
 * @param {Api["Reading"]} reading
 * @param {(patch: object) => void} change
 * @param {AbortSignal} signal
 */
function openLookup(sheet, reading, change, signal) {
  const others = reading.sheets.filter((each) => each !== sheet && each.table && each.columns.length);
  const columns = h("div", { class: "fields" });
  const chosen = { other: others[0], mine: 0, theirs: 0, brought: 0 };

  /** @param {number} index */
  function chooseTable(index) {
    const other = others[index];
    const match = likeliestMatch(sheet, other);
    Object.assign(chosen, match, { other, brought: (match.theirs + 1) % other.columns.length });
    const list = (label, of, key) => {
      const options = sqlNames(of).map((name, at) => [at, name]);
      return field(
        label,
        dropDown(options, chosen[key], (at) => Object.assign(chosen, { [key]: at })),
      );
    };
    put(
      columns,
      list("Where this table's", sheet, "mine"),
      list("Matches its", other, "theirs"),
      list("Bring its", other, "brought"),
    );
  }

  function submit() {
    const { other, mine, theirs, brought } = chosen;
    const [own, its] = [sqlNames(sheet), sqlNames(other)];
    const isTaken = own.some((name) => name.toLowerCase() === its[brought].toLowerCase());
    const title = isTaken ? `${other.table} ${its[brought]}` : its[brought];
    const source = sheet.query
      ? `(${queryOf(sheet, reading).replace(/;\s*$/, "")}\n)`
      : identifier(String(sheet.table));
    const query = [
      `SELECT a.*, b.${identifier(its[brought])} AS ${identifier(title)}`,
      `FROM ${source} AS a`,
      `LEFT JOIN ${identifier(String(other.table))} AS b ON b.${identifier(its[theirs])} = a.${identifier(own[mine])}`,
    ];
    // A table that a query reads keeps its own meaning only where that is given.
    const sheets = other.kind && other.kind !== sheet.kind ? { [String(other.table)]: other.kind } : {};
    change({ queries: { [String(sheet.kind)]: query.join("\n") }, sheets });
  }

  chooseTable(0);
  const content = [
    field(
      "In the table",
      dropDown(
        others.map(({ table }, at) => [at, table]),
        0,
        chooseTable,
      ),
    ),
    columns,
    h("p", { class: "faint small" }, "The column is added at the right. Then say above it what it means."),
  ];
  openDialog({ title: "Look up in another table", content, verb: "Look up", submit }, signal);
}

/**
 * @param {Sheet} sheet
 * @param {Api["Reading"]} reading
 * @returns {string}
 */
const queryOf = ({ query }, { mapping }) => textOf(mapping?.queries?.[String(query)] ?? "");

/** @param {string | string[]} query A mapping may give it as a list of lines */
const textOf = (query) => [query].flat().join("\n");

/**
 * Return the button that starts a lookup, where there is another table to look in.
 * @param {Sheet} sheet
 * @param {Api["Reading"]} reading
 * @param {(patch: object) => void} change
 * @param {AbortSignal} signal
 */
export function lookupButton(sheet, reading, change, signal) {
  const hasOthers = reading.sheets.some((each) => each !== sheet && each.table && each.columns.length);
  const open = () => openLookup(sheet, reading, change, signal);
  return sheet.kind && hasOthers && button("Look up in another table…", open, { class: "quiet" });
}

/**
 * Return the mapping's queries, each to be changed or dropped. One that fails has no sheet, so they stand apart.
 * @param {Record<string, string | string[]>} queries
 * @param {(patch: object) => void} change
 */
export function queryEditors(queries, change) {
  const editor = (/** @type {string[]} */ [kind, query]) => {
    const set = (text) => change({ queries: { [kind]: text } });
    const attributes = { rows: query.split("\n").length + 1, spellcheck: "false", "data-key": `query ${kind}` };
    const name = kind.replaceAll("_", " ");
    const text = h(
      "textarea",
      { ...attributes, "aria-label": `Query for ${name}`, onchange: () => set(text.value) },
      query,
    );
    const drop = button("Drop it", () => set(""), { class: "quiet", "aria-label": `Drop the lookup for ${name}` });
    return h(
      "div",
      { class: "row top" },
      h("details", { class: "query" }, h("summary", null, `The lookup for ${name}, in SQL`), text),
      drop,
    );
  };
  return Object.entries(queries)
    .map(([kind, query]) => [kind, textOf(query)])
    .filter(([, query]) => query)
    .map(editor);
}
