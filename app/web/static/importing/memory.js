// The planner's choices for a table, kept in the browser under the table's titles.

import { recall, remember } from "../storage.js";

const ITEM = "readings";
const MOST_KEPT = 50;

/** The order of the columns, and the sheet's name, may differ from one export to the next. */
export const titlesOf = (sheet) => JSON.stringify(sheet.columns.map(({ title }) => title).sort());

const keyInSheet = ({ name }, { key }) => (name && key.startsWith(`${name}!`) ? key.slice(name.length + 1) : key);

function load() {
  const kept = recall(ITEM);
  return new Map(Array.isArray(kept) ? kept : []);
}

/** Return the parameters that were last given for a sheet with these titles, as a patch, or null. */
export function recallChoices(sheet) {
  const kept = load().get(titlesOf(sheet));
  if (!kept) return null;
  const settings = new Map(kept.columns);
  const columns = sheet.columns.map((column) => [column.key, settings.get(keyInSheet(sheet, column))]);
  return {
    columns: Object.fromEntries(columns.filter(([, setting]) => setting)),
    sheets: kept.kind && sheet.name ? { [sheet.name]: kept.kind } : {},
    ...(kept.dateOrder && { date_order: kept.dateOrder }),
  };
}

/** Keep the choices with which these sheets were imported. A sheet that needed none is forgotten. */
export function rememberChoices(sheets, parameters) {
  const all = load();
  const [settings, kinds] = [parameters.columns, parameters.sheets].map((given) => new Map(Object.entries(given)));
  for (const sheet of sheets) {
    const chosen = sheet.columns.filter(({ key }) => settings.has(key));
    const kept = {
      columns: chosen.map((column) => [keyInSheet(sheet, column), settings.get(column.key)]),
      kind: kinds.get(sheet.name),
      dateOrder: parameters.date_order,
    };
    all.delete(titlesOf(sheet));
    if (chosen.length || kept.kind || kept.dateOrder) all.set(titlesOf(sheet), kept);
  }
  remember(ITEM, [...all].slice(-MOST_KEPT));
}
