// What stands at a place in the chart, and how to say it. A target is an operation, or a slice of a summarised row.

import { h, named } from "../dom.js";
import { swatch } from "../palette.js";
import { number, stepName, time, utilisation, withUnit } from "../words.js";

const MOST_PARTS_NAMED = 5;

function operation({ machine, operations }, index) {
  const { job_type: jobType, copy, step, start, end } = operations;
  return {
    machine,
    jobType: jobType[index],
    copy: copy[index],
    step: step[index],
    start: start[index],
    end: end[index],
  };
}

function slice({ row: { machine, summary }, from, to }, moment) {
  const width = (to - from) / summary.busy.length;
  const column = Math.floor((moment - from) / width);
  if (!(column in summary.busy)) return null;
  const parts = summary.slice.flatMap((at, index) =>
    at === column ? [[summary.job_type[index], summary.share[index]]] : [],
  );
  parts.sort((a, b) => b[1] - a[1]);
  return { machine, start: from + column * width, end: from + (column + 1) * width, busy: summary.busy[column], parts };
}

/** Return the target nearest to a moment, if one is within `reach` of it. */
export function targetAt(layer, moment, reach) {
  if (!layer) return null;
  if (layer.row.summary) return slice(layer, moment);
  const { start, end } = layer.row.operations;
  let [nearest, least] = [null, reach];
  for (let index = 0; index < start.length; index++) {
    const distance = Math.max(0, start[index] - moment, moment - end[index]);
    if (distance <= least) [nearest, least] = [index, distance];
  }
  return nearest === null ? null : operation(layer.row, nearest);
}

/** Return the target after this one on its machine or, with a `direction` of -1, before it. */
export function targetBeside(layer, target, direction) {
  const middle = (target.start + target.end) / 2;
  if (layer.row.summary)
    return slice(layer, middle + (direction * (layer.to - layer.from)) / layer.row.summary.busy.length);
  const all = layer.row.operations.start.map((_, index) => operation(layer.row, index));
  const place = all.findIndex((other) => ["jobType", "copy", "step"].every((field) => other[field] === target[field]));
  return place < 0 ? targetAt(layer, middle, Infinity) : (all[place + direction] ?? null);
}

export const isOperation = (target) => "copy" in target;

export function describe(target, shop) {
  const unit = shop.time_unit;
  const line = (...text) => h("div", null, text);
  const machine = named(shop.machines[target.machine]);
  if (isOperation(target)) {
    const jobType = shop.job_types[target.jobType];
    return [
      line(swatch(target.jobType), h("strong", null, named(jobType.name), `, copy ${number(target.copy)}`)),
      line(named(stepName(jobType, target.step)), " on ", machine),
      line(`${number(target.start)} to ${time(target.end, unit)}, which is ${time(target.end - target.start, unit)}`),
    ];
  }
  const decimals = Math.max(0, Math.min(6, 1 - Math.floor(Math.log10(target.end - target.start))));
  const part = ([jobType, share]) =>
    line(swatch(jobType), named(shop.job_types[jobType].name), ` ${utilisation(share)}`);
  return [
    line(h("strong", null, machine), `, ${utilisation(target.busy)} busy`),
    line(`${number(target.start, decimals)} to ${withUnit(number(target.end, decimals), unit)}`),
    target.parts.slice(0, MOST_PARTS_NAMED).map(part),
    h("div", { class: "faint" }, "Click to zoom in"),
  ];
}
