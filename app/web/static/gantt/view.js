// What is being looked at: a stretch of time, and perhaps one job type or order. Charts that share a view move together.

// Room after the last operation, so that the end and the bound stand clear of the edge.
const MARGIN = 1.015;
// A time has at most six decimals, and a float about fifteen digits.
const [FINEST_TIME, FINEST_SHARE] = [1e-5, 1e-12];

export class View extends EventTarget {
  /** The names of the job type that is picked out, and of one of its orders. Each may be null. */
  jobType = null;
  order = null;
  narrowest = FINEST_TIME;

  constructor(end) {
    super();
    this.extent = end * MARGIN || 1;
    this.start = 0;
    this.span = this.extent;
  }

  get end() {
    return this.start + this.span;
  }

  get isWhole() {
    return this.span >= this.extent;
  }

  #allowed(span) {
    return Math.min(this.extent, Math.max(span, this.narrowest, this.extent * FINEST_SHARE));
  }

  show(start, span) {
    this.span = this.#allowed(span);
    this.start = Math.max(0, Math.min(start, this.extent - this.span));
    this.dispatchEvent(new Event("change"));
  }

  showAll() {
    this.show(0, this.extent);
  }

  showAround(start, end) {
    const span = this.#allowed(1.2 * (end - start));
    this.show((start + end - span) / 2, span);
  }

  /** Magnify by `factor`. The time at `anchor`, a share of the width, stays where it is. */
  zoom(factor, anchor = 0.5) {
    const span = this.#allowed(this.span / factor);
    this.show(this.start + anchor * (this.span - span), span);
  }

  pan(share) {
    this.show(this.start + share * this.span, this.span);
  }

  pickOut(jobType, order = null) {
    Object.assign(this, { jobType, order });
    this.dispatchEvent(new Event("pick"));
    this.dispatchEvent(new Event("change"));
  }
}
