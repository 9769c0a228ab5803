// Plans' figures side by side, and what can fairly be said of which is best.

import { h, named } from "../dom.js";
import { listed, number, percent, roughly, utilisation } from "../words.js";
import { meanLength } from "./figures.js";
import { changeNote, COLUMNS, runLink, runNote } from "./runs.js";
import { table } from "./table.js";

const meanFlowTime = ({ figures: { job_types: types }, work }) =>
  types.reduce((sum, type) => sum + type.copies * type.mean_flow_time, 0) / (work.instance.job_count || 1);
// A run's note without its changes, where its label has them.
const UNCHANGED = { kind: "plan", based_on: null, changes: [] };
const length = (value, timeline) => timeline.length(value);
const count = (value) => number(value);

/** Figures of which less is better. Those with `praise` decide the verdict. */
const MERITS = [
  { title: "Late orders", of: ({ figures }) => figures.late_orders, say: count, praise: "the fewest late orders" },
  { title: "Tardiness, weighted", of: ({ figures }) => figures.tardiness, say: length, praise: "the least tardiness" },
  {
    title: "All done",
    of: ({ figures }) => figures.makespan,
    say: (value, timeline) => timeline.at(value),
    behind: length,
    praise: "the soonest end",
  },
  { title: "Changeovers", of: (plan) => plan.changeovers, say: count, praise: "the fewest changeovers" },
  {
    title: "Time for setting up",
    of: (plan) => (plan.hasSetupTimes ? plan.figures.changeover_time : null),
    say: (value, timeline) => timeline.workingTime(value),
  },
  {
    title: "Work in progress, mean",
    of: ({ figures }) => figures.work_in_progress.mean,
    say: roughly,
    praise: "the least work in progress",
  },
  { title: "Work in progress, most", of: ({ figures }) => figures.work_in_progress.peak, say: count },
  { title: "Mean flow time", of: meanFlowTime, say: meanLength },
];

/** Return the plans that have the least of a figure, or none if it does not tell them apart. */
function leaders(merit, plans) {
  const values = plans.map(merit.of);
  const least = Math.min(...values);
  const leading = plans.filter((_, place) => values[place] === least);
  return values.some((value) => value == null) || leading.length === plans.length ? [] : leading;
}

/** `labels` maps each plan to its name. Times are compared only where they are on one timeline. */
export function meritTable(plans, labels, isOneTimeline) {
  const merit = (each) => {
    const leading = isOneTimeline ? leaders(each, plans) : [];
    const cell = (plan) => {
      const [value, { timeline }] = [each.of(plan), plan.work];
      if (value == null) return "–";
      if (leading.includes(plan))
        return h("strong", { class: "least", title: "The least of these" }, each.say(value, timeline));
      const behind = leading.length > 0 && each.behind && `+${each.behind(value - each.of(leading[0]), timeline)}`;
      return [each.say(value, timeline), behind && h("div", { class: "faint small" }, behind)];
    };
    return [each.title, cell];
  };
  const ofRun = ({ title, cell }) => [title, ({ run }) => cell(run)];
  const rows = [
    ...MERITS.filter(({ of }) => plans.some((plan) => of(plan) != null)).map(merit),
    ofRun(COLUMNS.sooner),
    ["Above the fluid bound", ({ figures }) => percent(figures.fluid_gap_percent)],
    ["Busiest machine", ({ figures }) => utilisation(Math.max(...figures.machines.map((each) => each.utilisation)))],
    ...(plans.some(({ run }) => run.status !== "succeeded") ? [ofRun(COLUMNS.status)] : []),
    ofRun(COLUMNS.took),
  ];
  const column = (plan) => ({
    title: [
      h("strong", null, runLink(plan.run, named(labels.get(plan)))),
      h(
        "div",
        null,
        named(runNote({ ...plan.run, ...(labels.get(plan).endsWith(changeNote(plan.run)) && UNCHANGED) })),
      ),
    ],
    shortTitle: labels.get(plan),
    numeric: true,
    cell: ([, cell]) => cell(plan),
  });
  const columns = [{ title: "Figure", cell: ([title]) => title }, ...plans.map(column)];
  return h("div", { class: "merits" }, table("Runs side by side", columns, rows));
}

/** A plan is called best only if no other beats it on any figure that decides, and all are for the same input. */
export function verdict(plans, labels) {
  const contests = MERITS.filter(({ praise }) => praise)
    .map((merit) => ({ ...merit, leading: leaders(merit, plans) }))
    .filter(({ leading }) => leading.length);
  const nameOf = (plan) => h("strong", null, named(labels.get(plan)));
  const wins = (plan) => contests.filter(({ leading }) => leading.includes(plan)).map(({ praise }) => praise);
  const praised = (plan) => [" ", nameOf(plan), ` has ${new Intl.ListFormat("en-GB").format(wins(plan))}.`];
  const best = plans.filter((plan) => wins(plan).length === contests.length);
  const isOneInput = plans.every(({ run }) => run.instance_id === plans[0].run.instance_id);
  const each = plans.filter((plan) => wins(plan).length).map(praised);
  const said = !contests.length
    ? "These plans are equal in lateness, end, changeovers and work in progress."
    : !isOneInput
      ? ["These plans are for different inputs, so none is simply the best.", each]
      : best.length
        ? [
            listed(best.map(nameOf)),
            ` ${best.length > 1 ? "are" : "is"} the best of these: no other is ahead in lateness, end, changeovers or work in progress.`,
          ]
        : ["No plan is the best in every way.", each];
  const ignoresSetups =
    plans.some((plan) => !plan.hasSetupTimes) && contests.some(({ title }) => title === "Changeovers");
  return h(
    "p",
    { role: "status" },
    said,
    ignoresSetups && " With no setup times given, changeovers take no time here, but they may in the shop.",
  );
}
