// The factory's editors as a table: each has its rows, and the fields of a row. `records.js` draws them.

/**
 * @typedef {object} Field
 * @property {string} key Its name in the API
 * @property {string} title
 * @property {"name" | "names" | "count" | "amount" | "length" | "moment" | "item" | "needs" | "tools" | "flag"} kind
 * @property {boolean} [required]
 * @property {string | boolean} [usual] What holds where it is left out
 */

/**
 * @typedef {object} Records
 * @property {string} title
 * @property {"list" | "machine" | "step" | "item"} rows The entries of a list, or a row for each machine, step or item
 * @property {string} [key] A list's name in the API
 * @property {string} [noun] What one entry of a list is
 * @property {Field[]} fields
 * @property {string} hint
 */

/** @type {Field} */
const NAME = { key: "name", title: "Name", kind: "name", required: true };
/** @type {Field} */
const COUNT = { key: "count", title: "How many", kind: "count", usual: "1" };

/** The fields that belong to the shop. All others belong to the instance. */
export const OF_THE_SHOP = new Set(["operators", "tools", "lead_times", "machine_properties"]);

/** @type {Field[]} */
export const ORDER_FIELDS = [
  { key: "release", title: "Release", kind: "moment" },
  { key: "customer", title: "Customer", kind: "name" },
  { key: "reference", title: "Reference", kind: "name" },
  { key: "after", title: "Preceding orders", kind: "names" },
  { key: "firm", title: "Its due date is a deadline", kind: "flag", usual: false },
  { key: "split", title: "A step may be split into lots", kind: "flag", usual: true },
];

/** @type {Record<string, {title: string, tables: Records[]}>} */
export const TABS = {
  people: {
    title: "People and tools",
    tables: [
      {
        title: "People",
        rows: "list",
        key: "operators",
        noun: "person",
        fields: [NAME, COUNT, { key: "skills", title: "Skills", kind: "names" }],
        hint: "Put commas between skills. Give people their hours under Shifts.",
      },
      {
        title: "Tools",
        rows: "list",
        key: "tools",
        noun: "tool",
        fields: [NAME, COUNT],
        hint: "A tool is on one machine at a time.",
      },
      {
        title: "What machines need",
        rows: "machine",
        fields: [
          { key: "operators", title: "People at work", kind: "needs", usual: "Nobody" },
          { key: "setup_operators", title: "People for a setup", kind: "needs", usual: "As at work" },
        ],
        hint: "With 0.5, one person can tend two machines.",
      },
      {
        title: "What steps need",
        rows: "step",
        fields: [
          { key: "tools", title: "Tools", kind: "tools", usual: "None" },
          { key: "operators", title: "People at work", kind: "needs", usual: "As its machine" },
          { key: "setup_operators", title: "People for a setup", kind: "needs", usual: "As its machine" },
        ],
        hint: "A step's people replace its machine's.",
      },
    ],
  },
  ovens: {
    title: "Ovens",
    tables: [
      {
        title: "Capacities",
        rows: "machine",
        fields: [{ key: "capacity", title: "Capacity", kind: "amount" }],
        hint: "A machine with a capacity is an oven. It takes a load of one family at a time.",
      },
      {
        title: "Sizes",
        rows: "step",
        fields: [{ key: "size", title: "Size", kind: "amount", usual: "1" }],
        hint: "How much of an oven's capacity one copy takes.",
      },
    ],
  },
  stock: {
    title: "Stock",
    tables: [
      {
        title: "Stock",
        rows: "item",
        fields: [
          { key: "stock", title: "On hand", kind: "amount", usual: "0" },
          { key: "lead_times", title: "Lead time", kind: "length", usual: "0" },
        ],
        hint: "What is short of a bought item comes after its lead time. For a made one, an order is added.",
      },
      {
        title: "Receipts",
        rows: "list",
        key: "receipts",
        noun: "receipt",
        fields: [
          { ...NAME, required: false },
          { key: "item", title: "Item", kind: "item", required: true },
          { key: "quantity", title: "Quantity", kind: "amount", required: true },
          { key: "at", title: "Arrival", kind: "moment", required: true },
        ],
        hint: "Open purchase orders.",
      },
    ],
  },
};
