// How many of each lot are made, by the reports that the plan has not yet taken in.
//
// A report counts an order's copies past a step, on all machines together. What it adds to the count before it is
// credited to its machine's lots, in their order.

import { grouped } from "./lines.js";

/** @param {{order?: string | null, step?: number | null}} work */
const keyOf = ({ order, step }) => `${step} ${order}`;

export class Progress {
  /** @type {Map<string | undefined, Api["Lot"][]>} */
  #lots;
  /** By order and step: the copies past it. @type {Map<string, number>} */
  #counts = new Map();
  /** @type {Map<Api["Lot"], number>} */
  #made = new Map();

  /**
   * @param {Plan} plan
   * @param {Api["Lot"][]} lots All that the plan has left of some orders, in order of start
   * @param {Api["Report"][]} reports Oldest first
   */
  constructor(plan, lots, reports) {
    this.#lots = grouped(lots, keyOf);
    for (const own of this.#lots.values()) {
      const { quantity } = plan.figures.orders[plan.orderIndex.get(own[0].order)];
      this.#counts.set(
        keyOf(own[0]),
        own.reduce((left, lot) => left - lot.quantity, quantity),
      );
    }
    const steps = grouped([...this.#lots.values()], (own) => own[0].order);
    for (const { order, step, completed, machine } of reports) {
      if (!order || !step || completed == null) continue;
      // As in a replan, earlier steps' counts rise to it, and later ones' fall to it.
      for (const [first] of steps.get(order) ?? []) {
        const change = completed - (this.#counts.get(keyOf(first)) ?? 0);
        if (first.step === step) this.#credit(first, change, machine);
        else if (first.step < step === change > 0) this.#credit(first, change);
      }
    }
  }

  /**
   * @param {Api["Lot"]} work Any lot of the order and step
   * @param {number} change
   * @param {string | null} [machine]
   */
  #credit(work, change, machine) {
    this.#counts.set(keyOf(work), (this.#counts.get(keyOf(work)) ?? 0) + change);
    const lots = this.#lots.get(keyOf(work)) ?? [];
    const inTurn = change < 0 ? lots.toReversed() : lots;
    let left = change;
    for (const lot of inTurn.toSorted((a, b) => Number(b.machine === machine) - Number(a.machine === machine))) {
      const before = this.#made.get(lot) ?? 0;
      const after = Math.max(0, Math.min(lot.quantity, before + left));
      this.#made.set(lot, after);
      left -= after - before;
    }
  }

  /** @param {Api["Lot"]} lot */
  made(lot) {
    const own = this.#lots
      .get(keyOf(lot))
      ?.find(({ machine, start }) => machine === lot.machine && start === lot.start);
    return (own && this.#made.get(own)) ?? 0;
  }

  /**
   * Return the report that so many of a lot are made.
   * @param {Api["Lot"]} lot
   * @param {number} made
   */
  report(lot, made) {
    const { order, step, machine } = lot;
    return { order, step, machine, completed: (this.#counts.get(keyOf(lot)) ?? 0) + made - this.made(lot) };
  }
}
