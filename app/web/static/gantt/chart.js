// The Gantt chart. Its canvas is only as tall as what is in view, and stays in place while the rows scroll.

import { get } from "../api.js";
import { errorState, h, put, watchSize } from "../dom.js";
import { counted, number } from "../words.js";
import { headOf } from "./axis.js";
import { dueDatesAt } from "./due-dates.js";
import { Frame } from "./frame.js";
import { listen } from "./input.js";
import { LiftedLot } from "./moving.js";
import { Painter } from "./painter.js";
import { Source } from "./source.js";
import { targetAt, targetBeside } from "./targets.js";
import { describe } from "./tooltips.js";

// In pixels.
const [THINNEST_ROW, THINNEST_ROW_OF_LOTS, THICKEST_ROW] = [18, 24, 44];
const WIDEST_NAME = 220;
const BUSY_COLUMN = 68;
const NARROW_CHART = 520;
const HOVER_REACH = 3;
// A click on a summary zooms in until this many of its slices fill the chart.
const SLICES_AFTER_CLICK = 12;
// No more orders than this fit in an address.
const MOST_PICKED = 200;

export class Chart {
  frame = null;
  /** The lot that is being moved, or null. */
  lifted = null;
  #critical = null;
  #picked;
  #whenLoaded = null;
  #marked = null;
  #markedMachine = null;
  #path = null;
  #pathRequest = null;
  #frameRequested = false;
  #shownError = null;
  #saidAt = null;

  /** `onPath` is told of the copy being followed, or of null. `onMenu` is as in `openMenu`, and `onPin` as in `drop`. */
  constructor(plan, view, signal, { tallest = 640, onPath = () => {}, onMenu, onPin } = {}) {
    const { shop, timeline } = plan.work;
    Object.assign(this, { plan, view, signal, onPath, onMenu, onPin, shop, head: headOf(plan) });
    const { machines } = shop;
    const done = `${timeline.isDated ? "on" : "after"} ${timeline.at(plan.figures.makespan)}`;
    const label = `Gantt chart of ${counted(machines.length, "machine")}, done ${done}`;
    const thinnest = plan.hasLots ? THINNEST_ROW_OF_LOTS : THINNEST_ROW;
    this.pitch = Math.max(thinnest, Math.min(THICKEST_ROW, Math.floor((0.7 * tallest) / plan.rows.length)));
    const fullHeight = this.head.height + this.pitch * plan.rows.length;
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
      { class: "rows", tabindex: -1, style: { height: `${this.height}px` }, onscroll: () => this.redraw() },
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

    this.painter = new Painter(this.canvas, plan, this.head);
    this.source = new Source(plan.run.id, plan.hasLots, signal, () => this.redraw());
    this.nameWidth = Math.ceil(Math.max(40, ...plan.rows.map(({ name }) => this.painter.textWidth(name)))) + 12;
    view.narrowest = Math.max(view.narrowest, 2 * shortestTime(this.shop));
    view.addEventListener("change", () => this.redraw(), { signal });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw(), { signal });
    view.addEventListener("pick", () => this.#onPick(), { signal });
    // Printing waits for no frame.
    for (const type of ["beforeprint", "afterprint"]) addEventListener(type, () => this.#draw(), { signal });
    matchMedia("print").addEventListener("change", () => this.#draw(), { signal });
    this.#picked = this.#pickedNow();
    watchSize(this.scroller, signal, () => this.#draw());
    this.#layOut();
    listen(this);
  }

  redraw() {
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
      top: this.head.height,
      pitch,
      view,
      scrolled: scroller.scrollTop,
      rowCount: this.plan.rows.length,
    });
  }

  #draw() {
    if (this.signal.aborted || !this.scroller.clientWidth) return;
    this.#layOut();
    const { source, view, frame } = this;
    const { start, end, pixels, firstRow, lastRow } = frame;
    const picked = this.#picked;
    const orders = [...picked.orders].slice(0, MOST_PICKED);
    source.want({ start, end, pixels, firstRow, lastRow, extent: view.extent, picked: orders });
    const { lifted } = this;
    this.painter.paint(frame, source, {
      path: this.#path,
      critical: this.#critical,
      marked: this.#marked,
      lifted,
      picked,
    });
    if (this.#whenLoaded && !source.isLoading) {
      const waiting = this.#whenLoaded;
      this.#whenLoaded = null;
      waiting();
    }
    this.element.ariaBusy = String(source.isLoading || this.#frameRequested);
    this.#describeView();
    if (source.error !== this.#shownError) {
      this.#shownError = source.error;
      put(this.problem, source.error && errorState(source.error, () => source.retry()));
    }
  }

  #pickedNow() {
    const { plan, view } = this;
    const indexOf = (places, name) => (name === null ? null : (places.get(name) ?? -1));
    const order = indexOf(plan.orderIndex, view.order);
    const orders = order === null || order < 0 ? new Set() : plan.withComponents(order);
    return { jobType: indexOf(plan.jobTypeIndex, view.jobType), order, orders };
  }

  #onPick() {
    [this.#picked, this.#critical] = [this.#pickedNow(), null];
    this.follow(null);
  }

  /** Outline and join these lots, each `{machine, start, end}` with the machine's name, until another order is picked. */
  showCriticalPath(lots) {
    const column = (key) => lots.map((lot) => lot[key]);
    const machine = column("machine").map((name) => this.plan.machineIndex.get(name));
    this.#critical = { machine, start: column("start"), end: column("end") };
    this.redraw();
  }

  scrollToRow(row) {
    const { pitch, scroller, head } = this;
    scroller.scrollTop = Math.max(
      (row + 1) * pitch + head.height - this.height,
      Math.min(scroller.scrollTop, row * pitch),
    );
    this.#layOut();
  }

  /** Return the lot of a target if it can be pinned, which one that has begun cannot. */
  movableLot(target = this.#marked) {
    const lot = target?.kind === "lot" ? target : target?.lot;
    return this.onPin && lot && lot.start >= this.plan.replansFrom ? lot : null;
  }

  lift(lot) {
    this.mark(null);
    this.lifted = new LiftedLot(this, lot);
  }

  /** Tell `onPin` where the lifted lot is, if it has moved. It stays there until that has resolved. */
  async drop() {
    const { pin } = this.lifted;
    if (pin) {
      this.lifted.isDropped = true;
      this.say("Planning…", this.#saidAt);
      await this.onPin(pin).catch((error) => put(this.problem, errorState(error)));
    }
    this.letGo();
  }

  letGo() {
    [this.lifted, this.tooltip.hidden] = [null, true];
    this.redraw();
  }

  #describeView() {
    const { start, end, firstRow, lastRow, rowCount } = this.frame;
    const decimals = Math.max(0, Math.min(6, 2 - Math.floor(Math.log10(end - start))));
    const rows = Array.from({ length: lastRow - firstRow + 1 }, (_, row) => this.source.layers(firstRow + row)[0]?.row);
    const { timeline } = this.plan.work;
    const text = [
      this.view.isWhole ? "Showing the whole plan" : `Showing ${timeline.between(start, end, decimals)}`,
      lastRow - firstRow + 1 < rowCount
        ? `, ${rowCount > this.shop.machines.length ? "rows" : "machines"} ${number(firstRow + 1)} to ${number(lastRow + 1)} of ${number(rowCount)}.`
        : ".",
      timeline.isDated ? ` Times are in ${timeline.zone}.` : "",
      rows.some((row) => row?.summary && !row.lots)
        ? " Dense rows show each job type's share of the time: zoom in for more."
        : "",
      rows.includes(undefined) && !this.source.error ? " Loading…" : "",
    ].join("");
    if (text !== this.caption.textContent) put(this.caption, text);
  }

  targetAt({ x, y }) {
    const { frame } = this;
    const machine = frame.machineAt(y);
    if (x < frame.left - HOVER_REACH || x > frame.right) return null;
    if (machine === null) return y > this.head.due - 12 && y < frame.top ? dueDatesAt(this.plan, frame, x) : null;
    return targetAt(
      this.source.layers(machine)[0],
      frame.timeAt(x),
      HOVER_REACH / frame.scale,
      frame.scale,
      1 - (y - frame.y(machine)) / frame.bar,
    );
  }

  /** Tell `onMenu` of the machine, time and order at a place on the canvas or, with none, at the keyboard's mark. */
  openMenu(place) {
    const { frame, view } = this;
    const target = place ? this.targetAt(place) : this.#marked;
    const machine = place ? frame.machineAt(place.y) : (this.#markedMachine ?? frame.firstRow);
    if (machine === null || !this.onMenu) return false;
    const isInRows = place && place.x >= frame.left && place.x <= frame.right;
    const time = isInRows ? frame.timeAt(place.x) : (target?.start ?? null);
    const x = Math.max(frame.left, Math.min(frame.right, frame.x(time ?? view.start)));
    this.mark(null);
    this.onMenu(
      { machine, time, order: target?.order, lot: this.movableLot(target) },
      place ?? { x, y: frame.y(machine) + frame.bar },
    );
    return true;
  }

  /** Outline a target, and describe it beside a place on the canvas. */
  mark(target, place) {
    if (this.lifted || (!target && !this.#marked)) return;
    this.#marked = target;
    this.tooltip.hidden = !target;
    this.canvas.classList.toggle("pointing", Boolean(target));
    this.redraw();
    if (!target) return;
    this.#markedMachine = target.machine ?? this.#markedMachine;
    this.say(describe(target, this.plan), place);
  }

  say(content, place) {
    [this.tooltip.hidden, this.#saidAt] = [false, place];
    put(this.tooltip, content);
    this.redraw();
    const { offsetWidth: width, offsetHeight: height } = this.tooltip;
    const x = place.x + 14 + width < this.frame.width ? place.x + 14 : Math.max(0, place.x - 14 - width);
    const y = place.y + 18 + height < this.height ? place.y + 18 : place.y - 18 - height;
    this.tooltip.style.translate = `${Math.round(x)}px ${Math.round(y)}px`;
  }

  markNextMachine(direction) {
    const { view, frame } = this;
    const from = this.#markedMachine;
    const machine = from === null ? frame.firstRow : Math.max(0, Math.min(frame.rowCount - 1, from + direction));
    const { start, end } = this.#marked ?? view;
    const moment = (Math.max(start, view.start) + Math.min(end, view.end)) / 2;
    this.scrollToRow(machine);
    this.#markedMachine = machine;
    const target = targetAt(
      this.source.layers(machine)[0],
      moment,
      Math.max(moment - view.start, view.end - moment),
      frame.scale,
    );
    this.#markByKey(target);
    if (!target) put(this.spoken, `${this.plan.rows[machine].name} has nothing in view.`);
  }

  async markBeside(direction) {
    const from = this.#marked;
    if (from?.machine === undefined) return this.markNextMachine(0);
    const { source, view } = this;
    const [layer] = source.layers(from.machine);
    const near = layer && targetBeside(layer, from, direction);
    if (near) return this.#markByKey(near);
    // The next one, if there is any, lies beyond what has been fetched.
    const query = { row: from.machine, time: direction > 0 ? from.end : from.start, forward: direction > 0 };
    const { time } = await get(`v1/runs/${this.plan.run.id}/schedule/beside`, query, this.signal).catch(() => ({}));
    if (time == null || from !== this.#marked) return;
    view.show(time - view.span / 2, view.span);
    this.#whenLoaded = () =>
      this.#markByKey(targetAt(source.layers(from.machine)[0], time, view.span, this.frame.scale));
  }

  /** Zoom about the target that is marked, which stays so. */
  zoom(factor) {
    const { view } = this;
    const target = this.#marked?.machine === undefined ? null : this.#marked;
    if (!target) return [this.mark(null), view.zoom(factor)];
    const middle = (Math.max(target.start, view.start) + Math.min(target.end, view.end)) / 2;
    view.zoom(factor, (middle - view.start) / view.span);
    this.#markByKey(target);
  }

  #markByKey(target) {
    if (!target) return this.mark(null);
    const { view } = this;
    if (target.end <= view.start || target.start >= view.end) view.show(target.start - view.span / 4, view.span);
    this.#layOut();
    const middle = (Math.max(target.start, view.start) + Math.min(target.end, view.end)) / 2;
    this.mark(target, { x: this.frame.x(middle), y: this.frame.y(target.machine) + this.frame.bar / 2 });
    put(this.spoken, describe(target, this.plan));
  }

  /** Follow the marked operation's copy, pick out a lot's order, or zoom in on a slice. With nothing marked, let go. */
  choose() {
    const target = this.#marked;
    if (target?.kind === "operation") return this.follow(target);
    if (target?.kind !== "slice") {
      const order = this.plan.figures.orders[target?.order];
      if (order || this.view.order !== null) this.view.pickOut(order?.job_type ?? null, order?.name);
      return this.follow(null);
    }
    const span = SLICES_AFTER_CLICK * (target.end - target.start);
    this.mark(null);
    return this.view.show((target.start + target.end - span) / 2, span);
  }

  /** Show the path of `{order, copy}`, or of none. Resolve to the path that is then shown. */
  async follow(which) {
    const request = (this.#pathRequest = {});
    if (!this.source.error) put(this.problem);
    try {
      const query = which && { job_type: this.plan.jobTypeOf(which.order), order: which.order, copy: which.copy };
      const path = which && (await get(`v1/runs/${this.plan.run.id}/schedule/copy`, query, this.signal));
      if (request !== this.#pathRequest) return null;
      this.#path = path;
      this.onPath(path);
      this.redraw();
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
