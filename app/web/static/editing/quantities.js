// What to make, as a number of copies of each job type.

import { button, h, named, put } from "../dom.js";
import { swatch } from "../palette.js";
import { pagedTable } from "../parts/table.js";
import { counted, time } from "../words.js";
import { KINDS, slot, typedInput, unappliedInput } from "./inputs.js";
import { Mistyped } from "./mistakes.js";

const MOST_STEPS_NAMED = 6;

/** `onOrders` is called once the quantities have been turned into orders. */
export function quantityEditor({ document, shop }, onOrders) {
  const copies = document.multiplicities;
  const nameOf = (index) => shop.job_types[index].name;
  const total = h("p", { class: "faint", role: "status" });
  const rows = h("div");
  const forAll = unappliedInput(KINDS.count, "Quantity for all job types", slot(document, "for_all"), "Set all");

  const isOn = (index, trail) => trail.some(({ owner, key }) => owner === copies && Number(key) === index);

  function showTotal() {
    if (copies.some((count) => count instanceof Mistyped))
      return put(total, "A quantity is a whole number, in digits only.");
    const sum = (weight) => copies.reduce((sofar, count, index) => sofar + count * weight(index), 0);
    const [jobs, operations] = [sum(() => 1), sum((index) => shop.job_types[index].operations.length)];
    put(total, `${counted(jobs, "copy", "copies")} in all, with ${counted(operations, "operation")}.`);
  }

  function showRows() {
    const input = (index) =>
      typedInput(KINDS.count, `Quantity of ${nameOf(index)}`, slot(copies, index), {
        required: true,
        changed: showTotal,
        form: "run-form",
      });
    const columns = [
      { title: "Job type", cell: (index) => [swatch(index), named(nameOf(index))] },
      { title: "Route", cell: (index) => route(shop.job_types[index], shop.time_unit) },
      { title: "Quantity", numeric: true, cell: input },
    ];
    put(rows, pagedTable("Job types", columns, [...copies.keys()], { size: 15, nameOf, isOn }));
    showTotal();
  }

  function setAll(event) {
    event.preventDefault();
    const count = KINDS.count.parse(forAll.value.trim());
    forAll.ariaInvalid = String(count === undefined);
    if (count === undefined) return forAll.focus();
    copies.fill(count);
    [forAll.value, document.for_all] = ["", undefined];
    showRows();
  }

  function toOrders() {
    const orders = copies.map((quantity, index) => ({ name: nameOf(index), job_type: nameOf(index), quantity }));
    Object.assign(document, {
      orders: orders.filter(({ quantity }) => quantity),
      multiplicities: undefined,
      for_all: undefined,
    });
    onOrders();
  }

  showRows();
  const setter = copies.length > 1 && h("form", { class: "row", onsubmit: setAll }, forAll, button("Set all", setAll));
  return [
    rows,
    h("div", { class: "row spread" }, total, setter),
    h("div", { class: "row" }, button("Use orders with due dates", toOrders)),
  ];
}

function route({ operations: steps }, unit) {
  const names = steps.slice(0, MOST_STEPS_NAMED).map(({ name }) => name);
  const outline = names.every(Boolean) && `: ${names.join(" → ")}${steps.length > names.length ? " → …" : ""}`;
  const choices = ({ times }) =>
    Object.entries(times).map(([machine, taken], place) => [
      place > 0 && " or ",
      named(machine),
      ` (${taken instanceof Mistyped ? taken.text : time(taken, unit)})`,
    ]);
  const title = ({ number, name }) => [number, name].filter(Boolean).join(" ");
  const item = (step) => h("li", null, title(step) && [h("strong", null, named(title(step))), " on "], choices(step));
  const list = h(steps.every(({ number }) => number) ? "ul" : "ol", { class: "route" });
  const ontoggle = () => put(list, steps.map(item));
  return h("details", { ontoggle }, h("summary", null, counted(steps.length, "step"), outline), list);
}
