// What every replan and what-if of the page has in common.

import { address, postOnce } from "../api.js";
import { KINDS, slot, typedInput } from "../editing/inputs.js";
import { field } from "../forms.js";

/**
 * Each keeps the work lists unless a change pays. A published plan's also takes in the reports that wait.
 * @param {Plan} plan
 * @param {object} news
 * @param {AbortSignal} signal
 * @param {number} [wait] Seconds for which the answer may wait for the run to end
 * @returns {Promise<Api["Run"]>}
 */
export function startReplan({ run, published }, news, signal, wait) {
  const owner = published ? `v1/plans/${encodeURIComponent(published.name)}` : `v1/runs/${run.id}`;
  return postOnce(address(`${owner}/replan`, { wait }), { name: run.name, stability: {}, ...news }, signal);
}

/**
 * Start a what-if, and go to it. Once it has ended, it is shown beside this plan.
 * @param {Plan} plan
 * @param {{at?: unknown}} changes With no `at`, all of the plan is made again
 * @param {AbortSignal} signal
 */
export async function tryChanges({ run }, changes, signal) {
  const stability = changes.at === undefined ? undefined : {};
  const tried = await postOnce(`v1/runs/${run.id}/what-if`, { name: run.name, stability, ...changes }, signal);
  location.hash = `#/runs/${tried.id}?then=compare`;
}

/** @param {{time_limit?: number}} body */
export const timeLimitField = (body) =>
  field(
    "Time limit in seconds",
    typedInput(KINDS.amount, "Time limit in seconds", slot(body, "time_limit"), { placeholder: "Automatic" }),
  );
