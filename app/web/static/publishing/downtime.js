// An export seldom knows of a breakdown that the floor reported, and a draft has only what its files say.

import { getWork } from "../api.js";
import { action, button, h, named } from "../dom.js";
import { startReplan } from "../replanning/requests.js";
import { listed } from "../words.js";
import { parentOf } from "./lineage.js";

/**
 * Resolve to a notice of the downtime that the plan before had still to come and this one lacks, or to null.
 * @param {Plan} plan A run that follows another
 * @param {AbortSignal} signal
 */
export async function lostDowntime(plan, signal) {
  const parent = await parentOf(plan.run, signal);
  const before = parent && (await getWork(parent.instance_id, signal));
  const { timeline, instance } = plan.work;
  if (!before?.timeline.isDated || !timeline.isDated) return null;
  const gap = Date.parse(before.instance.start) - Date.parse(String(instance.start));
  const timeNow = (moment, atDayEnd) =>
    (before.timeline.timeOf(moment, atDayEnd) * Number(before.timeline.milliseconds) + gap) /
    Number(timeline.milliseconds);
  /** @type {Editable[]} */
  const kept = instance.downtime ?? [];
  const isKept = ({ machine, operator, from, to }) =>
    kept.some(
      (each) =>
        each.machine === machine &&
        each.operator === operator &&
        timeline.timeOf(each.from) < to &&
        from < timeline.timeOf(each.to, true),
    );
  const isThere = ({ machine, operator }) => plan.machineIndex.has(machine) || plan.people.includes(operator);
  const lost = (before.instance.downtime ?? [])
    .map((span) => ({ ...span, from: Math.max(0, timeNow(span.from, false)), to: timeNow(span.to, true) }))
    .filter((span) => span.to > 0 && isThere(span) && !isKept(span));
  if (!lost.length) return null;

  const problem = h("div");
  const keep = action(problem, async () => {
    const downtime = lost.map((span) => ({
      ...span,
      from: timeline.exactMomentAt(span.from),
      to: timeline.exactMomentAt(span.to),
    }));
    location.hash = `#/runs/${(await startReplan(plan, { at: 0, downtime }, signal)).id}`;
  });
  const said = lost.map((span) => [named(span.machine ?? span.operator), ` until ${timeline.at(span.to)}`]);
  const text = h(
    "p",
    null,
    h("strong", null, "These files lack downtime that the plan before had: "),
    listed(said),
    ".",
  );
  return [
    h(
      "section",
      { class: "notice warning beside", "aria-label": "Downtime" },
      text,
      button("Keep it, and replan", keep),
    ),
    problem,
  ];
}
