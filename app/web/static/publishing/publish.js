// Making a run the plan that the floor works to.

import { replace, request } from "../api.js";
import { h, named, put } from "../dom.js";
import { field, inputError, openDialog } from "../forms.js";
import { remember } from "../storage.js";
import { timestamp } from "../words.js";
import { publishedPlans, sourceAmong } from "./lineage.js";

/** @param {string} name */
export const planPath = (name) => `v1/plans/${encodeURIComponent(name)}`;

/** @param {string} name */
export const boardAddress = (name) => `#/plans/${encodeURIComponent(name)}`;

/**
 * Publish a run, unless the plan of that name is no longer the one that the user has seen, and go to its board.
 * @param {string} runId
 * @param {string} name
 * @param {Api["Plan"] | undefined} seen
 * @param {AbortSignal} signal
 */
export async function publish(runId, name, seen, signal) {
  const overtaken = () =>
    inputError(`Someone else has just published "${name}". Look at their plan before you replace it.`);
  const current = seen && (await request(planPath(name), { signal }));
  if (current && (await current.json()).published_at !== seen.published_at) throw overtaken();
  // A proxy that compresses answers marks their tags as weak, which no write may match.
  const condition = current
    ? { "If-Match": current.headers.get("ETag")?.replace(/^W\//, "") }
    : { "If-None-Match": "*" };
  await replace(planPath(name), { run_id: runId }, signal, condition).catch((error) => {
    throw error.status === 412 ? overtaken() : error;
  });
  remember("plan", name);
  if (location.hash === boardAddress(name)) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = boardAddress(name);
}

/**
 * @param {Api["Run"]} run
 * @param {AbortSignal} signal
 */
export async function publishDialog(run, signal) {
  const plans = await publishedPlans(signal);
  const source = await sourceAmong(run, plans, signal);
  const effect = h("div", { role: "status" });
  const names = h(
    "datalist",
    { id: "plan-names" },
    plans.map(({ name }) => h("option", { value: name })),
  );
  const value = (source ?? plans[0])?.name ?? "main";
  const input = h("input", { value, required: true, autocomplete: "off", list: names.id, oninput: describe });
  const replaced = () => plans.find(({ name }) => name === input.value.trim());

  function describe() {
    const plan = replaced();
    if (!plan) return put(effect, h("p", null, "The page will open on this plan, and the floor's pages will show it."));
    const which = `version ${plan.version}, of ${timestamp(plan.published_at)}`;
    if (plan === source) return put(effect, h("p", null, `It replaces ${which}, on the floor's pages too.`));
    const warning = [
      "This run was not made from what is published as ",
      named(plan.name),
      ` (${which}). What only that has would be lost.`,
    ];
    return put(effect, h("div", { class: "notice warning" }, h("p", null, warning)));
  }

  describe();
  const submit = () => publish(run.id, input.value.trim(), replaced(), signal);
  openDialog(
    { title: "Publish this plan", content: [field("Name of the plan", input), names, effect], verb: "Publish", submit },
    signal,
  );
}
