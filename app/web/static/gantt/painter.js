// Draws one frame of the chart.

import { colourOf } from "../palette.js";
import { utilisation } from "../words.js";
import { drawAxis, drawFlag } from "./axis.js";
import { drawDueDates } from "./due-dates.js";
import { barImage, FADED, opacityOf, summaryImage } from "./images.js";
import { drawClosed, drawLotLabels, drawLots, drawPins, showsCopies } from "./lots.js";
import { drawAssignments, drawLoads } from "./resources.js";

const FONT = "12px system-ui, sans-serif";
const NARROWEST_LABEL = 26;
const THEME = [
  "ink",
  "faint",
  "line",
  "lane",
  "panel",
  "closed",
  "past",
  "error",
  "error-wash",
  "accent",
  "accent-wash",
];
const NOTHING_PICKED = { jobType: null, order: null };

export class Painter {
  #fitted = new Map();
  #images = new WeakMap();
  #hatchings = new Map();
  #strip = new OffscreenCanvas(1, 1);

  constructor(canvas, plan, head) {
    Object.assign(this, { canvas, plan, head, pen: canvas.getContext("2d") });
  }

  textWidth(text) {
    this.pen.font = FONT;
    return this.pen.measureText(text).width;
  }

  /**
   * `path` is a copy's path, `critical` an order's critical path, `marked` a target to outline, and `lifted` a lot that
   * is being moved. Each may be null. `picked` is as in `opacityOf`.
   */
  paint(frame, source, { path, critical, marked, lifted, picked }) {
    const { canvas, pen } = this;
    const [width, height] = [frame.width, frame.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const style = getComputedStyle(canvas);
    const theme = Object.fromEntries(THEME.map((name) => [name, style.getPropertyValue(`--${name}`)]));
    Object.assign(this, { frame, theme, picked, lifted });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, frame.width, frame.height);
    Object.assign(pen, { font: FONT, textBaseline: "middle", imageSmoothingEnabled: false });

    const machines = Array.from({ length: frame.lastRow - frame.firstRow + 1 }, (_, row) => frame.firstRow + row);
    this.within(0, frame.width, () => machines.forEach((machine) => this.#lane(machine)));
    drawAxis(this);
    this.within(frame.left, frame.right, () => {
      for (const machine of machines) this.#row(machine, source.layers(machine), path ? FADED : 1);
      this.#past();
      if (path) this.#path(path);
      if (critical && !path) this.#criticalPath(critical);
      if (lifted) this.#lifted(lifted);
      if (marked && "machine" in marked) this.#outline(marked.machine, marked.start, marked.end);
    });
    drawDueDates(this, marked);
    drawFlag(this);
  }

  within(left, right, draw) {
    const { pen } = this;
    pen.save();
    pen.beginPath();
    pen.rect(left, this.frame.top, right - left, this.frame.height);
    pen.clip();
    draw();
    pen.restore();
  }

  text(text, x, y, textAlign, fillStyle) {
    Object.assign(this.pen, { textAlign, fillStyle }).fillText(text, x, y);
  }

  /** Return a fill of thin diagonal lines. */
  hatching(colour) {
    if (!this.#hatchings.has(colour)) {
      const tile = new OffscreenCanvas(4, 4);
      const pen = Object.assign(tile.getContext("2d"), { fillStyle: colour });
      for (let x = 0; x < 4; x++) pen.fillRect(x, 3 - x, 1, 1);
      this.#hatchings.set(colour, this.pen.createPattern(tile, "repeat"));
    }
    return this.#hatchings.get(colour);
  }

  #fit(text, room) {
    const key = `${room} ${text}`;
    if (!this.#fitted.has(key)) {
      const characters = [...text].slice(0, room);
      const shortened = () => (characters.join("") === text ? text : `${characters.join("")}…`);
      while (characters.length && this.pen.measureText(shortened()).width > room) characters.pop();
      this.#fitted.set(key, shortened());
    }
    return this.#fitted.get(key);
  }

  #lane(machine) {
    const { frame, theme, pen } = this;
    const { name, utilisation: share } = this.plan.rows[machine];
    const middle = frame.y(machine) + frame.bar / 2 + 1;
    const { figures, people, bottlenecks } = this.plan;
    const holdsBack = machine < figures.machines.length && bottlenecks.has(name);
    if ([0, people.length].includes(machine - figures.machines.length)) {
      pen.fillStyle = theme.faint;
      pen.fillRect(0, frame.y(machine) - Math.ceil((frame.pitch - frame.bar) / 2), frame.width, 1);
    }
    pen.fillStyle = this.lifted?.machines.includes(machine) ? theme["accent-wash"] : theme.lane;
    pen.fillRect(frame.left, frame.y(machine), frame.pixels, frame.bar);
    this.text(this.#fit(name, frame.left - 10), frame.left - 8, middle, "right", theme.ink);
    if (frame.right === frame.width) return;
    this.text(
      `${holdsBack ? "◆ " : ""}${utilisation(share)}`,
      frame.width - 2,
      middle,
      "right",
      holdsBack ? theme.ink : theme.faint,
    );
  }

  #past() {
    const { frame, pen } = this;
    const { replan } = this.plan.figures;
    if (!replan) return;
    const [left, right] = frame.edges(0, replan.at);
    pen.fillStyle = this.theme.past;
    pen.fillRect(left, frame.top, right - left, frame.height);
  }

  /** Until the server answers, whatever the finest layer does not cover is filled in from the overview. */
  #row(machine, [finest, overview], opacity) {
    if (!finest) return;
    const { frame } = this;
    const draw = (layer) => this.#layer(machine, layer, opacity);
    const [left, right] = frame.edges(finest.from, finest.to);
    if (overview && left > frame.left) this.within(frame.left, left, () => draw(overview));
    if (overview && right < frame.right) this.within(right, frame.right, () => draw(overview));
    draw(finest);
  }

  #layer(machine, layer, opacity) {
    const { operations, lots, assignments } = layer.row;
    if (operations) this.#bars(machine, operations, opacity);
    else if (assignments) drawAssignments(this, machine, assignments, opacity);
    else if (!lots) this.#summaries(machine, layer, opacity);
    if (lots?.fill) drawLoads(this, machine, lots, opacity);
    else if (lots) drawLots(this, machine, layer.row, opacity);
    drawClosed(this, machine, layer);
    if (opacity < 1) return;
    if (lots && !lots.fill) drawLotLabels(this, machine, layer.row);
    if (lots) drawPins(this, machine, lots);
    if (operations) this.#copyLabels(machine, layer.row);
  }

  #bars(machine, operations, opacity) {
    const { frame, pen } = this;
    const image = barImage(operations, frame, this.picked, this.#strip);
    pen.globalAlpha = opacity;
    pen.drawImage(image, frame.left, frame.y(machine), frame.pixels, frame.bar);
    pen.globalAlpha = 1;
  }

  #copyLabels(machine, row) {
    const { frame } = this;
    const { start, end, job_type: jobTypes, order, copy } = row.operations;
    let lot = 0;
    for (let index = 0; index < start.length && start[index] <= frame.end; index++) {
      if ((end[index] - start[index]) * frame.scale < NARROWEST_LABEL || end[index] < frame.start) continue;
      while (row.lots?.end[lot] < end[index]) lot++;
      if (row.lots && !showsCopies(row, lot, frame.scale)) continue;
      if (opacityOf(this.picked, jobTypes[index], order[index]) === 1)
        this.#label(machine, jobTypes[index], order[index], copy[index], start[index], end[index]);
    }
  }

  #label(machine, jobType, order, copy, start, end) {
    const { frame, pen } = this;
    const left = Math.max(frame.x(start), frame.left);
    const room = Math.min(frame.x(end), frame.right) - left - 9;
    const labels = [`${this.plan.figures.orders[order].name} #${copy}`, `#${copy}`];
    const label = labels.find((text) => text.length < room && pen.measureText(text).width < room);
    if (label) this.text(label, left + 4, frame.y(machine) + frame.bar / 2 + 1, "left", colourOf(jobType).ink);
  }

  /** A summary goes by job type, so an order that is picked out has one of its own, on top. */
  #summaries(machine, layer, opacity) {
    const { summary, picked } = layer.row;
    this.#summary(machine, summary, layer, opacity, this.picked);
    if (picked && layer.isPicked) this.#summary(machine, picked, layer, opacity, NOTHING_PICKED);
  }

  #summary(machine, summary, { from, to }, opacity, picked) {
    const { frame, pen } = this;
    const height = Math.round(frame.bar * devicePixelRatio);
    const key = `${height} ${picked.jobType} ${picked.order === null}`;
    if (this.#images.get(summary)?.key !== key)
      this.#images.set(summary, { key, image: summaryImage(summary, height, picked) });
    const { image } = this.#images.get(summary);
    const [start, end] = [Math.max(from, frame.start), Math.min(to, frame.end, this.plan.figures.makespan)];
    if (start >= end) return;
    const slices = image.width / (to - from);
    pen.globalAlpha = opacity;
    pen.drawImage(
      image,
      (start - from) * slices,
      0,
      (end - start) * slices,
      height,
      frame.x(start),
      frame.y(machine),
      (end - start) * frame.scale,
      frame.bar,
    );
    pen.globalAlpha = 1;
  }

  #outline(machine, start, end) {
    const { frame, pen } = this;
    const [left, right] = frame.edges(start, end);
    Object.assign(pen, { strokeStyle: this.theme.ink, lineWidth: 1.5 });
    pen.strokeRect(left - 0.5, frame.y(machine) - 0.5, Math.max(2, right - left), frame.bar + 1);
  }

  #lifted({ lot, machine, start, end }) {
    const { frame, pen } = this;
    const [left, right] = frame.edges(start, end);
    Object.assign(pen, { globalAlpha: 0.7, fillStyle: colourOf(lot.jobType).fill });
    pen.fillRect(left, frame.y(machine), Math.max(2, right - left), frame.bar);
    pen.globalAlpha = 1;
    this.#outline(machine, start, end);
  }

  #criticalPath(path) {
    this.#links(path);
    path.machine.forEach((row, at) => this.#outline(row, path.start[at], path.end[at]));
  }

  #links({ machine, start, end }) {
    const { frame, pen } = this;
    const middle = (step) => frame.y(machine[step]) + frame.bar / 2;
    Object.assign(pen, { strokeStyle: this.theme.ink, lineWidth: 1.25 }).beginPath();
    for (let step = 1; step < machine.length; step++) {
      const [leaves, arrives] = frame.edges(Math.min(end[step - 1], start[step]), start[step]);
      pen.moveTo(leaves, middle(step - 1));
      pen.lineTo(leaves, middle(step));
      pen.lineTo(arrives, middle(step));
    }
    pen.stroke();
  }

  #path({ job_type: jobType, order, copy, machine, start, end }) {
    const { frame, pen } = this;
    this.#links({ machine, start, end });
    machine.forEach((row, step) => {
      const [left, right] = frame.edges(start[step], end[step]);
      pen.fillStyle = colourOf(jobType).fill;
      pen.fillRect(left, frame.y(row), Math.max(1, right - left), frame.bar);
      this.#label(row, jobType, order, copy, start[step], end[step]);
      this.#outline(row, start[step], end[step]);
    });
  }
}
