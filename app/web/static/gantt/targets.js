// What stands at a place in a row. A target's `kind` is "operation", "lot", "assignment", "downtime", or
// "slice" of a summary.

import { showsCopies } from "./lots.js";
import { feetOf, heightOf } from "./resources.js";

function operation({ machine, operations }, index) {
  const { job_type: jobType, order, copy, step, start, end } = operations;
  return {
    kind: "operation",
    machine,
    jobType: jobType[index],
    order: order[index],
    copy: copy[index],
    step: step[index],
    start: start[index],
    end: end[index],
  };
}

const fieldsAt = (columns, index) =>
  Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, column[index]]));

const lot = ({ machine, lots }, index) => ({
  kind: "lot",
  machine,
  jobType: lots.job_type[index],
  ...fieldsAt(lots, index),
});

const assignment = ({ machine, assignments }, index) => ({
  kind: "assignment",
  machine,
  ...fieldsAt(assignments, index),
});

/** Of the bars that overlap at a moment, return the one nearest to a level, which is a share of the row's height. */
function stacked(bars, moment, reach, level) {
  const index = nearest(bars.changeover_start ?? bars.start, bars.end, moment, reach);
  if (index === null) return null;
  const feet = feetOf(bars);
  const at = Math.max(bars.start[index], Math.min(moment, bars.end[index]));
  const distance = (bar) => Math.max(0, feet[bar] - level, level - feet[bar] - heightOf(bars, bar));
  const together = [...feet.keys()].filter((bar) => bars.start[bar] <= at && at < bars.end[bar]);
  return together.reduce((best, bar) => (distance(bar) < distance(best) ? bar : best), index);
}

function slice({ row: { machine, summary }, from, to }, moment) {
  const width = (to - from) / summary.busy.length;
  const column = Math.floor((moment - from) / width);
  if (!(column in summary.busy)) return null;
  const parts = summary.slice.flatMap((at, index) =>
    at === column ? [[summary.job_type[index], summary.share[index]]] : [],
  );
  parts.sort((a, b) => b[1] - a[1]);
  const [start, end] = [from + column * width, from + (column + 1) * width];
  return {
    kind: "slice",
    machine,
    start,
    end,
    busy: summary.busy[column],
    changeover: summary.changeover?.[column],
    parts,
  };
}

/** Return the index of the span nearest to a moment, if one is within `reach` of it, or else null. */
function nearest(start, end, moment, reach) {
  let [found, least] = [null, reach];
  for (let index = 0; index < start.length; index++) {
    const distance = Math.max(0, start[index] - moment, moment - end[index]);
    if (distance <= least) [found, least] = [index, distance];
  }
  return found;
}

/** Return the target nearest to a moment, if one is within `reach` of it. `scale` is in pixels for a unit of time. */
export function targetAt(layer, moment, reach, scale, level = 0) {
  if (!layer) return null;
  const { row } = layer;
  const { machine, lots, operations, downtime } = row;
  const down = downtime ? nearest(downtime.start, downtime.end, moment, 0) : null;
  if (down !== null) return { kind: "downtime", machine, start: downtime.start[down], end: downtime.end[down] };
  if (row.assignments || lots?.fill) {
    const index = stacked(row.assignments ?? lots, moment, reach, level);
    return index === null ? null : (lots ? lot : assignment)(row, index);
  }
  if (lots) {
    const index = nearest(lots.changeover_start, lots.end, moment, reach);
    if (index === null) return null;
    const isCopy = showsCopies(row, index, scale) && moment >= lots.start[index];
    const copy = isCopy ? nearest(operations.start, operations.end, moment, reach) : null;
    return copy === null ? lot(row, index) : { ...operation(row, copy), lot: lot(row, index) };
  }
  if (!operations) return slice(layer, moment);
  const index = nearest(operations.start, operations.end, moment, reach);
  return index === null ? null : operation(row, index);
}

/** Return the target after this one on its machine or, with a `direction` of -1, before it. */
export function targetBeside(layer, target, direction) {
  const { row } = layer;
  const middle = (target.start + target.end) / 2;
  if (row.summary && !row.lots)
    return slice(layer, middle + (direction * (layer.to - layer.from)) / row.summary.busy.length);
  const all =
    row.lots && target.kind !== "operation"
      ? row.lots.start.map((_, index) => lot(row, index))
      : (row.operations ?? row.assignments).start.map((_, index) =>
          (row.operations ? operation : assignment)(row, index),
        );
  const place = all.findIndex((other) =>
    ["order", "copy", "step", "start", "at_machine"].every((field) => other[field] === target[field]),
  );
  if (place >= 0) return all[place + direction] ?? null;
  const beside = direction > 0 ? all.find(({ start }) => start > middle) : all.findLast(({ start }) => start < middle);
  return beside ?? null;
}
