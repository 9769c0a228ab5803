// The dialogs that tell a plan what has happened, and plan on from there.
//
// Each takes a *spot*: what is known of the machine (an index), the time and the order (an index) that are meant.

import { get } from "../api.js";
import { eventually, h, named, put } from "../dom.js";
import { KINDS, momentInput, slot, typedInput } from "../editing/inputs.js";
import { checked } from "../editing/mistakes.js";
import { completedInputs, unusedName } from "../editing/orders.js";
import { ownerInput } from "../editing/shifts.js";
import { dropDown, field, inputError, openDialog, sameText } from "../forms.js";
import { number, SECONDS_IN } from "../words.js";
import { startReplan, timeLimitField } from "./requests.js";

/** The present time, unless the plan has no dates or has not started. It may lie after the plan's end. */
const presentOf = ({ work: { timeline } }) => (timeline.now > 0 ? timeline.now : null);

/** The part that all news shares: the moment from which to replan, and how much of the plan to keep after it. */
class Replan {
  news = {};
  #isAtTyped = false;
  #at = h("div");

  /** It begins at the present once the plan has started, and else at the spot. `moved` is told when that changes. */
  constructor(plan, spot, signal, moved) {
    Object.assign(this, { plan, signal, moved, timeline: plan.work.timeline });
    this.#offer(this.momentAt(presentOf(plan) ?? spot.time));
  }

  /** Return a moment from which this plan can be replanned, as near as may be to a time. */
  momentAt(time) {
    const earliest = this.plan.figures.replan?.at ?? 0;
    const moment = this.timeline.momentAt(time ?? 0);
    return this.timeline.timeOf(moment) < earliest ? this.timeline.exactMomentAt(earliest) : moment;
  }

  #offer(at) {
    this.news.at = at;
    const changed = () => {
      this.#isAtTyped = true;
      this.moved?.();
    };
    const input = momentInput(this.timeline, "Replan from", slot(this.news, "at"), { required: true, changed });
    put(this.#at, field(withUnit("Replan from", this.timeline), input, "Whatever has begun by then stays as it is."));
  }

  /** Follow a moment in the news, but not into the future, and not once the user has typed one. */
  follow(moment) {
    const time = this.timeline.timeOf(moment);
    if (!this.#isAtTyped && Number.isFinite(time))
      this.#offer(this.momentAt(Math.min(time, presentOf(this.plan) ?? time)));
  }

  /** `news` returns the fields that the dialog adds to the request. */
  open(title, content, news) {
    const { timeline, plan, signal } = this;
    const kept = {};
    const inHours = timeline.isDated;
    const keepLabel = inHours ? "Keep the sequence for (hours)" : withUnit("Keep the sequence for", timeline);
    const freeze = typedInput(KINDS.amount, keepLabel, slot(kept, "length"), { placeholder: "0" });
    const submit = async () => {
      const { length } = checked(kept);
      const scaled =
        length && inHours ? Number(((length * SECONDS_IN.h) / SECONDS_IN[timeline.unit]).toFixed(6)) : length;
      const run = await startReplan(
        plan,
        checked({ ...(await news()), ...this.news, freeze: scaled }, timeline),
        signal,
      );
      location.hash = `#/runs/${run.id}`;
    };
    const common = h(
      "div",
      { class: "fields" },
      this.#at,
      field(keepLabel, freeze, "Work that is about to start stays on its machine, in its turn."),
      timeLimitField(this.news),
    );
    openDialog({ title, content: [content, h("hr"), common], verb: "Replan", submit }, signal);
  }
}

/** A label for a moment. A number needs its unit. */
export const withUnit = (label, { isDated, unit }) => (isDated || !unit ? label : `${label} (${unit})`);

/** The fields of a stretch of downtime or overtime, which write into `span`. */
export function spanFields({ work: { shop, timeline }, people }, span, [from, to], changed) {
  const who = people.length ? "Machine or person" : "Machine";
  const edge = (label, key, options) =>
    field(withUnit(label, timeline), momentInput(timeline, label, slot(span, key), { required: true, ...options }));
  return [
    field(who, ownerInput(shop.machines, people, span, who)),
    h("div", { class: "fields" }, edge(from, "from", { changed }), edge(to, "to")),
  ];
}

export function machineDown(plan, spot, signal) {
  const replan = new Replan(plan, spot, signal);
  const owner = spot.person ? { operator: spot.person } : { machine: plan.work.shop.machines[spot.machine ?? 0] };
  const span = { ...owner, from: replan.momentAt(spot.time ?? presentOf(plan)) };
  const [title, word] = spot.person ? ["A person is away", "Away"] : ["A machine is down", "Down"];
  const follow = () => replan.follow(span.from);
  follow();
  replan.open(title, spanFields(plan, span, [`${word} from`, `${word} until`], follow), () => ({
    downtime: [span],
  }));
}

export function addOrder(plan, spot, signal) {
  const { shop, timeline } = plan.work;
  const order = {
    name: unusedName("Rush", plan.orderIndex.keys()),
    job_type: plan.figures.orders[spot.order]?.job_type ?? shop.job_types[0].name,
  };
  const typed = (label, kind, key, options, hint) =>
    field(label, typedInput(kind, label, slot(order, key), options), hint);
  const jobTypes = dropDown(
    sameText(shop.job_types.map(({ name }) => name)),
    order.job_type,
    (name) => (order.job_type = name),
  );
  const content = h(
    "div",
    { class: "fields" },
    typed("Name", KINDS.name, "name", { required: true }),
    field("Job type", jobTypes),
    typed("Quantity", KINDS.count, "quantity", { required: true }),
    typed("Weight", KINDS.amount, "weight", { placeholder: "1" }, "A higher weight puts it before other orders."),
    field(withUnit("Due", timeline), momentInput(timeline, "Due", slot(order, "due"))),
  );
  new Replan(plan, spot, signal).open("Add an order", content, () => {
    // The server would take a known name as a change to that order.
    if (plan.orderIndex.has(order.name))
      throw inputError(`There is an order "${order.name}" already. Give the new one another name.`);
    return { orders: [order] };
  });
}

export function reportProgress(plan, spot, signal) {
  const { orders } = plan.figures;
  const counts = h("div");
  let index, report, loading;
  let isTyped = false;

  /** Offer what the plan expects by then, unless counts have been typed. */
  function show() {
    const at = plan.work.timeline.timeOf(replan.news.at);
    if (isTyped || !Number.isFinite(at)) return;
    const { name, quantity } = orders[index];
    const mine = (report = { name });
    const load = async () => {
      loading = plannedProgress(plan, index, at, signal);
      mine.completed = await loading;
      const inputs = completedInputs(plan.work.shop.job_types[plan.jobTypeOf(index)], mine, name);
      return h(
        "div",
        { class: "stack", oninput: () => (isTyped = true) },
        h(
          "p",
          { class: "faint" },
          `How many of the ${number(quantity)} copies of `,
          named(name),
          " have finished each step? These are the plan's own counts: correct them.",
        ),
        inputs,
      );
    };
    put(counts, eventually("Loading the plan's counts…", load));
  }

  function choose(chosen) {
    [index, isTyped] = [chosen, false];
    show();
  }

  const replan = new Replan(plan, spot, signal, show);
  const unfinished = orders.findIndex(({ done }) => done > plan.work.timeline.timeOf(replan.news.at));
  choose(spot.order ?? Math.max(0, unfinished));
  const list = dropDown(
    orders.map(({ name }, place) => [place, name]),
    index,
    choose,
  );
  replan.open("Report progress", [field("Order", list), counts], async () => {
    await loading;
    return { orders: [report] };
  });
}

/** Resolve to how many of an order's copies have finished each step by a time, if all goes to plan. */
async function plannedProgress(plan, index, at, signal) {
  const { name } = plan.figures.orders[index];
  const lots = await plan.lots({ order: name }, signal);
  const counts = plan.work.shop.job_types[plan.jobTypeOf(index)].operations.map(
    () => plan.figures.orders[index].quantity,
  );
  for (const { step, machine, quantity, start, end } of lots) {
    if (end <= at) continue;
    counts[step - 1] -= quantity;
    if (start >= at) continue;
    const { operations } = await get(
      `v1/runs/${plan.run.id}/schedule`,
      { order: name, machine, from: start, to: at.toFixed(6) },
      signal,
    );
    counts[step - 1] += operations.filter((each) => each.step === step && each.start >= start && each.end <= at).length;
  }
  return counts;
}
