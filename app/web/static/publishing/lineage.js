// Where a run comes from.

import { get, ifFound } from "../api.js";

// One morning's plan follows another's for ever, but a draft is seldom more steps than this from what is published.
const MOST_STEPS = 25;

/**
 * @param {AbortSignal} signal
 * @returns {Promise<Api["Plan"][]>}
 */
export const publishedPlans = async (signal) => (await get("v1/plans", { limit: 1000 }, signal)).data;

/**
 * Resolve to the run that this one came from, or to null if there is none or it is deleted.
 * @param {Api["Run"]} run
 * @param {AbortSignal} signal
 * @returns {Promise<Api["Run"] | null>}
 */
export const parentOf = async ({ based_on: id }, signal) => (id ? ifFound(get(`v1/runs/${id}`, {}, signal)) : null);

/**
 * Resolve to the one of these published plans that a run was made from, in however many steps.
 * @param {Api["Run"]} run
 * @param {Api["Plan"][]} plans
 * @param {AbortSignal} signal
 */
export async function sourceAmong(run, plans, signal) {
  /** @type {Api["Run"] | null} */
  let each = run;
  for (let step = 0; each && plans.length && step < MOST_STEPS; step++) {
    const parent = each.based_on;
    const found = plans.find(({ run_id: id }) => id === parent);
    if (found) return found;
    each = await parentOf(each, signal);
  }
  return null;
}

/**
 * Resolve to a run whose `changes` begin with those of the what-ifs that it was asked of, since it has them too.
 * @param {Api["Run"]} run
 * @param {AbortSignal} signal
 * @returns {Promise<Api["Run"]>}
 */
export async function withEarlierChanges(run, signal) {
  const changes = [...run.changes];
  let parent = run.kind === "what_if" ? await parentOf(run, signal) : null;
  for (let step = 0; parent?.kind === "what_if" && step < MOST_STEPS; step++) {
    changes.unshift(...parent.changes);
    parent = await parentOf(parent, signal);
  }
  return { ...run, changes };
}
