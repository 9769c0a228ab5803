// A run's schedule as the page knows it: its figures, with the work that it plans.

import { get, getFigures, getWork } from "./api.js";

// The chart runs on to the due dates, unless they lie further than this past the end.
const FURTHEST_DUE_DATE = 1.5;

const indexByName = (items) => new Map(items.map(({ name }, index) => [name, index]));

export class Plan {
  /** @type {Api["Plan"] | null} The published plan whose run this is, where it is shown as that. */
  published = null;
  /** Machines' names, once `findBottlenecks` has resolved. */
  bottlenecks = new Set();
  #finding;

  /** `work` is as from `getWork`. */
  constructor(run, work, figures) {
    Object.assign(this, { run, work, figures });
    /** The chart's rows, each with its `name` and `utilisation`: machines, then people, then tools. */
    this.rows = [...figures.machines, ...figures.resources];
    this.people = figures.resources.filter(({ kind }) => kind === "operator").map(({ name }) => name);
    this.machineIndex = indexByName(figures.machines);
    this.pins = new Map((work.instance.pins ?? []).map((pin) => [`${pin.step} ${pin.order}`, pin]));
    this.jobTypeIndex = indexByName(work.shop.job_types);
    this.orderIndex = indexByName(figures.orders);
    /** Whether it is shown by order and lot. A plain instance's plan may change product with every copy. */
    this.hasLots = Boolean(work.instance.orders || work.instance.features.length);
    /** The indices of the orders that have a due date, soonest first. */
    this.dueOrders = [...figures.orders.keys()].filter((order) => figures.orders[order].due != null);
    this.dueOrders.sort((a, b) => figures.orders[a].due - figures.orders[b].due);
  }

  static async of(run, signal) {
    return new Plan(run, ...(await Promise.all([getWork(run.instance_id, signal), getFigures(run, signal)])));
  }

  jobTypeOf(order) {
    return this.jobTypeIndex.get(this.figures.orders[order].job_type);
  }

  /** The LP may take a while, and the chart does not wait for it. */
  findBottlenecks(signal) {
    this.#finding ??= get(`v1/instances/${this.run.instance_id}/fluid`, {}, signal).then(
      ({ bottlenecks }) => (this.bottlenecks = new Set(bottlenecks)),
      () => {}, // the plan is whole without them
    );
    return this.#finding;
  }

  /** `order` is an index, and `step` counts from 1. */
  pinOf({ order, step }) {
    return this.pins.get(`${step} ${this.figures.orders[order].name}`);
  }

  /** Return the rows of the machines that can do a lot's step. */
  machinesFor({ jobType, step }) {
    const { times } = this.work.shop.job_types[jobType].operations[step - 1];
    return Object.keys(times)
      .map((name) => this.machineIndex.get(name))
      .sort((a, b) => a - b);
  }

  isOven(machine) {
    return new Map(Object.entries(this.work.shop.machine_properties ?? {})).get(machine)?.capacity != null;
  }

  /** Return an order's index, and those of all the orders that it draws on or comes after, nearest first. */
  withComponents(order) {
    this.after ??= new Map(this.work.instance.orders?.map(({ name, after }) => [name, after]));
    const found = new Set([order]);
    for (const index of found) {
      const { name, supplied_by: supplies } = this.figures.orders[index];
      for (const other of [
        ...(supplies ?? []).map((supply) => supply.kind === "order" && supply.name),
        ...(this.after.get(name) ?? []),
      ])
        if (this.orderIndex.has(other)) found.add(this.orderIndex.get(other));
    }
    return found;
  }

  /** The time before which nothing changes any more: this minute while the plan is under way, or its last replan. */
  get replansFrom() {
    const { timeline } = this.work;
    return Math.max(this.figures.replan?.at ?? 0, this.now ? timeline.timeOf(timeline.momentAt(this.now)) : 0);
  }

  /** That time as the `at` of a what-if, or undefined where nothing has begun. */
  get whatIfFrom() {
    return this.replansFrom ? this.work.timeline.exactMomentAt(this.replansFrom) : undefined;
  }

  get hasSetupTimes() {
    return this.work.instance.features.includes("changeovers");
  }

  get changeovers() {
    return this.run.result.changeovers ?? this.figures.changeovers;
  }

  /** The time at which its chart ends. */
  get end() {
    const { makespan, orders } = this.figures;
    const last = this.dueOrders.findLast((order) => orders[order].due <= FURTHEST_DUE_DATE * makespan);
    return Math.max(makespan, orders[last]?.due ?? 0);
  }

  /** The present time, if it lies within the plan, or else null. */
  get now() {
    const { now } = this.work.timeline;
    return now > 0 && now < this.figures.makespan ? now : null;
  }

  /** Resolve to the lots that pass a filter of the schedule's export. */
  async lots(filter, signal) {
    return (await get(`v1/runs/${this.run.id}/schedule`, { rows: "lots", ...filter }, signal)).lots;
  }
}
