// The job types as they were read, each with a quantity that can be changed.

import { button, h, named, put } from "../dom.js";
import { swatch } from "../palette.js";
import { counted, number, time } from "../words.js";
import { pagedTable } from "./table.js";

const MOST_STEPS_NAMED = 6;

const isCount = (text) => /^\d{1,15}$/.test(text.trim());

/** `read` returns the quantities, or throws an error that names the one that is wrong. */
export function quantityTable({ shop, copies }) {
  // Text, and not number inputs: those read "1,000" or "1.000" in silence, and differently from country to country.
  const typed = copies.map(String);
  const total = h("p", { class: "faint", role: "status" });
  const rows = h("div");
  const forAll = h("input", { class: "count", inputmode: "numeric", "aria-label": "Quantity for all job types" });

  function showTotal() {
    const sum = (weight) => typed.reduce((sofar, text, index) => sofar + Number(text) * weight(index), 0);
    const operations = sum((index) => shop.job_types[index].operations.length);
    const words = `${counted(
      sum(() => 1),
      "copy",
      "copies",
    )} in all, with ${counted(operations, "operation")}.`;
    put(total, typed.every(isCount) ? words : "A quantity is a whole number, in digits only.");
  }

  function input(index) {
    const oninput = ({ target }) => {
      typed[index] = target.value;
      target.ariaInvalid = String(!isCount(target.value));
      showTotal();
    };
    const label = {
      "aria-label": `Quantity of ${shop.job_types[index].name}`,
      "aria-invalid": String(!isCount(typed[index])),
    };
    return h("input", {
      class: "count",
      inputmode: "numeric",
      form: "run-form",
      value: typed[index],
      oninput,
      ...label,
    });
  }

  function showRows() {
    const nameOf = (index) => shop.job_types[index].name;
    const columns = [
      { title: "Job type", cell: (index) => [swatch(index), named(nameOf(index))] },
      { title: "Route", cell: (index) => route(shop.job_types[index], shop.time_unit) },
      { title: "Quantity", numeric: true, cell: input },
    ];
    put(rows, pagedTable("Job types", columns, [...typed.keys()], { size: 15, nameOf }));
    showTotal();
  }

  function setAll(event) {
    event.preventDefault();
    forAll.ariaInvalid = String(!isCount(forAll.value));
    if (!isCount(forAll.value)) return forAll.focus();
    typed.fill(forAll.value.trim());
    showRows();
  }

  function read() {
    const wrong = typed.findIndex((text) => !isCount(text));
    if (wrong < 0) return typed.map(Number);
    const message = `The quantity of "${shop.job_types[wrong].name}" is "${typed[wrong]}". Give a whole number of 0 or more, in digits only.`;
    throw Object.assign(new Error(message), { status: 422 });
  }

  showRows();
  const setter = typed.length > 1 && h("form", { class: "row", onsubmit: setAll }, forAll, button("Set all", setAll));
  return { read, content: [rows, h("div", { class: "row spread" }, total, setter)] };
}

function route({ operations: steps }, unit) {
  const names = steps.slice(0, MOST_STEPS_NAMED).map(({ name }) => name);
  const outline = names.every(Boolean) && `: ${names.join(" → ")}${steps.length > names.length ? " → …" : ""}`;
  const choices = ({ times }) =>
    Object.entries(times).map(([machine, taken], place) => [
      place > 0 && " or ",
      named(machine),
      ` (${time(taken, unit)})`,
    ]);
  const list = h("ol", { class: "route" });
  const ontoggle = () =>
    put(
      list,
      steps.map((step) => h("li", null, step.name && [h("strong", null, named(step.name)), " on "], choices(step))),
    );
  return h(
    "details",
    { ontoggle },
    h("summary", null, `${number(steps.length)} step${steps.length > 1 ? "s" : ""}`, outline),
    list,
  );
}
