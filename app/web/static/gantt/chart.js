// The Gantt chart. Its canvas is only as tall as what is in view, and stays in place while the rows scroll.

import { get } from "../api.js";
import { errorState, h, put, watchSize } from "../dom.js";
import { counted, number, time, withUnit } from "../words.js";
import { AXIS_HEIGHT, Frame } from "./frame.js";
import { listen } from "./input.js";
import { Painter } from "./painter.js";
import { Source } from "./source.js";
import { describe, isOperation, targetAt, targetBeside } from "./targets.js";

// In pixels.
const [THINNEST_ROW, THICKEST_ROW] = [18, 44];
const WIDEST_NAME = 220;
const BUSY_COLUMN = 68;
const NARROW_CHART = 520;
const HOVER_REACH = 3;
// A click on a summary zooms in until this many of its slices fill the chart.
const SLICES_AFTER_CLICK = 12;

export class Chart {
  frame = null;
  #marked = null;
  #markedMachine = null;
  #path = null;
  #pathRequest = null;
  #frameRequested = false;
  #shownError = null;

  /** `plan` is `{run, order, figures, bottlenecks}`. `onPath` is told of the copy being followed, or of null. */
  constructor(plan, view, signal, { tallest = 640, onPath = () => {} } = {}) {
    Object.assign(this, { plan, view, signal, onPath, shop: plan.order.shop });
    const { machines, time_unit: unit } = this.shop;
    const label = `Gantt chart of ${counted(machines.length, "machine")}, done after ${time(plan.figures.makespan, unit)}`;
    this.pitch = Math.max(THINNEST_ROW, Math.min(THICKEST_ROW, Math.floor((0.7 * tallest) / machines.length)));
    const fullHeight = AXIS_HEIGHT + this.pitch * machines.length;
    this.height = Math.min(tallest, fullHeight);
    this.canvas = h("canvas", {
      tabindex: 0,
      role: "application",
      "aria-label": label,
      style: { height: `${this.height}px` },
    });
    const rows = h("div", { style: { height: `${fullHeight}px` } }, this.canvas);
    this.scroller = h(
      "div",
      { class: "rows", tabindex: -1, style: { height: `${this.height}px` }, onscroll: () => this.#redraw() },
      rows,
    );
    this.tooltip = h("div", { class: "tooltip", role: "tooltip", hidden: true });
    this.spoken = h("div", { class: "unseen", role: "status" });
    this.caption = h("p", { class: "caption faint small" });
    this.problem = h("div");
    this.element = h(
      "div",
      { class: "chart", "aria-busy": "true" },
      this.scroller,
      this.tooltip,
      this.spoken,
      this.caption,
      this.problem,
    );

    this.painter = new Painter(this.canvas, plan);
    this.source = new Source(plan.run.id, signal, () => this.#redraw());
    this.nameWidth = Math.ceil(Math.max(40, ...machines.map((name) => this.painter.textWidth(name)))) + 12;
    view.narrowest = Math.max(view.narrowest, 2 * shortestTime(this.shop));
    view.addEventListener("change", () => this.#redraw(), { signal });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#redraw(), { signal });
    watchSize(this.scroller, signal, () => this.#draw());
    this.#layOut();
    listen(this);
  }

  #redraw() {
    this.element.ariaBusy = "true";
    if (this.#frameRequested) return;
    this.#frameRequested = true;
    requestAnimationFrame(() => {
      this.#frameRequested = false;
      this.#draw();
    });
  }

  #layOut() {
    const { height, pitch, view, scroller } = this;
    const width = scroller.clientWidth;
    const left = Math.min(this.nameWidth, WIDEST_NAME, Math.floor(0.3 * width));
    const right = width < NARROW_CHART ? width : width - BUSY_COLUMN;
    this.frame = new Frame({
      width,
      height,
      left,
      right,
      pitch,
      view,
      scrolled: scroller.scrollTop,
      rowCount: this.shop.machines.length,
    });
  }

  #draw() {
    if (this.signal.aborted || !this.scroller.clientWidth) return;
    this.#layOut();
    const { source, view, frame } = this;
    const { start, end, pixels, firstRow, lastRow } = frame;
    source.want({ start, end, pixels, firstRow, lastRow, extent: view.extent });
    this.painter.paint(frame, source, { path: this.#path, marked: this.#marked, jobType: view.jobType });
    this.element.ariaBusy = String(source.isLoading || this.#frameRequested);
    this.#describeView();
    if (source.error !== this.#shownError) {
      this.#shownError = source.error;
      put(this.problem, source.error && errorState(source.error, () => source.retry()));
    }
  }

  #describeView() {
    const { start, end, firstRow, lastRow, rowCount } = this.frame;
    const decimals = Math.max(0, Math.min(6, 2 - Math.floor(Math.log10(end - start))));
    const rows = Array.from({ length: lastRow - firstRow + 1 }, (_, row) => this.source.layers(firstRow + row)[0]?.row);
    const stretch = `${number(start, decimals)} to ${withUnit(number(end, decimals), this.shop.time_unit)}`;
    const text = [
      this.view.isWhole ? "Showing the whole plan" : `Showing ${stretch}`,
      lastRow - firstRow + 1 < rowCount
        ? `, machines ${number(firstRow + 1)} to ${number(lastRow + 1)} of ${number(rowCount)}.`
        : ".",
      rows.some((row) => row?.summary)
        ? " Dense rows show each job type's share of the time: zoom in for single operations."
        : "",
      rows.includes(undefined) && !this.source.error ? " Loading…" : "",
    ].join("");
    if (text !== this.caption.textContent) put(this.caption, text);
  }

  targetAt({ x, y }) {
    const { frame } = this;
    const machine = frame.machineAt(y);
    if (machine === null || x < frame.left || x > frame.right) return null;
    return targetAt(this.source.layers(machine)[0], frame.timeAt(x), HOVER_REACH / frame.scale);
  }

  /** Outline a target, and describe it beside a place on the canvas. */
  mark(target, place) {
    if (!target && !this.#marked) return;
    this.#marked = target;
    this.tooltip.hidden = !target;
    this.canvas.classList.toggle("pointing", Boolean(target));
    this.#redraw();
    if (!target) return;
    this.#markedMachine = target.machine;
    put(this.tooltip, describe(target, this.shop));
    const { offsetWidth: width, offsetHeight: height } = this.tooltip;
    const x = place.x + 14 + width < this.frame.width ? place.x + 14 : Math.max(0, place.x - 14 - width);
    const y = place.y + 18 + height < this.height ? place.y + 18 : place.y - 18 - height;
    this.tooltip.style.translate = `${Math.round(x)}px ${Math.round(y)}px`;
  }

  markNextMachine(direction) {
    const { pitch, scroller, view, frame } = this;
    const from = this.#markedMachine;
    const machine = from === null ? frame.firstRow : Math.max(0, Math.min(frame.rowCount - 1, from + direction));
    const moment = this.#marked ? (this.#marked.start + this.#marked.end) / 2 : view.start + view.span / 2;
    const lowest = (machine + 1) * pitch + AXIS_HEIGHT - this.height;
    scroller.scrollTop = Math.max(lowest, Math.min(scroller.scrollTop, machine * pitch));
    this.#markedMachine = machine;
    const target = targetAt(this.source.layers(machine)[0], moment, view.span / 2);
    this.#markByKey(target);
    if (!target) put(this.spoken, `${this.shop.machines[machine]} has nothing in view.`);
  }

  markBeside(direction) {
    if (!this.#marked) return this.markNextMachine(0);
    const [layer] = this.source.layers(this.#marked.machine);
    this.#markByKey((layer && targetBeside(layer, this.#marked, direction)) ?? this.#marked);
  }

  #markByKey(target) {
    if (!target) return this.mark(null);
    const { view } = this;
    const middle = (target.start + target.end) / 2;
    if (middle < view.start || middle > view.end) view.show(middle - view.span / 2, view.span);
    this.#layOut();
    this.mark(target, { x: this.frame.x(middle), y: this.frame.y(target.machine) + this.frame.bar / 2 });
    put(this.spoken, describe(target, this.shop));
  }

  /** Follow the marked operation's copy, or zoom in on the marked slice. With nothing marked, stop following. */
  choose() {
    const target = this.#marked;
    if (!target || isOperation(target)) return this.follow(target);
    const span = SLICES_AFTER_CLICK * (target.end - target.start);
    this.mark(null);
    return this.view.show((target.start + target.end - span) / 2, span);
  }

  /** Show the path of `{jobType, copy}`, or of none. Resolve to the path that is then shown. */
  async follow(which) {
    const request = (this.#pathRequest = {});
    if (!this.source.error) put(this.problem);
    try {
      const query = which && { job_type: which.jobType, copy: which.copy };
      const path = which && (await get(`v1/runs/${this.plan.run.id}/schedule/copy`, query, this.signal));
      if (request !== this.#pathRequest) return null;
      this.#path = path;
      this.onPath(path);
      this.#redraw();
      return path;
    } catch (error) {
      put(this.problem, errorState(error));
      return null;
    }
  }
}

/** The shortest time above zero, or zero if there is none. */
function shortestTime(shop) {
  const times = shop.job_types.flatMap((jobType) => jobType.operations.flatMap((step) => Object.values(step.times)));
  return times.reduce((least, taken) => (taken && (taken < least || !least) ? taken : least), 0);
}
