// Draws one frame of the chart.

import { colourOf } from "../palette.js";
import { number, roughly, roundValues, utilisation, withUnit } from "../words.js";
import { AXIS_HEIGHT } from "./frame.js";
import { barImage, FADED, summaryImage } from "./images.js";

const FONT = "12px system-ui, sans-serif";
const NARROWEST_LABEL = 26;

export class Painter {
  #fitted = new Map();
  #images = new WeakMap();
  #strip = new OffscreenCanvas(1, 1);

  constructor(canvas, plan) {
    Object.assign(this, { canvas, plan, pen: canvas.getContext("2d") });
  }

  textWidth(text) {
    this.pen.font = FONT;
    return this.pen.measureText(text).width;
  }

  /** `path` is a copy's path, `marked` an operation to outline, and `jobType` a type to pick out. Each may be null. */
  paint(frame, source, { path, marked, jobType }) {
    const { canvas, pen } = this;
    const [width, height] = [frame.width, frame.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const style = getComputedStyle(canvas);
    const [ink, faint, line, lane] = ["--ink", "--faint", "--line", "--lane"].map((name) =>
      style.getPropertyValue(name),
    );
    Object.assign(this, { frame, theme: { ink, faint, line, lane } });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, frame.width, frame.height);
    Object.assign(pen, { font: FONT, textBaseline: "middle", imageSmoothingEnabled: false });

    const machines = Array.from({ length: frame.lastRow - frame.firstRow + 1 }, (_, row) => frame.firstRow + row);
    this.#within(0, frame.width, () => machines.forEach((machine) => this.#lane(machine)));
    this.#axis();
    this.#within(frame.left, frame.right, () => {
      for (const machine of machines) this.#row(machine, source.layers(machine), path ? FADED : 1, jobType);
      if (path) this.#path(path);
      if (marked) this.#outline(marked.machine, marked.start, marked.end);
    });
    this.#bound();
  }

  #within(left, right, draw) {
    const { pen } = this;
    pen.save();
    pen.beginPath();
    pen.rect(left, AXIS_HEIGHT, right - left, this.frame.height);
    pen.clip();
    draw();
    pen.restore();
  }

  #text(text, x, y, textAlign, fillStyle) {
    Object.assign(this.pen, { textAlign, fillStyle }).fillText(text, x, y);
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
    const { name, utilisation: share } = this.plan.figures.machines[machine];
    const middle = frame.y(machine) + frame.bar / 2 + 1;
    const holdsBack = this.plan.bottlenecks.has(name);
    pen.fillStyle = theme.lane;
    pen.fillRect(frame.left, frame.y(machine), frame.pixels, frame.bar);
    this.#text(this.#fit(name, frame.left - 10), frame.left - 8, middle, "right", theme.ink);
    if (frame.right === frame.width) return;
    this.#text(
      `${holdsBack ? "◆ " : ""}${utilisation(share)}`,
      frame.width - 2,
      middle,
      "right",
      holdsBack ? theme.ink : theme.faint,
    );
  }

  #axis() {
    const { frame, theme, pen } = this;
    const unit = this.plan.figures.time_unit;
    const longest = number(frame.end, Math.max(0, Math.min(6, 1 - Math.floor(Math.log10(frame.end - frame.start)))));
    const y = AXIS_HEIGHT - 12;
    for (const value of roundValues(frame.start, frame.end, frame.pixels / (pen.measureText(longest).width + 36))) {
      const [x, label] = [frame.x(value), number(value)];
      pen.fillStyle = theme.line;
      pen.fillRect(Math.round(x), AXIS_HEIGHT - 4, 1, frame.height);
      const half = pen.measureText(label).width / 2;
      if (x - half > frame.left - 6 && x + half < Math.min(frame.width, frame.right + 20))
        this.#text(label, x, y, "center", theme.faint);
    }
    this.#text(unit ?? "Time", frame.left - 12, y, "right", theme.faint);
    if (frame.right < frame.width) this.#text("Busy", frame.width - 2, y, "right", theme.faint);
  }

  #bound() {
    const { frame, theme, pen } = this;
    const { fluid_bound: bound, time_unit: unit } = this.plan.figures;
    const label = `Fluid bound ${withUnit(roughly(bound), unit)}`;
    if (bound > frame.end) return this.#text(`${label} →`, frame.right, 10, "right", theme.faint);
    if (bound < frame.start) return this.#text(`← ${label}`, frame.left, 10, "left", theme.faint);
    const x = Math.round(frame.x(bound));
    pen.fillStyle = theme.ink;
    pen.fillRect(x - 1, 2, 2, 16);
    for (let y = AXIS_HEIGHT - 4; y < frame.height; y += 8) pen.fillRect(x - 1, y, 2, 5);
    const fitsLeft = x > pen.measureText(label).width + 8;
    this.#text(label, x + (fitsLeft ? -7 : 7), 10, fitsLeft ? "right" : "left", theme.ink);
  }

  /** Until the server answers, whatever the finest layer does not cover is filled in from the overview. */
  #row(machine, [finest, overview], opacity, jobType) {
    if (!finest) return;
    const { frame } = this;
    const draw = (layer) =>
      (layer.row.operations ? this.#bars : this.#summary).call(this, machine, layer, opacity, jobType);
    const [left, right] = frame.edges(finest.from, finest.to);
    if (overview && left > frame.left) this.#within(frame.left, left, () => draw(overview));
    if (overview && right < frame.right) this.#within(right, frame.right, () => draw(overview));
    draw(finest);
  }

  #bars(machine, { row }, opacity, picked) {
    const { frame, pen } = this;
    const { start, end, job_type: jobTypes, copy } = row.operations;
    pen.globalAlpha = opacity;
    pen.drawImage(
      barImage(row.operations, frame, picked, this.#strip),
      frame.left,
      frame.y(machine),
      frame.pixels,
      frame.bar,
    );
    pen.globalAlpha = 1;
    for (let index = 0; opacity === 1 && index < start.length && start[index] <= frame.end; index++) {
      if ((end[index] - start[index]) * frame.scale < NARROWEST_LABEL) continue;
      if (picked === null || picked === jobTypes[index])
        this.#label(machine, jobTypes[index], copy[index], start[index], end[index]);
    }
  }

  #label(machine, jobType, copy, start, end) {
    const { frame, pen } = this;
    const left = Math.max(frame.x(start), frame.left);
    const room = Math.min(frame.x(end), frame.right) - left - 9;
    const labels = [`${this.plan.order.shop.job_types[jobType].name} #${copy}`, `#${copy}`];
    const label = labels.find((text) => text.length < room && pen.measureText(text).width < room);
    if (label) this.#text(label, left + 4, frame.y(machine) + frame.bar / 2 + 1, "left", colourOf(jobType).ink);
  }

  #summary(machine, { row, from, to }, opacity, picked) {
    const { frame, pen } = this;
    const height = Math.round(frame.bar * devicePixelRatio);
    const key = `${height} ${picked}`;
    if (this.#images.get(row)?.key !== key)
      this.#images.set(row, { key, image: summaryImage(row.summary, height, picked) });
    const { image } = this.#images.get(row);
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

  #path({ job_type: jobType, copy, machine, start, end }) {
    const { frame, pen } = this;
    const middle = (step) => frame.y(machine[step]) + frame.bar / 2;
    Object.assign(pen, { strokeStyle: this.theme.ink, lineWidth: 1.25 }).beginPath();
    for (let step = 1; step < machine.length; step++) {
      const [leaves, arrives] = frame.edges(end[step - 1], start[step]);
      pen.moveTo(leaves, middle(step - 1));
      pen.lineTo(leaves, middle(step));
      pen.lineTo(arrives, middle(step));
    }
    pen.stroke();
    machine.forEach((row, step) => {
      const [left, right] = frame.edges(start[step], end[step]);
      pen.fillStyle = colourOf(jobType).fill;
      pen.fillRect(left, frame.y(row), Math.max(1, right - left), frame.bar);
      this.#label(row, jobType, copy, start[step], end[step]);
      this.#outline(row, start[step], end[step]);
    });
  }
}
