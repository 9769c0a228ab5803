// The rows of people and tools, and of ovens. Their bars overlap in time, so each takes a band of the row's height.

import { colourOf } from "../palette.js";
import { number } from "../words.js";
import { FADED, opacityOf } from "./images.js";

/** @typedef {Record<string, number[]>} Columns A row's lots or assignments, as the server sends them */

const SHARE_TOLERANCE = 0.01;
const LOWEST_LABEL = 10;

// A load is drawn at least this high. One that is emptier than the second is on a truck or the like, which takes any number.
const [LOWEST_LOAD, NO_FILL] = [0.2, 0.005];

/** @param {number | null} fill */
export const fillText = (fill) => (fill && fill >= NO_FILL ? `${number(100 * fill, 0)}%` : "");

/**
 * Return a bar's height as a share of the row's.
 * @param {Columns} bars
 * @param {number} bar
 */
export function heightOf({ share, part, fill }, bar) {
  if (share) return share[bar];
  return fill[bar] ? (part[bar] / fill[bar]) * (fill[bar] < NO_FILL ? 1 : Math.max(LOWEST_LOAD, fill[bar])) : 1;
}

/** @type {WeakMap<Columns, number[]>} */
const known = new WeakMap();

/**
 * Return how far above the row's foot each bar stands, as a share of its height: as low as there is room.
 * @param {Columns} bars In order of start
 */
export function feetOf(bars) {
  const { start, end } = bars;
  const feet = known.get(bars) ?? [];
  /** @type {number[]} */
  let open = [];
  for (let bar = feet.length; bar < start.length; bar++) {
    open = open.filter((other) => end[other] > start[bar]).sort((a, b) => feet[a] - feet[b]);
    let foot = 0;
    for (const other of open)
      if (feet[other] - foot < heightOf(bars, bar) - SHARE_TOLERANCE)
        foot = Math.max(foot, feet[other] + heightOf(bars, other));
    feet.push(Math.min(foot, 1 - heightOf(bars, bar)));
    open.push(bar);
  }
  known.set(bars, feet);
  return feet;
}

/**
 * Yield the box of each bar that is in view.
 * @param {Editable} frame
 * @param {number} row
 * @param {Columns} bars
 */
function* boxesOf(frame, row, bars) {
  const feet = feetOf(bars);
  for (let bar = 0; bar < feet.length && bars.start[bar] <= frame.end; bar++) {
    if (bars.end[bar] < frame.start) continue;
    const [left, right] = frame.edges(bars.start[bar], bars.end[bar]);
    const height = Math.max(1, heightOf(bars, bar) * frame.bar);
    const top = frame.y(row) + frame.bar * (1 - feet[bar]) - height;
    yield { bar, left, top, width: Math.max(1, right - left - 1), height };
  }
}

/**
 * @param {Editable} painter
 * @param {{left: number, top: number, width: number, height: number}} box
 * @param {string[]} texts The first that fits is written
 * @param {string} ink
 */
function label(painter, { left, top, width, height }, texts, ink) {
  const x = Math.max(left, painter.frame.left) + 3;
  const fits = (text) => 4 * text.length < width && painter.pen.measureText(text).width < left + width - x - 2;
  const text = height >= LOWEST_LABEL && texts.find(fits);
  if (text) painter.text(text, x, top + height / 2 + 1, "left", ink);
}

/**
 * A bar is a stretch at one machine, as high as the share of the person that it takes.
 * @param {Editable} painter
 * @param {number} row
 * @param {Columns} assignments
 * @param {number} opacity
 */
export function drawAssignments(painter, row, assignments, opacity) {
  const { frame, pen, theme, plan } = painter;
  pen.globalAlpha = opacity;
  for (const box of boxesOf(frame, row, assignments)) {
    pen.fillStyle = theme.faint;
    pen.fillRect(box.left, box.top, box.width, Math.max(1, box.height - 1));
    label(painter, box, [plan.rows[assignments.at_machine[box.bar]].name], theme.panel);
  }
  pen.globalAlpha = 1;
}

/**
 * A load is a frame as high as the oven's capacity, which its lots fill from the foot.
 * @param {Editable} painter
 * @param {number} row
 * @param {Columns} lots
 * @param {number} opacity
 */
export function drawLoads(painter, row, lots, opacity) {
  const { frame, pen, theme, picked, plan } = painter;
  const [y, boxes] = [frame.y(row), [...boxesOf(frame, row, lots)]];
  for (const box of boxes) {
    const { bar } = box;
    const { fill, ink } = colourOf(lots.job_type[bar]);
    pen.globalAlpha = opacity * opacityOf(picked, lots.job_type[bar], lots.order[bar]);
    if (lots.changeover[bar]) {
      const [begins, ends] = frame.edges(lots.changeover_start[bar], lots.changeover_end[bar]);
      Object.assign(pen, { fillStyle: painter.hatching(theme.ink) }).fillRect(begins, y, ends - begins, frame.bar);
    }
    Object.assign(pen, { fillStyle: fill }).fillRect(box.left, box.top, box.width, box.height);
    const { name } = plan.figures.orders[lots.order[bar]];
    const isLast = lots.load_number[bar + 1] !== lots.load_number[bar];
    const full = fillText(lots.fill[bar]);
    const hasRoomAbove = full && (1 - lots.fill[bar]) * frame.bar >= LOWEST_LABEL;
    label(painter, box, isLast && full && !hasRoomAbove ? [`${full} · ${name}`, full] : [name], ink);
    if (!isLast) continue;
    pen.globalAlpha = picked.jobType === null ? opacity : FADED;
    if (hasRoomAbove) label(painter, { ...box, top: y, height: (1 - lots.fill[bar]) * frame.bar }, [full], theme.ink);
    Object.assign(pen, { strokeStyle: theme.faint, lineWidth: 1 }).strokeRect(
      box.left,
      y + 0.5,
      box.width,
      frame.bar - 1,
    );
  }
  pen.globalAlpha = 1;
}
