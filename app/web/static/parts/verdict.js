// The result in a planner's words.

import { h, named } from "../dom.js";
import { counted, inLargerUnits, percent, time, utilisation } from "../words.js";
import { soonerPercent } from "./runs.js";

const MOST_NAMED = 3;
// Once the proved bound is this far above the fluid bound, the machines' load is not all that sets the end.
const SMALL_ORDER = 1.1;
const NEARLY = 0.98;

const card = (title, ...content) =>
  h("section", { class: "panel card", "aria-label": title }, h("h2", null, title), content);
const figure = (text) => h("p", { class: "figure" }, text);
const remark = (...text) => h("p", { class: "faint" }, text);

export function doneCard({ makespan }, unit, title = "The order is done after") {
  const larger = inLargerUnits(makespan, unit);
  return card(
    title,
    figure(time(makespan, unit)),
    remark(
      larger ? `That is ${larger}, with no breaks or shifts.` : "Counted from the start, with no breaks or shifts.",
    ),
  );
}

export function soonerCard(result, unit) {
  const { makespan, lower_bound: bound } = result;
  const title = "Could it be sooner?";
  if (makespan === bound) return card(title, figure("No"), remark("This plan is proved to be the best possible."));
  return card(
    title,
    figure(`By ${time(makespan - bound, unit)} at most`),
    remark(`That is ${percent(soonerPercent(result))}. No plan can be done in less than ${time(bound, unit)}.`),
  );
}

export const meter = (share) =>
  h("span", { class: "meter", "aria-hidden": "true" }, h("span", { style: { width: `${100 * share}%` } }));

export function bottleneckCard(result, machines, bottlenecks) {
  const title = "What holds it back";
  const holding = machines.filter(({ name }) => bottlenecks.has(name)).sort((a, b) => b.utilisation - a.utilisation);
  if (!holding.length) return card(title, figure("Nothing"), remark("No machine has any work to do."));
  const line = (machine) =>
    h(
      "li",
      null,
      named(machine.name),
      meter(machine.utilisation),
      h("span", null, `${utilisation(machine.utilisation)} busy`),
    );
  const others = holding.length - MOST_NAMED;
  const close = machines.filter(({ name, busy }) => !bottlenecks.has(name) && busy >= NEARLY * holding.at(-1).busy);
  return card(
    title,
    h("ul", { class: "bottlenecks" }, holding.slice(0, MOST_NAMED).map(line)),
    remark(
      others > 0 && `And ${counted(others, "other machine")}. `,
      result.lower_bound > SMALL_ORDER * result.fluid_bound
        ? "The order is small, so the time that one copy takes to get through also sets the end."
        : "More capacity helps most here.",
      close.length > 0 && ` ${counted(close.length, "other machine is", "other machines are")} about as busy.`,
    ),
  );
}
