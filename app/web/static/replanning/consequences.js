// What a new plan does to the orders and to the machines' lists, against the plan before.

import { h, named } from "../dom.js";
import { pagedTable } from "../parts/table.js";
import { counted, listed, number, stepName } from "../words.js";

const MOST_NAMED = 3;

/**
 * Say how one plan's figure stands against another's: by tardiness where there are due dates, and else by the end.
 * @param {{tardiness?: number | null, makespan: number}} before
 * @param {{tardiness?: number | null, makespan: number}} after
 * @param {Timeline} timeline
 */
export function difference(before, after, timeline) {
  const late = (after.tardiness ?? 0) - (before.tardiness ?? 0);
  const longer = after.makespan - before.makespan;
  if (late) return `${timeline.length(Math.abs(late))} ${late > 0 ? "more" : "less"} lateness in all`;
  return longer ? `an end ${timeline.length(Math.abs(longer))} ${longer > 0 ? "later" : "sooner"}` : null;
}

/**
 * @param {Plan} plan
 * @param {Api["Comparison"]} comparison
 */
export function consequences({ work, figures }, { before, after, orders }) {
  const turned = (isLate) =>
    orders
      .filter((each) => each.before && each.after)
      .filter((each) => Boolean(each.after?.tardiness) === isLate && Boolean(each.before?.tardiness) !== isLate)
      .map(({ name }) => named(name));
  const [late, saved] = [turned(true), turned(false)];
  const changed = difference(before, after, work.timeline);
  const changes = figures.replan?.list_changes;
  return [
    changed ? `The plan has ${changed}. ` : "Lateness and the end are as before. ",
    late.length > 0 && ["Now late: ", listed(late, MOST_NAMED), ". "],
    saved.length > 0 && ["Now on time: ", listed(saved, MOST_NAMED), ". "],
    changes != null && `${counted(changes, "list change")}.`,
  ];
}

/**
 * Say how many lines of the near work lists change, and what that gains over letting every list slide.
 * @param {Plan} plan
 * @param {Api["Comparison"] | null} comparison
 */
export function listChangeSummary({ figures, work }, comparison) {
  const changes = figures.replan?.list_changes;
  if (changes == null) return null;
  if (!changes) return "The near work lists stay as they are.";
  const gain = comparison?.shifted && difference(comparison.shifted, comparison.after, work.timeline);
  const lines = `${number(changes)} ${changes === 1 ? "line of the near work lists changes" : "lines of the near work lists change"}`;
  return gain ? `${lines}, for ${gain} than if the lists were kept.` : `${lines}.`;
}

/** @param {Plan} plan */
export function listChangeTable(plan) {
  const operation = ({ order, step }) => {
    const jobType = plan.work.shop.job_types[plan.jobTypeOf(plan.orderIndex.get(order))];
    return named(stepName(jobType, step));
  };
  /** @type {Column<Api["ChangedLine"]>[]} */
  const columns = [
    { title: "Machine", cell: ({ machine }) => named(machine) },
    { title: "Change", cell: ({ change }) => (change === "struck" ? "Strike out" : h("strong", null, "Write in")) },
    { title: "Order", cell: ({ order }) => named(order) },
    { title: "Operation", cell: operation },
  ];
  const nameOf = ({ machine, order }) => `${machine} ${order}`;
  return pagedTable("List changes", columns, plan.figures.replan?.changed_lines ?? [], { size: 8, nameOf });
}
