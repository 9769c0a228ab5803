// The result in a planner's words.

import { get } from "../api.js";
import { action, button, eventually, h, named } from "../dom.js";
import { tryChanges } from "../replanning/requests.js";
import { duration, number, percent, time, utilisation } from "../words.js";
import { soonerPercent } from "./runs.js";

const MOST_NAMED = 3;
// In percent of the fluid bound.
const SMALL_GAIN = 3;
// A plan changes product often if it does so this many times, and at least twice for each step of each order.
const MANY_CHANGEOVERS = 10;

export const card = (title, ...content) =>
  h("section", { class: "panel card", "aria-label": title }, h("h2", null, title), content);
export const figure = (text, kind) => h("p", { class: `figure ${kind ?? ""}` }, text);
export const remark = (...text) => h("p", { class: "faint" }, text);

/** `subject` is what is done, such as "Everything". */
export function doneCard({ makespan }, { timeline, shop, instance }, subject = "Everything") {
  const { unit } = timeline;
  if (timeline.isDated) {
    const since = [
      `That is ${timeline.length(makespan)} from the start on ${timeline.at(0, { withYear: true })}`,
      shop.calendars?.length
        ? "."
        : [", working day and night. ", h("a", { href: `#/instances/${instance.id}?tab=shifts` }, "Add shifts")],
    ];
    return card(`${subject} is done on`, figure(timeline.at(makespan)), remark(since));
  }
  const larger = unit && duration(makespan, unit) !== time(makespan, unit) && duration(makespan, unit);
  const said = larger ? `That is about ${larger}` : "Counted from the start";
  return card(`${subject} is done after`, figure(time(makespan, unit)), remark(`${said}, with no breaks or shifts.`));
}

export function soonerCard(result, timeline) {
  const { makespan, lower_bound: bound } = result;
  const title = "Could it be sooner?";
  if (makespan === bound) return card(title, figure("No"), remark("It is proved that no plan is done sooner."));
  const limit = timeline.isDated ? `before ${timeline.at(bound)}` : `in less than ${timeline.length(bound)}`;
  return card(
    title,
    figure(`By ${timeline.length(makespan - bound)} at most`),
    remark(`That is ${percent(soonerPercent(result))}. No plan can be done ${limit}.`),
  );
}

export const tardinessCard = ({ tardiness }, timeline) =>
  card(
    "Tardiness so far",
    figure(tardiness ? timeline.length(tardiness) : "None"),
    remark("How late the orders are in all, each times its weight."),
  );

/** The bound on tardiness is weak, so it is given only for what it proves. */
export function lateCard({ run, figures, dueOrders, work: { timeline } }) {
  const title = "Late orders";
  const late = figures.orders.filter(({ tardiness }) => tardiness > 0);
  if (!late.length)
    return card(
      title,
      figure("None", "good"),
      remark(dueOrders.length > 1 ? `All ${number(dueOrders.length)} due dates are met.` : "The due date is met."),
    );
  const worst = late.reduce((a, b) => (b.tardiness > a.tardiness ? b : a));
  const { tardiness, tardiness_bound: bound } = run.result;
  return card(
    title,
    figure(`${number(late.length)} of ${number(dueOrders.length)}`, "late"),
    remark(
      late.length > 1 && "The latest, ",
      named(worst.name),
      `${late.length > 1 ? "," : ""} is ${timeline.length(worst.tardiness)} late. `,
      run.objective !== "tardiness"
        ? "This run did not aim at the due dates."
        : bound >= tardiness
          ? "No plan has less tardiness."
          : bound > 0 && "No plan meets every date.",
    ),
  );
}

export function changeoverCard({ changeovers, figures, work: { timeline } }) {
  const work = figures.machines.reduce((sum, { busy }) => sum + busy, figures.changeover_time);
  const share = work
    ? `, which is ${percent((100 * figures.changeover_time) / work)} of the machines' working time`
    : "";
  return card(
    "Changeovers",
    figure(number(changeovers)),
    remark(`Setting up takes ${timeline.workingTime(figures.changeover_time)}${share}.`),
  );
}

/** A plan with no setup times sees no harm in changing product with every copy. */
export function setupPrompt(plan) {
  const { run, work, figures, changeovers } = plan;
  const steps = figures.orders.reduce(
    (sum, _, order) => sum + work.shop.job_types[plan.jobTypeOf(order)].operations.length,
    0,
  );
  if (plan.hasSetupTimes || !(changeovers >= Math.max(MANY_CHANGEOVERS, 2 * steps))) return null;
  return h(
    "section",
    { class: "notice warning beside", "aria-label": "No setup times" },
    h(
      "p",
      null,
      h(
        "strong",
        null,
        `Machines change from one product or step to another ${number(changeovers)} times, and this plan allows no time for that. `,
      ),
      "If a change takes time in your shop, enter it: the plan will then run in lots, and its times will hold.",
    ),
    h("a", { class: "button", href: `#/instances/${run.instance_id}?tab=setups` }, "Enter setup times"),
  );
}

export const meter = (share) =>
  h("span", { class: "meter", "aria-hidden": "true" }, h("span", { style: { width: `${100 * share}%` } }));

/** What one more machine, person or tool would take off the fluid bound, for those that would take off most. */
export function capacityCard(plan, signal) {
  const { run, figures } = plan;
  const problem = h("div");
  const line = ({ like, name, kind = "machine", machines, utilisation: share, gain_percent: gain }) =>
    h(
      "li",
      { title: `${name ?? machines.join(", ")}: ${utilisation(share)} busy` },
      named(name ?? like),
      h("span", null, gain >= 0.05 ? `${number(gain, 1)}%` : "None"),
      button(
        "Try it",
        action(problem, () => tryChanges(plan, { [`${kind}s`]: [{ like }], at: plan.whatIfFrom }, signal)),
        { class: "link", "aria-label": `Try one more like ${like}` },
      ),
    );
  const advice = eventually("Working it out…", async () => {
    const gains = await get(`v1/instances/${run.instance_id}/gains`, {}, signal);
    const centres = [...gains.work_centres, ...gains.roles].sort((a, b) => b.gain - a.gain);
    if (!centres.length) return remark("No machine has any work to do.");
    const caveat =
      centres[0].gain_percent < SMALL_GAIN
        ? "That is little: others are about as busy."
        : "The plan itself may gain less.";
    return [
      h("ul", { class: "gains" }, centres.slice(0, MOST_NAMED).map(line)),
      remark("Off the least time that the workload needs. ", caveat),
    ];
  });
  return card(
    figures.resources.length ? "What one more of each gains" : "What one more machine gains",
    advice,
    problem,
  );
}
