// Due dates, as marks above the rows. A mark is filled where an order is late, and hollow where all are on time.

import { number } from "../words.js";
import { opacityOf } from "./images.js";

// In pixels: half a mark's width, and how near two due dates must be to share one.
const [HALF, NEAREST] = [5, 11];

/** Return the marks in view as `{x, time, orders}`. An order that is overdue at the start stands at the start. */
function marksIn({ dueOrders, figures }, frame) {
  const marks = [];
  for (const order of dueOrders) {
    const time = Math.max(0, figures.orders[order].due);
    if (time < frame.start) continue;
    if (time > frame.end) break;
    if (frame.x(time) - marks.at(-1)?.x < NEAREST) marks.at(-1).orders.push(order);
    else marks.push({ x: frame.x(time), time, orders: [order] });
  }
  return marks;
}

/** Return the target for the mark at `x`, or null. Its `order` is the latest of them. */
export function dueDatesAt(plan, frame, x) {
  const mark = marksIn(plan, frame).find((each) => Math.abs(each.x - x) <= HALF + 1);
  if (!mark) return null;
  const orders = mark.orders.toSorted((a, b) => plan.figures.orders[b].tardiness - plan.figures.orders[a].tardiness);
  return { kind: "due", start: mark.time, end: mark.time, orders, order: orders[0] };
}

export function drawDueDates(painter, marked) {
  const { frame, theme, pen, plan, picked } = painter;
  const { orders } = plan.figures;
  const y = painter.head.due;
  const isShown = (order) => picked.jobType === null || opacityOf(picked, plan.jobTypeOf(order), order) === 1;
  const marks = marksIn({ dueOrders: plan.dueOrders.filter(isShown), figures: plan.figures }, frame);
  marks.forEach(({ x, time, orders: due }, place) => {
    const late = due.filter((order) => orders[order].tardiness > 0);
    const colour = late.length ? theme.error : theme.faint;
    Object.assign(pen, { fillStyle: late.length ? colour : theme.panel, strokeStyle: colour, lineWidth: 1.25 });
    pen.beginPath();
    pen.moveTo(x - HALF, y - 4);
    pen.lineTo(x + HALF, y - 4);
    pen.lineTo(x, y + 5);
    pen.closePath();
    pen.fill();
    pen.stroke();
    if (picked.order !== null || (marked?.kind === "due" && marked.start === time)) {
      pen.fillStyle = late.length ? colour : theme.ink;
      pen.fillRect(Math.round(x) - 1, y + 5, 2, frame.height);
    }
    // A label stands to the left, where the work for that date is.
    const room = x - (marks[place - 1]?.x ?? frame.left - HALF) - 2 * HALF - 8;
    const count = late.length ? `${number(late.length)} of ${number(due.length)} late` : `${number(due.length)} due`;
    const label = (due.length > 1 ? [count] : [orders[due[0]].name]).find(
      (text) => pen.measureText(text).width <= room,
    );
    if (label) painter.text(label, x - HALF - 4, y, "right", colour);
  });
}
