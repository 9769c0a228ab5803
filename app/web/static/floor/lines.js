// The lines of a machine's or a person's work list.

import { get } from "../api.js";
import { named } from "../dom.js";
import { listed, stepName } from "../words.js";

/**
 * @typedef {object} Line A lot, or for a person their stretch at it
 * @property {Api["Lot"]} lot
 * @property {number} start
 * @property {number} end
 * @property {string} [role]
 */

/** @typedef {{machine?: string, person?: string}} Owner */

/**
 * Resolve to each owner's lines, in order. What a replan has left behind is no longer work to do.
 * @param {Plan} plan
 * @param {Owner[]} owners
 * @param {number | undefined} to
 * @param {AbortSignal} signal
 * @returns {Promise<Line[][]>}
 */
export async function linesOf(plan, owners, to, signal) {
  const span = { from: plan.figures.replan?.at, to };
  const only = owners.length === 1 ? owners[0] : {};
  const query = { rows: "assignments", resource: only.person, ...span };
  /** @type {[Api["Lot"][], Api["Schedule"] | null]} */
  const [lots, schedule] = await Promise.all([
    plan.lots({ machine: only.machine, resource: only.person, ...span }, signal),
    owners.some(({ person }) => person) ? get(`v1/runs/${plan.run.id}/schedule`, query, signal) : null,
  ]);
  const lotsOn = grouped(lots, ({ machine }) => machine);
  const stays = grouped(schedule?.assignments ?? [], ({ resource }) => resource);
  return owners.map(({ machine, person }) =>
    person === undefined
      ? (lotsOn.get(machine) ?? []).map((lot) => ({ lot, start: lot.start, end: lot.end }))
      : personsLines(stays.get(person) ?? [], lotsOn),
  );
}

/**
 * @template Item, Key
 * @param {Item[]} items
 * @param {(item: Item) => Key} keyOf
 * @returns {Map<Key | undefined, Item[]>}
 */
export function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return groups;
}

/**
 * One stay at a machine may take in several lots, and one lot several stays.
 * @param {Api["Assignment"][]} stays
 * @param {Map<string | undefined, Api["Lot"][]>} lotsOn
 */
function personsLines(stays, lotsOn) {
  const lines = stays.flatMap(({ machine, role, start, end }) =>
    (lotsOn.get(machine) ?? [])
      .filter(
        (lot) => (lot.start < end && start < lot.end) || (lot.changeover_start < end && start < lot.changeover_end),
      )
      .map((lot) => ({ lot, role, start: Math.max(start, lot.changeover_start), end: Math.min(end, lot.end) })),
  );
  return lines.filter(({ start, end }) => start < end).sort((a, b) => a.start - b.start);
}

/** Whether a person is there only to set the machine up. @param {Line} line */
export const isSetup = ({ lot, role, end }) => role !== undefined && end <= lot.start;

/**
 * Return what a list says of a lot, besides its own fields.
 * @param {Plan} plan
 * @param {Api["Lot"]} lot
 */
export function factsOf(plan, lot) {
  const jobType = plan.work.shop.job_types[plan.jobTypeIndex.get(lot.job_type)];
  const order = plan.figures.orders[plan.orderIndex.get(lot.order)];
  // An order that was added for parts has no customer of its own.
  let served = order;
  while (!served.customer && plan.orderIndex.has(served.for_order))
    served = plan.figures.orders[plan.orderIndex.get(served.for_order)];
  const next = lot.step < jobType.operations.length && [
    named(stepName(jobType, lot.step + 1)),
    lot.next_machines?.length ? [" on ", listed(lot.next_machines.map(named))] : null,
  ];
  return { order, customer: served.customer, operation: named(stepName(jobType, lot.step)), next };
}
