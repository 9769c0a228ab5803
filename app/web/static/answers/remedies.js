// What would make late orders less late: overtime, a person or a tool more, or an earlier receipt.

import { get, hasEnded, postOnce } from "../api.js";
import { action, button, errorState, eventually, h, named, put } from "../dom.js";
import { plainWords } from "../messages.js";
import { table } from "../parts/table.js";
import { tryChanges } from "../replanning/requests.js";
import { number } from "../words.js";

const WAIT_SECONDS = 30;
const LONGER = 4;

/**
 * @param {Plan} plan
 * @param {Api["Run"]} run One that has looked for remedies
 * @param {AbortSignal} signal
 */
export function remedyTable(plan, { result, error }, signal) {
  if (error) return errorState({ status: 200, message: error.message });
  const remedies = result?.remedies ?? [];
  if (!remedies.length) return h("p", null, "No overtime, person, tool or earlier receipt that was tried helps.");
  const problem = h("div");
  const trying = (remedy) => action(problem, () => tryChanges(plan, remedy.what_if, signal));
  /** @type {Column<Api["Remedy"]>[]} */
  const columns = [
    { title: "Remedy", cell: ({ description }) => named(description) },
    { title: "Lateness saved", numeric: true, cell: ({ saved }) => plan.work.timeline.length(saved) },
    { title: "Hours added", numeric: true, cell: ({ hours_added: hours }) => number(hours, 1) },
    { title: "Late orders then", numeric: true, cell: ({ late_orders: late }) => number(late) },
    { title: h("span", { class: "unseen" }, "Try"), numeric: true, cell: (remedy) => button("Try it", trying(remedy)) },
  ];
  return [table("Remedies", columns, remedies), problem];
}

/**
 * Return a button that gives way to the remedies.
 * @param {Plan} plan
 * @param {string | undefined} order Or else all that are late
 * @param {AbortSignal} signal
 */
export function remedyFinder(plan, order, signal) {
  const place = h("div");

  /** @param {number} [seconds] */
  async function find(seconds) {
    const body = { order, at: plan.whatIfFrom, time_limit: seconds };
    /** @type {Api["Run"]} */
    let run = await postOnce(`v1/runs/${plan.run.id}/remedies`, body, signal);
    while (!hasEnded(run)) run = await get(`v1/runs/${run.id}`, { wait: WAIT_SECONDS }, signal);
    const cutOff = run.warnings.find(({ code }) => code === "remedies_untried");
    const longer = button("Search longer", () => start(LONGER * run.time_limit), { class: "link" });
    return [
      remedyTable(plan, run, signal),
      cutOff && h("p", { class: "faint" }, plainWords(cutOff.message), " ", longer),
    ];
  }

  /** @param {number} [seconds] */
  const start = (seconds) =>
    put(
      place,
      eventually("Trying remedies…", () => find(seconds)),
    );
  return put(
    place,
    button(order === undefined ? "What would help?" : "What would help it?", () => start()),
  );
}
