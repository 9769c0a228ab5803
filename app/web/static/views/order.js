// An order before it is planned: what was read, its quantities, and how to plan it.

import { get, getOrder, post } from "../api.js";
import { action, h, heading, named, panel, put, warningList } from "../dom.js";
import { quantityTable } from "../parts/quantities.js";
import { runsOfOrder } from "../parts/runs.js";
import { counted } from "../words.js";

const UNITS = { ms: "milliseconds", s: "seconds", min: "minutes", h: "hours", d: "days" };

export async function orderView({ id }, signal) {
  const [order, methods] = await Promise.all([getOrder(id, signal), get("v1/methods", {}, signal)]);
  const { instance, shop } = order;
  const quantities = quantityTable(order);

  /** An instance never changes, so other quantities make another one, of the same shop. */
  async function start(settings) {
    const multiplicities = quantities.read();
    const unchanged = multiplicities.every((count, index) => count === order.copies[index]);
    const changed = { shop_id: shop.id, multiplicities, name: instance.name ?? undefined };
    const run = await post(
      "v1/runs",
      { ...settings, ...(unchanged ? { instance_id: id } : { instance: changed }) },
      signal,
    );
    location.hash = `#/runs/${run.id}`;
  }

  const facts = [
    counted(shop.job_types.length, "job type"),
    counted(shop.machines.length, "machine"),
    shop.time_unit ? `times in ${UNITS[shop.time_unit]}` : "times without a unit",
  ];
  const machines = h(
    "details",
    null,
    h("summary", null, counted(shop.machines.length, "machine")),
    h(
      "p",
      { class: "faint" },
      shop.machines.map((name, place) => [place > 0 && ", ", named(name)]),
    ),
  );
  const content = h(
    "div",
    { class: "stack wide" },
    heading(order.name, facts.join(" · ")),
    warningList(instance.warnings),
    h(
      "div",
      { class: "with-aside" },
      panel("What to make", quantities.content, machines),
      panel("Plan it", runForm(methods.data, start)),
    ),
    panel("Runs of this order", runsOfOrder(id, signal)),
  );
  return { title: order.name, content };
}

function runForm(methods, start) {
  const problem = h("div");
  const summary = h("p", { class: "faint small", id: "method-summary" });
  const option = (method) =>
    h("option", { value: method.name, selected: method.default }, method.name, method.default && " (recommended)");
  const choice = h("select", { id: "method", "aria-describedby": summary.id, onchange: chosen }, methods.map(option));
  const limit = h("input", { id: "time-limit", type: "number", min: 0.01, step: "any", required: true });

  // This sets the default only: a limit that the user has typed stays.
  function chosen() {
    const method = methods[choice.selectedIndex];
    limit.defaultValue = method.default_time_limit;
    put(summary, method.summary);
  }

  chosen();
  return h(
    "form",
    {
      id: "run-form",
      class: "stack",
      onsubmit: action(problem, () => start({ method: choice.value, time_limit: limit.valueAsNumber })),
    },
    h("div", { class: "field" }, h("label", { for: choice.id }, "Method"), choice, summary),
    h("div", { class: "field" }, h("label", { for: limit.id }, "Time limit in seconds"), limit),
    h("button", { class: "primary" }, "Run"),
    problem,
  );
}
