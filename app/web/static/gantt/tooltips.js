// What the chart says of a target.

import { h, named } from "../dom.js";
import { swatch } from "../palette.js";
import { number, stepName, utilisation } from "../words.js";
import { fillText } from "./resources.js";

const MOST_NAMED = 5;

const line = (...text) => h("div", null, text);
const hint = (text) => h("div", { class: "faint" }, text);

export const describe = (target, plan) => DESCRIBERS[target.kind](target, plan, plan.work.timeline);

const machineOf = (target, plan) => named(plan.rows[target.machine].name);

function stepLine(target, plan) {
  const jobType = plan.work.shop.job_types[target.jobType];
  const isNamedAfterIt = plan.figures.orders[target.order].name === jobType.name;
  return line(
    !isNamedAfterIt && [named(jobType.name), ", "],
    named(stepName(jobType, target.step)),
    " on ",
    machineOf(target, plan),
  );
}

/** "Due Fri 8 Jan: 3 h late", or nothing for an order with no due date. */
export function dueText({ due, tardiness }, timeline) {
  if (due == null) return null;
  return [
    `Due ${timeline.due(due)}: `,
    tardiness > 0 ? h("span", { class: "late" }, `${timeline.length(tardiness)} late`) : "on time",
  ];
}

const DESCRIBERS = {
  operation(target, plan, timeline) {
    const { order, start, end } = target;
    const mayPause = plan.work.instance.features.includes("calendars");
    return [
      line(
        swatch(target.jobType),
        h("strong", null, named(plan.figures.orders[order].name), `, copy ${number(target.copy)}`),
      ),
      stepLine(target, plan),
      line(timeline.between(start, end), !mayPause && `, which is ${timeline.length(end - start)}`),
    ];
  },

  lot(target, plan, timeline) {
    const order = plan.figures.orders[target.order];
    return [
      line(swatch(target.jobType), h("strong", null, named(order.name), ` × ${number(target.quantity)}`)),
      stepLine(target, plan),
      target.changeover > 0 &&
        line(`Changeover of ${timeline.length(target.changeover)} from ${timeline.at(target.changeover_start)}`),
      line(`${timeline.between(target.start, target.end)}, with ${timeline.workingTime(target.busy)} of work`),
      target.load_number > 0 &&
        line(`Load ${number(target.load_number)}`, fillText(target.fill) && `, ${fillText(target.fill)} full`),
      order.due != null && line(dueText(order, timeline)),
      plan.pinOf(target) && line(h("strong", null, "Pinned")),
      target.moved && hint("Moved by the replan"),
    ];
  },

  assignment: (target, plan, timeline) => [
    line(h("strong", null, machineOf(target, plan)), " at ", named(plan.rows[target.at_machine].name)),
    line("As ", named(target.role), target.share < 1 && `, for ${utilisation(target.share)} of the time`),
    line(timeline.between(target.start, target.end)),
  ],

  downtime: (target, plan, timeline) => [
    line(h("strong", null, machineOf(target, plan), " is down")),
    line(timeline.between(target.start, target.end)),
  ],

  due({ orders }, plan, timeline) {
    const said = (order) => line(h("strong", null, named(order.name)), ". ", dueText(order, timeline));
    return [
      orders.slice(0, MOST_NAMED).map((order) => said(plan.figures.orders[order])),
      orders.length > MOST_NAMED && hint(`And ${number(orders.length - MOST_NAMED)} more`),
    ];
  },

  slice(target, plan, timeline) {
    const decimals = Math.max(0, Math.min(6, 1 - Math.floor(Math.log10(target.end - target.start))));
    const part = ([jobType, share]) =>
      line(swatch(jobType), named(plan.work.shop.job_types[jobType].name), ` ${utilisation(share)}`);
    return [
      line(h("strong", null, machineOf(target, plan)), `, ${utilisation(target.busy)} busy`),
      line(timeline.between(target.start, target.end, decimals)),
      target.parts.slice(0, MOST_NAMED).map(part),
      target.changeover > 0 && line(`Changeovers ${utilisation(target.changeover)}`),
      hint("Click to zoom in"),
    ];
  },
};
