// Pinning a lot: a quick replan, which is shown in the same place with what it cost, and can be undone.

import { get, hasEnded } from "../api.js";
import { action, button, eventually, h, named } from "../dom.js";
import { choiceInput, momentInput, slot } from "../editing/inputs.js";
import { field, openDialog, sameText } from "../forms.js";
import { stepName } from "../words.js";
import { consequences } from "./consequences.js";
import { withUnit } from "./news.js";
import { startReplan } from "./requests.js";

/** @typedef {{order: string, step: number, machine?: string, at?: string | number}} Pin */
/** @typedef {{start: number, span: number, scrolled: number, top: number}} Sight What a chart shows, and where */

// The search starts from the plan as it is, so a short one is enough to make room.
const SEARCH_SECONDS = 0.7;
const WAIT_SECONDS = 10;

/** By the id of the run that a pin made: the pin, and where it was made. @type {Map<string, {pin: Pin, from: string}>} */
const made = new Map();
/** @type {Sight | null} */
let carried = null;

/** Return the sight that the chart before this one had, if this one takes its place. */
export function takeSight() {
  const sight = carried;
  carried = null;
  return sight;
}

/**
 * With neither a machine nor a time, it removes the pin.
 * @param {Plan} plan
 * @param {Pin} pin
 * @param {() => Sight} sightNow
 * @param {AbortSignal} signal
 */
export async function pinLot(plan, pin, sightNow, signal) {
  const at = plan.work.timeline.exactMomentAt(plan.replansFrom);
  const run = await startReplan(plan, { at, pins: [pin], time_limit: SEARCH_SECONDS }, signal, WAIT_SECONDS);
  made.set(run.id, { pin, from: location.hash });
  carried = hasEnded(run) ? sightNow() : null;
  location.hash = `#/runs/${run.id}`;
}

/**
 * @param {Plan} plan
 * @param {{order: number, jobType: number, step: number, machine: number, start: number}} lot
 * @param {() => Sight} sightNow
 * @param {AbortSignal} signal
 */
export function pinDialog(plan, lot, sightNow, signal) {
  const { timeline, shop } = plan.work;
  const order = plan.figures.orders[lot.order].name;
  const pin = { order, step: lot.step, machine: shop.machines[lot.machine], at: timeline.momentAt(lot.start) };
  const machines = [[undefined, "Any"], ...sameText(plan.machinesFor(lot).map((row) => shop.machines[row]))];
  const content = [
    h("p", null, named(order), ", ", named(stepName(shop.job_types[lot.jobType], lot.step))),
    h(
      "div",
      { class: "fields" },
      field("Machine", choiceInput(machines, "Machine", slot(pin, "machine"))),
      field(
        withUnit("Start", timeline),
        momentInput(timeline, "Start", slot(pin, "at")),
        "Leave it empty for any time.",
      ),
    ),
  ];
  openDialog({ title: "Pin a lot", content, verb: "Pin", submit: () => pinLot(plan, pin, sightNow, signal) }, signal);
}

/**
 * If a pin has just made this plan, say what came of it.
 * @param {Plan} plan
 * @param {() => Sight} sightNow
 * @param {AbortSignal} signal
 */
export function pinOutcome(plan, sightNow, signal) {
  const { pin, from } = made.get(plan.run.id) ?? {};
  if (!pin || from === undefined) return null;
  const { timeline } = plan.work;
  const undo = () => {
    carried = sightNow();
    location.hash = from;
  };
  const isPinned = pin.machine !== undefined || pin.at !== undefined;
  const said = h(
    "strong",
    null,
    named(pin.order),
    isPinned ? " is pinned" : " is no longer pinned",
    pin.machine && [" to ", named(pin.machine)],
    pin.at !== undefined && ` from ${timeline.at(timeline.timeOf(pin.at))}`,
    ".",
  );
  const effects = eventually("Comparing…", async () =>
    h("p", null, consequences(plan, await get(`v1/runs/${plan.run.id}/comparison`, {}, signal))),
  );
  const problem = h("div");
  const searchLonger = action(problem, async () => {
    const run = await startReplan(plan, { at: timeline.exactMomentAt(plan.replansFrom) }, signal);
    location.hash = `#/runs/${run.id}`;
  });
  const content = h("div", { class: "stack close" }, h("p", null, said), effects, problem);
  return h(
    "section",
    { class: "notice beside", "aria-label": "Pin" },
    content,
    button("Search longer", searchLonger),
    button("Undo", undo),
  );
}
