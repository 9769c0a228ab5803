// Where things are on the canvas at one moment, in CSS pixels.

/** The rows lie between `left` and `right`, and below `top`. */
export class Frame {
  constructor({ width, height, left, right, top, pitch, scrolled, rowCount, view }) {
    Object.assign(this, { width, height, left, right, top, pitch, scrolled, rowCount });
    this.start = view.start;
    this.end = view.end;
    this.pixels = Math.max(1, right - left);
    this.scale = this.pixels / view.span;
    this.bar = Math.round(pitch * 0.76);
    this.firstRow = Math.min(rowCount - 1, Math.max(0, Math.floor(scrolled / pitch)));
    this.lastRow = Math.min(rowCount - 1, Math.floor((scrolled + height - top - 1) / pitch));
  }

  x(time) {
    return this.left + (time - this.start) * this.scale;
  }

  timeAt(x) {
    return this.start + (x - this.left) / this.scale;
  }

  /** The top of a machine's bars. */
  y(machine) {
    return Math.round(this.top + machine * this.pitch - this.scrolled + (this.pitch - this.bar) / 2);
  }

  machineAt(y) {
    const machine = Math.floor((y - this.top + this.scrolled) / this.pitch);
    return y >= this.top && machine < this.rowCount ? machine : null;
  }

  /** A bar's left and right edges. A canvas loses precision far outside itself, so these stay near it. */
  edges(start, end) {
    const near = (x) => Math.max(this.left - 4, Math.min(this.right + 4, x));
    return [near(this.x(start)), near(this.x(end))];
  }
}
