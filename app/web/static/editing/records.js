// Makes editors from the table in `fields.js`.

import { h, named, put } from "../dom.js";
import { sameText, tickBox } from "../forms.js";
import { pagedTable } from "../parts/table.js";
import { anchored } from "../refusals.js";
import { stepName } from "../words.js";
import { OF_THE_SHOP } from "./fields.js";
import { choiceInput, KINDS, momentInput, namesInput, slot, typedInput, within } from "./inputs.js";
import { editableList } from "./list.js";
import { Mistyped } from "./mistakes.js";

/** @import { Field, Records } from "./fields.js" */
/** @typedef {{name: string, placeOf(key: string): Place, isOn(trail: {owner: object, key: unknown}[]): boolean}} Row */

const PAGE_SIZE = 8;

/** @param {unknown[]} names */
const distinct = (names) => [...new Set(names.filter((name) => typeof name === "string"))];

/**
 * Return the names of people or tools: each entry's, and those of its members where it has several.
 * @param {Editable[]} [entries]
 */
export function namesOf(entries = []) {
  const members = ({ name, count }) =>
    count > 1 && count < 1000 ? Array.from({ length: count }, (_, at) => `${name} ${at + 1}`) : [];
  return distinct(entries.flatMap((entry) => [entry.name, ...members(entry)]));
}

/** @param {Draft} draft */
function itemsOf({ document, shop }) {
  const steps = shop.job_types.flatMap(({ operations }) => operations);
  const maps = [...steps.map(({ consumes }) => consumes), document.stock, shop.lead_times];
  const ordered = (document.receipts ?? []).map(({ item }) => item);
  return distinct([
    ...maps.flatMap((map) => Object.keys(map ?? {})),
    ...ordered,
    ...shop.job_types.map(({ name }) => name),
  ]);
}

/**
 * So many people of each role. An empty map means nobody, which is not the same as leaving the field out.
 * @param {Draft} draft
 * @param {string} label
 * @param {Place} place
 * @param {string} usual
 */
function needsInput({ shop }, label, place, usual) {
  const [summary, inputs] = [h("summary", { "aria-description": label }), h("div", { class: "ticks stack close" })];
  const needs = () => Object.entries(place.get() ?? {});

  function describe() {
    const said = needs().map(([role, count]) => `${count instanceof Mistyped ? count.text : count} × ${role}`);
    put(summary, named(place.get() ? said.join(", ") || "Nobody" : usual));
    const box = inputs.querySelector("[type=checkbox]");
    if (box) box.checked = Boolean(place.get()) && !said.length;
  }

  function show() {
    const people = shop.operators ?? [];
    const skills = people.flatMap((person) => person.skills ?? []);
    const roles = distinct([...needs().map(([role]) => role), ...skills, ...people.map(({ name }) => name)]);
    const input = (role) =>
      typedInput(KINDS.amount, `${label}: ${role}`, within(place, role), { class: "count short", changed: describe });
    const setUnattended = (checked) => {
      place.set(checked ? {} : undefined);
      show();
    };
    put(
      inputs,
      roles.map((role) => h("label", { class: "row spread" }, named(role), input(role))),
      usual !== "Nobody" && tickBox("Nobody", false, setUnattended),
    );
    describe();
  }

  show();
  return anchored(h("details", { class: "picker" }, summary, inputs), place);
}

/**
 * Return the control for a field. `owner` names what it belongs to.
 * @param {Draft} draft
 * @param {Field} field
 * @param {string} owner
 * @param {Place} place
 */
export function fieldInput(draft, { title, kind, required, usual }, owner, place) {
  const label = `${title} of ${owner}`;
  if (kind === "moment") return momentInput(draft.timeline, label, place, { required });
  if (kind === "item") return choiceInput(sameText(itemsOf(draft)), label, place);
  if (kind === "needs") return needsInput(draft, label, place, String(usual));
  if (kind === "tools")
    return namesInput(distinct((draft.shop.tools ?? []).map(({ name }) => name)), label, place, usual, "tool");
  if (kind === "flag")
    return tickBox(title, place.get() ?? usual, (checked) => place.set(checked === usual ? undefined : checked));
  return typedInput(KINDS[kind === "length" ? "amount" : kind], label, place, { required, placeholder: usual });
}

/**
 * @param {Draft} draft
 * @param {string} key
 */
const placeIn = (draft, key) => slot(OF_THE_SHOP.has(key) ? draft.shop : draft.document, key);

/** @type {Record<string, {title: string, of(draft: Draft): Row[]}>} */
const ROWS = {
  machine: {
    title: "Machine",
    of: (draft) =>
      draft.shop.machines.map((name) => ({
        name,
        placeOf: (key) => within(within(placeIn(draft, "machine_properties"), name), key),
        isOn: (trail) => trail.some(({ key }) => key === name),
      })),
  },
  step: {
    title: "Step",
    of: ({ shop }) =>
      shop.job_types.flatMap((jobType) =>
        jobType.operations.map((step, at) => ({
          name: `${jobType.name}, ${stepName(jobType, at + 1)}`,
          placeOf: (key) => slot(step, key),
          isOn: (trail) => trail.some(({ owner }) => owner === step),
        })),
      ),
  },
  item: {
    title: "Item",
    of: (draft) =>
      itemsOf(draft).map((name) => ({
        name,
        placeOf: (key) => within(placeIn(draft, key), name),
        isOn: (trail) => trail.some(({ key }) => key === name),
      })),
  },
};

/**
 * @param {Draft} draft
 * @param {Field} field
 */
function headOf({ shop, timeline }, { title, kind }) {
  const hasUnit = shop.time_unit && (kind === "length" || (kind === "moment" && !timeline.isDated));
  return {
    title: hasUnit ? `${title} (${shop.time_unit})` : title,
    numeric: ["count", "amount", "length"].includes(kind),
  };
}

/**
 * @param {Draft} draft
 * @param {Records} records
 * @param {() => void} renamed Told when the names that other tables offer may have changed
 */
function listEditor(draft, { title, key = "", noun, fields }, renamed) {
  const nameOf = ({ name }) => (typeof name === "string" ? name : `a new ${noun}`);
  const column = (field) => ({
    ...headOf(draft, field),
    cell: (entry) => fieldInput(draft, field, nameOf(entry), slot(entry, field.key)),
  });
  const make = () => (fields.some(({ kind }) => kind === "item") ? { item: itemsOf(draft)[0] } : {});
  const list = editableList({
    label: title,
    noun,
    place: placeIn(draft, key),
    columns: fields.map(column),
    make,
    nameOf,
    empty: "There are none.",
    changed: renamed,
  });
  list.addEventListener("input", renamed);
  return list;
}

/**
 * @param {Draft} draft
 * @param {Records} records
 */
function rowEditor(draft, { title, rows, fields }) {
  /** @type {Column<Row>[]} */
  const columns = [
    { title: ROWS[rows].title, cell: ({ name }) => named(name) },
    ...fields.map((field) => ({
      ...headOf(draft, field),
      cell: (row) => fieldInput(draft, field, row.name, row.placeOf(field.key)),
    })),
  ];
  const options = { size: PAGE_SIZE, nameOf: ({ name }) => name, isOn: (row, trail) => row.isOn(trail) };
  return pagedTable(title, columns, ROWS[rows].of(draft), options);
}

/**
 * @param {Draft} draft
 * @param {Records[]} tables
 */
export function recordEditors(draft, tables) {
  const bodies = tables.map(() => h("div", { class: "editor" }));

  function showRows() {
    for (const [at, records] of tables.entries())
      if (records.rows !== "list") put(bodies[at], rowEditor(draft, records));
  }

  showRows();
  const offersNames = tables.some(({ fields }) => fields.some(({ kind }) => kind === "needs"));
  return tables.map((records, at) => [
    h("h3", null, records.title),
    h("p", { class: "faint small" }, records.hint),
    records.rows === "list" ? listEditor(draft, records, () => offersNames && showRows()) : bodies[at],
  ]);
}

/**
 * Return whether one of these tables edits what some keys of a document lead to.
 * @param {Records[]} tables
 * @param {unknown[]} keys
 */
export function holds(tables, keys) {
  return tables.some(({ key, rows, fields }) => {
    if (key) return keys.includes(key) && !keys.includes("calendars");
    const owner = { machine: "machine_properties", step: "operations" }[rows];
    return fields.some((field) => keys.includes(field.key)) && (!owner || keys.includes(owner));
  });
}
