// Keeps a view of a published plan up to date.

import { get, pause } from "../api.js";
import { planPath } from "./publish.js";

const REFRESH_SECONDS = 5;
const MOST_IN_A_PAGE = 1000;

/** @typedef {{published: Api["Plan"], reports: Api["Report"][]}} State The reports are those that wait, oldest first */

/**
 * @param {string} name
 * @param {AbortSignal} signal
 * @returns {Promise<State>}
 */
export async function stateOf(name, signal) {
  const pageAt = (offset) => get(`${planPath(name)}/reports`, { waiting: true, limit: MOST_IN_A_PAGE, offset }, signal);
  const [published, { data: reports, count }] = await Promise.all([get(planPath(name), {}, signal), pageAt(0)]);
  for (let offset = MOST_IN_A_PAGE; offset < count; offset += MOST_IN_A_PAGE)
    reports.push(...(await pageAt(offset)).data);
  return { published, reports: reports.reverse() };
}

/**
 * Every few seconds until the view is left, hand on the plan's state, or the error that kept it away.
 * @param {string} name
 * @param {(state: State) => unknown} take
 * @param {(error: Error | null) => void} setError
 * @param {AbortSignal} signal
 */
export async function watch(name, take, setError, signal) {
  while (!signal.aborted) {
    try {
      await pause(REFRESH_SECONDS, signal);
      await take(await stateOf(name, signal));
      setError(null);
    } catch (/** @type {Editable} */ error) {
      if (!signal.aborted) setError(error);
      if (error.status === 401) return; // the user was asked for a key, and gave none
    }
  }
}
