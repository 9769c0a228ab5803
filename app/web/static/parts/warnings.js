// A run's warnings, for places where only some deserve the room.

import { h, warningList } from "../dom.js";
import { counted } from "../words.js";

// These say that the plan may be wrong, or is not what was asked for.
const GRAVE = new Set([
  "report_ignored",
  "downtime_in_the_past",
  "overtime_in_the_past",
  "may_change_plan",
  "pin_missed",
  "deadline_missed",
]);

/**
 * The others are folded away, and are not printed.
 * @param {Api["Notice"][]} warnings
 */
export function graveWarnings(warnings) {
  const others = warnings.filter(({ code }) => !GRAVE.has(code));
  const summary = h("summary", null, `${counted(others.length, "note")} on this plan`);
  return [
    warningList(warnings.filter(({ code }) => GRAVE.has(code))),
    others.length > 0 && h("details", { class: "unprinted" }, summary, warningList(others)),
  ];
}
