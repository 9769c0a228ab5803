// What the shop floor adds to a row: lots, their changeovers, and the time that the machine is closed.

import { colourOf } from "../palette.js";
import { number } from "../words.js";
import { opacityOf } from "./images.js";

// In pixels.
const WIDE_COPY = 30;
const NARROWEST_LABEL = 22;
const LABEL_HEIGHT = 14;
// A lot that waits for copies has gaps. They show, paler, in this share of the bar's height.
const GAP_SHARE = 0.2;
const GAP_OPACITY = 0.35;

/** Whether a lot's copies are wide enough to be named and pointed at one by one. */
export const showsCopies = ({ lots, operations }, lot, scale) =>
  Boolean(operations) && lots.quantity[lot] > 1 && (lots.busy[lot] / lots.quantity[lot]) * scale >= WIDE_COPY;

function* lotsInView({ start, end, changeover_start: changeoverStart }, frame) {
  for (let lot = 0; lot < start.length && changeoverStart[lot] <= frame.end; lot++)
    if (end[lot] >= frame.start) yield lot;
}

/** Draw a row's lots over its operations, which stay in sight along the foot of the bar. */
export function drawLots(painter, machine, row, opacity) {
  const { frame, pen, theme, picked, plan } = painter;
  const { lots } = row;
  const [y, { bar }] = [frame.y(machine), frame];
  const solid = row.operations ? Math.round(bar * (1 - GAP_SHARE)) : bar;
  for (const lot of lotsInView(lots, frame)) {
    const alpha = opacity * opacityOf(picked, lots.job_type[lot], lots.order[lot]);
    const [left, right] = frame.edges(lots.start[lot], lots.end[lot]);
    const width = Math.max(1, right - left);
    if (lots.changeover[lot]) {
      const [begins, ends] = frame.edges(lots.changeover_start[lot], lots.changeover_end[lot]);
      const fill = (globalAlpha, fillStyle) =>
        Object.assign(pen, { globalAlpha, fillStyle }).fillRect(begins, y, ends - begins, bar);
      fill(0.3 * alpha, theme.faint);
      fill(alpha, painter.hatching(theme.ink));
    }
    const covered = alpha < 1 ? bar : showsCopies(row, lot, frame.scale) ? 0 : solid;
    // A faded lot would be darker where it lies on its operations.
    if (alpha < 1) Object.assign(pen, { globalAlpha: 1, fillStyle: theme.lane }).fillRect(left, y, width, bar);
    pen.fillStyle = colourOf(lots.job_type[lot]).fill;
    Object.assign(pen, { globalAlpha: alpha }).fillRect(left, y, width, covered);
    Object.assign(pen, { globalAlpha: GAP_OPACITY * alpha }).fillRect(left, y + covered, width, bar - covered);
    if (width > 4)
      Object.assign(pen, { globalAlpha: 1, fillStyle: theme.lane }).fillRect(Math.round(right) - 1, y, 1, bar);
    const { due } = plan.figures.orders[lots.order[lot]];
    if (due != null && lots.end[lot] > due) {
      const [late] = frame.edges(Math.max(due, lots.start[lot]), 0);
      Object.assign(pen, { globalAlpha: alpha, fillStyle: theme.error }).fillRect(
        late,
        y + bar + 1,
        Math.max(1, right - late),
        2,
      );
    }
  }
  pen.globalAlpha = 1;
}

/** A label has the lot's colour behind it, so that it can be read across closed time. */
export function drawLotLabels(painter, machine, row) {
  const { frame, pen, picked, plan } = painter;
  const { lots } = row;
  const middle = frame.y(machine) + Math.round((frame.bar * (1 - GAP_SHARE / 2)) / 2);
  for (const lot of lotsInView(lots, frame)) {
    const left = Math.max(frame.x(lots.start[lot]), frame.left);
    const room = Math.min(frame.x(lots.end[lot]), frame.right) - left - 7;
    if (room < NARROWEST_LABEL || showsCopies(row, lot, frame.scale)) continue;
    if (opacityOf(picked, lots.job_type[lot], lots.order[lot]) < 1) continue;
    const [{ name }, quantity] = [plan.figures.orders[lots.order[lot]], `× ${number(lots.quantity[lot])}`];
    const [code] = name.split(" "); // as in "HP-1020 Pump housing"
    const labels = [
      `${name} ${quantity}`,
      /\d/.test(code) && `${code} ${quantity}`,
      name,
      /\d/.test(code) && code,
      quantity,
    ];
    const label = labels.find((text) => text && 4 * text.length < room && pen.measureText(text).width < room);
    if (!label) continue;
    const { fill, ink } = colourOf(lots.job_type[lot]);
    pen.fillStyle = fill;
    pen.fillRect(left, middle - LABEL_HEIGHT / 2, pen.measureText(label).width + 6, LABEL_HEIGHT);
    painter.text(label, left + 3, middle + 1, "left", ink);
  }
}

/** A pinned lot has a pin's head on its upper left corner. */
export function drawPins({ frame, pen, theme, plan }, machine, lots) {
  for (const lot of plan.pins.size ? lotsInView(lots, frame) : []) {
    if (!plan.pinOf({ order: lots.order[lot], step: lots.step[lot] })) continue;
    const [x, y] = [Math.max(frame.left + 3, frame.x(lots.start[lot])), frame.y(machine)];
    Object.assign(pen, { fillStyle: theme.ink, strokeStyle: theme.panel, lineWidth: 1.5 }).fillRect(
      x - 1,
      y,
      2,
      frame.bar,
    );
    pen.beginPath();
    pen.arc(x, y + 3, 5, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

/** Bars run across closed time, since an operation may pause. They show faintly through it. */
export function drawClosed(painter, machine, { row, closed }) {
  const { frame, pen, theme } = painter;
  const top = frame.top + machine * frame.pitch - frame.scrolled;
  const fill = (spans, fillStyle, y, height) => {
    pen.fillStyle = fillStyle;
    spans?.start.forEach((start, index) => {
      if (start > frame.end || spans.end[index] < frame.start) return;
      const [left, right] = frame.edges(start, spans.end[index]);
      pen.fillRect(left, y, right - left, height);
    });
  };
  fill(closed, theme.closed, Math.round(top), frame.pitch);
  if (!row.downtime) return;
  for (const style of [theme["error-wash"], painter.hatching(theme.error)])
    fill(row.downtime, style, frame.y(machine), frame.bar);
}
