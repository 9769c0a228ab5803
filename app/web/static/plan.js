// A run's schedule as the page knows it: its figures, with the work that it plans.

import { get, getFigures, getWork } from "./api.js";

// The chart runs on to the due dates, unless they lie further than this past the end.
const FURTHEST_DUE_DATE = 1.5;

const indexByName = (items) => new Map(items.map(({ name }, index) => [name, index]));

export class Plan {
  /** `work` is as from `getWork`, and `bottlenecks` are machines' names. */
  constructor(run, work, figures, bottlenecks = []) {
    Object.assign(this, { run, work, figures, bottlenecks: new Set(bottlenecks) });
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
