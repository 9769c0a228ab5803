// The head of the chart: its axis of dates or numbers, and a flag for the bound, a replan or the present.

import { number, roughly, roundValues, withUnit } from "../words.js";
import { marksOf, scaleFor } from "./ticks.js";

const [FLAG_LINE, AXIS_LINE, DUE_LINE] = [22, 19, 20];

/** Return the one time that is flagged, with its label, or null. The fluid bound says little where due dates decide. */
function flagOf(plan) {
  const { fluid_bound: bound, time_unit: unit, replan } = plan.figures;
  const { timeline } = plan.work;
  if (replan?.at) return { time: replan.at, label: `Replanned from ${timeline.at(replan.at)}` };
  if (plan.now !== null) return { time: plan.now, label: "Now" };
  if (plan.dueOrders.length) return null;
  return { time: bound, label: timeline.isDated ? "Fluid bound" : `Fluid bound ${withUnit(roughly(bound), unit)}` };
}

/** Return the head's flag and height, and the middle of each of its lines. */
export function headOf(plan) {
  const flag = flagOf(plan);
  const flags = flag ? FLAG_LINE : 0;
  const axis = flags + AXIS_LINE * (plan.work.timeline.isDated ? 2 : 1);
  const due = plan.dueOrders.length ? DUE_LINE : 0;
  return { flag, above: flags + 10, marks: axis - 9, due: due ? axis + 12 : Infinity, height: axis + due + 3 };
}

export function drawAxis(painter) {
  const { frame, theme, head, plan } = painter;
  if (plan.work.timeline.isDated) drawDates(painter);
  else drawNumbers(painter);
  if (frame.right < frame.width) painter.text("Busy", frame.width - 2, frame.top - 12, "right", theme.faint);
  if (plan.dueOrders.length) painter.text("Due", frame.left - 12, head.due, "right", theme.faint);
}

function drawMark({ frame, theme, pen }, x, top) {
  if (x < frame.left - 0.5 || x > frame.right) return;
  pen.fillStyle = theme.line;
  pen.fillRect(Math.round(x), top, 1, frame.height);
}

function drawCentred(painter, label, x) {
  const { frame, pen } = painter;
  const half = pen.measureText(label).width / 2;
  if (x - half > frame.left - 6 && x + half < Math.min(frame.width, frame.right + 20))
    painter.text(label, x, painter.head.marks, "center", painter.theme.faint);
}

function drawNumbers(painter) {
  const { frame, theme, pen, head } = painter;
  const longest = number(frame.end, Math.max(0, Math.min(6, 1 - Math.floor(Math.log10(frame.end - frame.start)))));
  for (const value of roundValues(frame.start, frame.end, frame.pixels / (pen.measureText(longest).width + 36))) {
    drawMark(painter, frame.x(value), head.marks + 8);
    drawCentred(painter, number(value), frame.x(value));
  }
  painter.text(painter.plan.figures.time_unit ?? "Time", frame.left - 12, head.marks, "right", theme.faint);
}

function drawDates(painter) {
  const { frame, theme, pen, head } = painter;
  const { timeline } = painter.plan.work;
  const scale = scaleFor(timeline, frame.scale);
  const periods = (each) => {
    const marks = marksOf(each, timeline, frame.start, frame.end);
    return marks.slice(0, -1).map(({ time, labels }, place) => {
      const [x, next] = [frame.x(time), frame.x(marks[place + 1].time)];
      return { x, labels, left: Math.max(frame.left, x), right: Math.min(frame.right, next) };
    });
  };
  const fitting = (labels, room) => labels.find((label) => pen.measureText(label).width <= room);

  // All labels of the lower line take one form: the longest that has room in every period.
  const form = (scale.size / timeline.milliseconds) * frame.scale < 52 ? -1 : 0;
  for (const { x, labels, left, right } of periods(scale)) {
    drawMark(painter, x, head.marks + (scale.namesPeriod ? -7 : 8));
    if (!scale.namesPeriod) drawCentred(painter, labels.at(form), x);
    else if (fitting([labels.at(form)], right - left - 2))
      painter.text(labels.at(form), (left + right) / 2, head.marks, "center", theme.faint);
  }
  for (const { x, labels, left, right } of scale.above ? periods(scale.above) : []) {
    pen.fillStyle = theme.faint;
    if (x >= frame.left) pen.fillRect(Math.round(x), head.above - 7, 1, 14);
    const label = fitting(labels, right - left - 10);
    if (label) painter.text(label, left + 5, head.above, "left", theme.ink);
  }
}

export function drawFlag(painter) {
  const { frame, theme, pen, head } = painter;
  if (!head.flag) return;
  const { time, label } = head.flag;
  if (time > frame.end) return painter.text(`${label} →`, frame.right, 10, "right", theme.faint);
  if (time < frame.start) return painter.text(`← ${label}`, frame.left, 10, "left", theme.faint);
  const x = Math.round(frame.x(time));
  pen.fillStyle = theme.ink;
  pen.fillRect(x - 1, 2, 2, 16);
  for (let y = frame.top - 4; y < frame.height; y += 8) pen.fillRect(x - 1, y, 2, 5);
  const fitsLeft = x > pen.measureText(label).width + 8;
  painter.text(label, x + (fitsLeft ? -7 : 7), 10, fitsLeft ? "right" : "left", theme.ink);
}
