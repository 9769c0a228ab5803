// What to make, as orders with their dates.

import { h, named, put } from "../dom.js";
import { sameText } from "../forms.js";
import { counted, stepName } from "../words.js";
import { ORDER_FIELDS } from "./fields.js";
import { choiceInput, KINDS, momentInput, slot, typedInput } from "./inputs.js";
import { editableList } from "./list.js";
import { Mistyped } from "./mistakes.js";
import { fieldInput } from "./records.js";

/** Progress belongs to a route. It is put aside, by order and job type, while an order has another. */
const progressAside = new WeakMap();

function changeJobType(order, name) {
  const { completed, completed_at, running } = order;
  const aside = (progressAside.get(order) ?? new Map()).set(order.job_type, { completed, completed_at, running });
  const none = { completed: undefined, completed_at: undefined, running: undefined };
  progressAside.set(order, aside);
  Object.assign(order, { job_type: name }, aside.get(name) ?? none);
}

/** Return "Order 1", "Order 2" or the like: the first that is not among `names`. */
export function unusedName(stem, names, first = 1) {
  const taken = new Set(names);
  let count = first;
  while (taken.has(`${stem} ${count}`)) count++;
  return `${stem} ${count}`;
}

export function orderEditor(draft) {
  const { document, shop, timeline } = draft;
  const folds = new Map();
  const jobTypes = sameText(shop.job_types.map(({ name }) => name));
  const nameOf = ({ name }) => (name instanceof Mistyped ? "an order" : name);
  const total = h("p", { class: "faint", role: "status" });
  const typed = (kind, what, key, options) => (order) =>
    typedInput(kind, `${what} of ${nameOf(order)}`, slot(order, key), options);

  function showTotal() {
    const copies = document.orders.reduce((sum, { quantity }) => sum + quantity, 0);
    put(
      total,
      counted(document.orders.length, "order"),
      Number.isFinite(copies) && `, with ${counted(copies, "copy", "copies")} in all`,
      ".",
    );
  }

  function jobTypeList(order) {
    const place = { ...slot(order, "job_type"), set: (name) => changeJobType(order, name) };
    return choiceInput(jobTypes, `Job type of ${nameOf(order)}`, place, () =>
      folds.get(order).replaceWith(more(order)),
    );
  }

  /** What few orders have stays folded away, and is named where it is set. */
  function more(order) {
    const jobType = shop.job_types.find(({ name }) => name === order.job_type);
    const input = (each) => fieldInput(draft, each, nameOf(order), slot(order, each.key));
    const fields = h(
      "div",
      { class: "stack" },
      h("div", { class: "field" }, "Copies that have finished", completedInputs(jobType, order, nameOf(order))),
      ORDER_FIELDS.map((each) => h("div", { class: "field" }, each.kind !== "flag" && each.title, input(each))),
    );
    const release = timeline.timeOf(order.release);
    const set = [
      Number.isFinite(release) && `From ${timeline.at(release)}`,
      order.completed?.[0] && "Under way",
      order.firm && "Deadline",
    ].filter(Boolean);
    const summary = h("summary", { "aria-description": nameOf(order) }, set.join(", ") || "More");
    return folds.set(order, h("details", { open: folds.get(order)?.open }, summary, fields)).get(order);
  }

  const unit = !timeline.isDated && shop.time_unit ? ` (${shop.time_unit})` : "";
  const columns = [
    { title: "Order", cell: typed(KINDS.name, "Name", "name", { required: true }) },
    { title: "Job type", cell: jobTypeList },
    {
      title: "Quantity",
      numeric: true,
      cell: typed(KINDS.count, "Quantity", "quantity", { required: true, changed: showTotal }),
    },
    { title: `Due${unit}`, cell: (order) => momentInput(timeline, `Due date of ${nameOf(order)}`, slot(order, "due")) },
    {
      title: "Weight",
      numeric: true,
      cell: typed(KINDS.amount, "Weight", "weight", { placeholder: "1", class: "count short" }),
    },
    { title: "Release, progress", cell: more },
  ];
  const make = () => ({
    name: unusedName("Order", document.orders.map(nameOf), document.orders.length + 1),
    job_type: shop.job_types[0].name,
    quantity: 1,
  });
  showTotal();
  return [
    editableList({
      label: "Orders",
      noun: "order",
      place: slot(document, "orders"),
      columns,
      make,
      nameOf,
      empty: "There are no orders.",
      changed: showTotal,
    }),
    total,
    h(
      "p",
      { class: "faint small" },
      timeline.isDated
        ? "A due date with no time is the end of that day. "
        : "For dates in place of numbers, give a start under Shifts. ",
      "An hour late on an order of weight 2 counts as two.",
    ),
  ];
}

/** An input for each step of an order's route: how many copies have finished it. */
export function completedInputs(jobType, order, name) {
  const input = (_, step) => {
    const set = (count) => {
      const counts = jobType.operations.map((_, at) => (at === step ? count : order.completed?.[at]) ?? 0);
      order.completed = counts;
    };
    const title = stepName(jobType, step + 1);
    const place = { get: () => order.completed?.[step] || undefined, set, anchor: [order, "completed", step] };
    return h(
      "label",
      { class: "row spread" },
      named(title),
      typedInput(KINDS.count, `Copies of ${name} past ${title}`, place, { placeholder: "0" }),
    );
  };
  return h("div", { class: "stack close" }, jobType.operations.map(input));
}
