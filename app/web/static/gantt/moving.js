// A lot that is lifted, by the pointer or by keys, to be put down at another time or on another machine.

import { h, named, put } from "../dom.js";
import { MINUTE } from "../timeline.js";
import { roundValues } from "../words.js";

// In pixels: about how far a key moves it, and how far a drag must go sideways to mean a time and not just a machine.
const [KEY_STEP, SIDEWAYS] = [16, 6];
const ROUND_MINUTES = [1, 5, 15, 30, 60, 120, 360, 1440];

export class LiftedLot {
  #chart;
  /** The rows of the machines that can do its step. @type {number[]} */
  machines;

  /**
   * @param {Editable} chart
   * @param {{machine: number, order: number, jobType: number, step: number, start: number, end: number}} lot
   */
  constructor(chart, lot) {
    this.#chart = chart;
    this.lot = lot;
    this.machine = lot.machine;
    this.start = lot.start;
    this.machines = chart.plan.machinesFor(lot);
    this.#show();
  }

  /** @param {number} pixels */
  #roundLength(pixels) {
    const { frame, plan } = this.#chart;
    const least = pixels / frame.scale;
    const { isDated, milliseconds } = plan.work.timeline;
    if (!isDated) return roundValues(0, 10 * least, 10)[1];
    const lengths = ROUND_MINUTES.map((minutes) => (minutes * MINUTE) / milliseconds);
    return lengths.find((length) => length >= least) ?? lengths[lengths.length - 1];
  }

  /**
   * @param {number} start
   * @param {number} step It goes to the nearest multiple of this, by the clock
   */
  #startAt(start, step) {
    const { timeline } = this.#chart.plan.work;
    const size = step * (timeline.milliseconds ?? 1);
    const rounded = timeline.isDated
      ? timeline.timeAtWall(Math.round(timeline.wallAt(start) / size) * size)
      : Math.round(start / step) * step;
    this.start = Math.max(this.#chart.plan.replansFrom, rounded);
  }

  /**
   * @param {number} across Pixels from where it was lifted
   * @param {number} y On the canvas
   */
  dragTo(across, y) {
    const { frame, scroller } = this.#chart;
    if (y < frame.top || y > frame.height) scroller.scrollTop += Math.sign(y - frame.top) * frame.pitch;
    const distance = (machine) => Math.abs(frame.y(machine) + frame.bar / 2 - y);
    this.machine = this.machines.reduce((best, each) => (distance(each) < distance(best) ? each : best));
    if (Math.abs(across) < SIDEWAYS) this.start = this.lot.start;
    else this.#startAt(this.lot.start + across / frame.scale, this.#roundLength(1));
    this.#show();
  }

  /**
   * @param {number} across -1, 0 or 1
   * @param {number} down -1, 0 or 1
   */
  step(across, down) {
    const { view } = this.#chart;
    this.machine = this.machines[this.machines.indexOf(this.machine) + down] ?? this.machine;
    const step = this.#roundLength(KEY_STEP);
    if (across) this.#startAt(this.start + across * step, step);
    if (this.start < view.start || this.start >= view.end) view.show(this.start - view.span / 2, view.span);
    this.#chart.scrollToRow(this.machine);
    this.#show();
  }

  get end() {
    return this.start + this.lot.end - this.lot.start;
  }

  #show() {
    const { plan, frame, spoken } = this.#chart;
    const said = () => [
      h("strong", null, named(plan.figures.orders[this.lot.order].name)),
      " on ",
      named(plan.rows[this.machine].name),
      this.start === this.lot.start ? ", at any time" : `, from ${plan.work.timeline.at(this.start)}`,
    ];
    this.#chart.say(said(), { x: Math.max(frame.left, frame.x(this.start)), y: frame.y(this.machine) + frame.bar / 2 });
    put(spoken, said());
  }

  /** The pin that it stands for, or null while it is where it was. */
  get pin() {
    const { lot, machine, start } = this;
    if (machine === lot.machine && start === lot.start) return null;
    const { figures, rows, work } = this.#chart.plan;
    const at = start === lot.start ? undefined : work.timeline.exactMomentAt(start);
    return { order: figures.orders[lot.order].name, step: lot.step, machine: rows[machine].name, at };
  }
}
