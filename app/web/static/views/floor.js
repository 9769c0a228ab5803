// The published plan at one machine or for one person: large, always up to date, and the place to report.

import { address, get, postOnce } from "../api.js";
import { action, button, emptyState, h, heading, named, panel, put } from "../dom.js";
import { KINDS, momentInput, slot, typedInput } from "../editing/inputs.js";
import { checked } from "../editing/mistakes.js";
import { factsOf, isSetup, linesOf } from "../floor/lines.js";
import { Progress } from "../floor/progress.js";
import { field, inputError, openDialog } from "../forms.js";
import { Plan } from "../plan.js";
import { boardAddress, planPath } from "../publishing/publish.js";
import { stateOf, watch } from "../publishing/watching.js";
import { withUnit } from "../replanning/news.js";
import { HOUR } from "../timeline.js";
import { listed, number, timestamp } from "../words.js";

/** @import { Line, Owner } from "../floor/lines.js" */
/** @import { State } from "../publishing/watching.js" */

const MOST_SHOWN = 10;
// The lots of other machines are asked for by order, in an address.
const ORDERS_AT_ONCE = 50;

/**
 * @param {Address} address
 * @param {AbortSignal} signal
 */
export async function floorView({ id: name, query }, signal) {
  const owner = { machine: query.get("machine") ?? undefined, person: query.get("person") ?? undefined };
  const state = await stateOf(name, signal);
  const title = owner.machine ?? owner.person;
  if (title === undefined) return { title: "Floor", content: places(name, await planOf(state, signal)) };
  const station = new Station(name, owner, signal);
  await station.take(state);
  watch(
    name,
    (next) => station.take(next),
    (error) => station.setError(error),
    signal,
  );
  return { title, content: station.element };
}

/**
 * @param {State} state
 * @param {AbortSignal} signal
 * @returns {Promise<Plan>}
 */
const planOf = async ({ published }, signal) => Plan.of(await get(`v1/runs/${published.run_id}`, {}, signal), signal);

/**
 * @param {string} name
 * @param {Plan} plan
 */
function places(name, { work, people }) {
  const links = (key, names) =>
    h(
      "div",
      { class: "places" },
      names.map((each) =>
        h("a", { class: "button", href: address(`${boardAddress(name)}/floor`, { [key]: each }) }, named(each)),
      ),
    );
  return h(
    "div",
    { class: "stack wide" },
    heading("Floor", [
      "Each has a page of ",
      h("a", { href: boardAddress(name) }, named(name)),
      " to leave open on a screen.",
    ]),
    panel("Machines", links("machine", work.shop.machines)),
    people.length > 0 && panel("People", links("person", people)),
  );
}

class Station {
  /** @type {{plan: Plan, lines: Line[], lots: Api["Lot"][], state: State, progress: Progress}} */
  // @ts-expect-error: `take` sets it before anything reads it
  #now;
  #offline = h("p", { class: "notice error", role: "alert", hidden: true });
  #problem = h("div");
  #head = h("div");
  #list = h("div", { class: "stack" });
  #checkedAt = new Date();
  #shown = "";
  #asked = 0;
  element = h("div", { class: "stack wide floor" }, this.#head, this.#offline, this.#problem, this.#list);

  /**
   * @param {string} name The published plan's
   * @param {Owner} owner
   * @param {AbortSignal} signal
   */
  constructor(name, owner, signal) {
    this.name = name;
    this.owner = owner;
    this.signal = signal;
  }

  /** @param {Error | null} error */
  setError(error) {
    this.#offline.hidden = !error;
    if (error) put(this.#offline, `This list is as of ${timestamp(this.#checkedAt)}. ${error.message}`);
  }

  /** @param {State} state */
  async take(state) {
    const { owner, signal } = this;
    const turn = ++this.#asked;
    const isSame = this.#now?.state.published.run_id === state.published.run_id;
    const plan = isSame ? this.#now.plan : await planOf(state, signal);
    const lines = isSame ? this.#now.lines : (await linesOf(plan, [owner], undefined, signal))[0];
    const lots = isSame ? this.#now.lots : await this.#lotsOfOrders(plan, lines);
    if (turn !== this.#asked) return;
    this.#now = { plan, lines, lots, state, progress: new Progress(plan, lots, state.reports) };
    this.#checkedAt = new Date();
    // Drawing the same list again would only take the keyboard's focus from it.
    const current = lines.findIndex((line) => !this.#isPast(line));
    const shown = JSON.stringify([state, current]);
    if (shown !== this.#shown) this.#show();
    this.#shown = shown;
  }

  /**
   * @param {Plan} plan
   * @param {Line[]} lines
   */
  async #lotsOfOrders(plan, lines) {
    const orders = [...new Set(lines.map(({ lot }) => lot.order))];
    const filter = { from: plan.figures.replan?.at, order: orders.length > ORDERS_AT_ONCE ? undefined : orders };
    return orders.length ? plan.lots(filter, this.signal) : [];
  }

  /** A lot stays on its machine's list until it is reported. A person's stretch at one ends by the clock too. @param {Line} line */
  #isPast({ lot, role, end }) {
    const { plan, progress } = this.#now;
    return progress.made(lot) >= lot.quantity || (role !== undefined && end < (plan.work.timeline.now ?? 0));
  }

  /** @param {object} report */
  async #send(report) {
    await postOnce(`${planPath(this.name)}/reports`, report, this.signal);
    await this.take(await stateOf(this.name, this.signal));
  }

  /**
   * Another machine may have reported on the same step since this page last asked.
   * @param {Api["Lot"]} lot
   * @param {number} made
   */
  async #reportMade(lot, made) {
    await this.take(await stateOf(this.name, this.signal));
    await this.#send(this.#now.progress.report(lot, made));
  }

  /** @param {Api["Lot"]} lot */
  #askCount(lot) {
    const typed = { made: this.#now.progress.made(lot) || undefined };
    const label = `How many of these ${number(lot.quantity)} are finished in all?`;
    const submit = () => {
      const { made = 0 } = checked(typed);
      if (made > lot.quantity) throw inputError(`The lot has only ${number(lot.quantity)}.`);
      return this.#reportMade(lot, made);
    };
    const content = field(label, typedInput(KINDS.count, label, slot(typed, "made"), { required: true }));
    openDialog({ title: lot.order, content, verb: "Report", submit }, this.signal);
  }

  /** @param {string} machine */
  #askDowntime(machine) {
    const { timeline } = this.#now.plan.work;
    const now = timeline.isDated ? timeline.now : null;
    const inAnHour = now === null ? undefined : timeline.momentAt(now + HOUR / Number(timeline.milliseconds));
    const span = { machine, from: now === null ? undefined : timeline.momentAt(now), to: inAnHour };
    const edge = (label, key) =>
      field(withUnit(label, timeline), momentInput(timeline, label, slot(span, key), { required: true }));
    const content = h("div", { class: "fields" }, edge("Down from", "from"), edge("Expected back", "to"));
    const submit = () => this.#send(checked(span, timeline));
    openDialog({ title: `${machine} is down`, content, verb: "Report", submit }, this.signal);
  }

  #show() {
    const { plan, lines, state, progress } = this.#now;
    const { timeline } = plan.work;
    const { machine, person } = this.owner;
    const open = lines.filter((line) => !this.#isPast(line));
    const at = machine ?? open[0]?.lot.machine;
    const back = h("a", { href: `${boardAddress(this.name)}/floor` }, named(this.name));
    const down =
      at !== undefined && button(machine ? "Machine down" : [named(at), " is down"], () => this.#askDowntime(at));
    put(this.#head, heading(machine ?? person, [back, `, version ${state.published.version}`], down));

    const stops = state.reports.filter(
      (report) => !report.order && report.machine === at && timeline.timeOf(report.to, true) > (timeline.now ?? 0),
    );
    const stop = ({ from, to }) =>
      h(
        "p",
        { class: "notice warning" },
        `Reported down ${timeline.between(timeline.timeOf(from), timeline.timeOf(to, true))}`,
      );
    const last = state.reports.findLast((report) =>
      lines.some(({ lot }) => isAbout(report, lot) && progress.made(lot) >= lot.quantity),
    );
    const finished = last && lines.findLast(({ lot }) => isAbout(last, lot) && progress.made(lot) >= lot.quantity)?.lot;
    put(
      this.#list,
      stops.map(stop),
      finished &&
        h(
          "p",
          { class: "row faint", role: "status" },
          "✓ ",
          named(finished.order),
          " is reported done.",
          button("Correct it", () => this.#askCount(finished), { class: "quiet" }),
        ),
      open.length
        ? open.slice(0, MOST_SHOWN).map((line) => this.#card(line))
        : emptyState("No work is left in this plan."),
      open.length > MOST_SHOWN && h("p", { class: "faint" }, `And ${number(open.length - MOST_SHOWN)} more.`),
    );
  }

  /** @param {Line} line */
  #card(line) {
    const { plan, progress } = this.#now;
    const { lot, role, start, end } = line;
    const { timeline } = plan.work;
    const { customer, operation, next } = factsOf(plan, lot);
    const made = progress.made(lot);
    const others = [...(lot.operators ?? []).filter((each) => each !== this.owner.person), ...(lot.tools ?? [])];
    const notes = [
      role === undefined && lot.changeover > 0 && `Set up from ${timeline.at(lot.changeover_start)}`,
      Boolean(lot.load_number) && `Load ${lot.load_number}`,
      customer && ["For ", named(customer)],
      others.length > 0 && ["With ", listed(others.map(named))],
      next && ["Next: ", next],
    ];
    const done = action(this.#problem, () => this.#reportMade(lot, lot.quantity));
    return h(
      "section",
      { class: "panel job", "aria-label": lot.order },
      h(
        "div",
        null,
        h(
          "h2",
          null,
          role !== undefined && [named(lot.machine), ": "],
          named(lot.order),
          ` · ${number(lot.quantity)} × `,
          named(lot.job_type),
        ),
        h("p", null, isSetup(line) && "Set up for ", operation, ` · ${timeline.between(start, end)}`),
        h(
          "p",
          { class: "faint notes" },
          notes.filter(Boolean).map((note, at) => [at > 0 && " · ", note]),
        ),
      ),
      !isSetup(line) &&
        h(
          "div",
          { class: "row" },
          made > 0 && h("strong", null, `${number(made)} made`),
          button("Count", () => this.#askCount(lot)),
          button("Done", done, { class: "primary" }),
        ),
    );
  }
}

/**
 * @param {Api["Report"]} report
 * @param {Api["Lot"]} lot
 */
const isAbout = ({ order, step, machine }, lot) => order === lot.order && step === lot.step && machine === lot.machine;
