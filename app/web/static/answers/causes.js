// Why an order ends when it does.

import { get } from "../api.js";
import { eventually, h, named } from "../dom.js";
import { orderButton } from "../parts/orders.js";
import { table } from "../parts/table.js";
import { meter } from "../parts/verdict.js";
import { listed } from "../words.js";

const MOST_IN_SUMMARY = 3;
const MOST_AHEAD = 4;
// A cause below this share of an order's time is not worth naming in a summary.
const SMALLEST_CAUSE = 0.03;

/** Each kind of cause, as the words before and after its name. Those with none after it stand without the name. */
const WORDS = {
  machine: ["other work on ", ""],
  downtime: ["downtime of ", ""],
  operator: ["waiting for ", ""],
  tool: ["waiting for the tool ", ""],
  material: ["waiting for ", " to come"],
  order: ["waiting for the order ", ""],
  changeover: ["changeovers on ", ""],
  release: ["its release"],
  wait: ["the wait after ", ""],
  own_work: ["its own work on ", ""],
  closed: ["off hours of ", ""],
  pin: ["a pin"],
};

/** @type {WeakMap<Plan, Map<string, Promise<Api["Causes"]>>>} */
const known = new WeakMap();

/**
 * @param {Plan} plan
 * @param {string} order
 * @param {AbortSignal} signal
 * @returns {Promise<Api["Causes"]>}
 */
export function causesOf(plan, order, signal) {
  const byOrder = known.get(plan) ?? new Map();
  known.set(plan, byOrder);
  if (!byOrder.has(order)) {
    const asking = get(`v1/runs/${plan.run.id}/causes`, { order }, signal);
    asking.catch(() => byOrder.delete(order));
    byOrder.set(order, asking);
  }
  return byOrder.get(order);
}

/** @param {Api["Cause"]} cause */
function inWords({ kind, name }) {
  const [before, after] = WORDS[kind] ?? [`${kind} `, ""];
  if (after === undefined) return before;
  return name ? [before, h("strong", null, named(name)), after] : before.replace(/ (on|of|for|after) $/, "");
}

/**
 * Name the largest causes. Nights and weekends are left out, since they only stretch the others.
 * @param {Api["Cause"][]} causes
 * @param {Timeline} timeline
 */
export function largestCauses(causes, timeline) {
  const open = causes.filter(({ kind }) => kind !== "closed");
  const total = open.reduce((sum, { time }) => sum + time, 0);
  const largest = open.filter(({ time }) => time > SMALLEST_CAUSE * total).slice(0, MOST_IN_SUMMARY);
  return listed(largest.map((cause) => [inWords(cause), ` (${timeline.workingTime(cause.time)})`]));
}

/**
 * @param {Plan} plan
 * @param {string} order
 * @param {AbortSignal} signal
 */
export const causeSummary = (plan, order, signal) =>
  eventually("", async () => {
    const { causes } = await causesOf(plan, order, signal);
    return h("div", { class: "sentence" }, largestCauses(causes, plan.work.timeline));
  });

/**
 * @param {Plan} plan
 * @param {Api["Cause"][]} causes
 * @param {(order: string) => void} show
 */
export function causeTable({ work: { timeline } }, causes, show) {
  const longest = Math.max(...causes.map(({ time }) => time));
  /** @type {Column<Api["Cause"]>[]} */
  const columns = [
    { title: "Why it ends then", cell: (cause) => h("div", { class: "sentence" }, inWords(cause)) },
    {
      title: "Orders ahead",
      cell: ({ orders }) =>
        listed(
          orders.map((name) => orderButton(name, show)),
          MOST_AHEAD,
        ),
    },
    { title: "Time", numeric: true, cell: ({ time }) => [timeline.workingTime(time), meter(time / longest)] },
  ];
  return [
    table("Causes", columns, causes),
    h("p", { class: "faint small" }, "These lie on its critical path, which the chart outlines."),
  ];
}
