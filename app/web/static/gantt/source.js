// Asks the server for what is in view and a little around it, one request at a time.

import { get } from "../api.js";

const SLICE_PIXELS = 7;
const SPARE_ROWS = 4;
// Slices come in fixed widths, this far apart, and start at multiples of their width. So panning does not reshuffle them.
const ZOOM_STEP = Math.SQRT2;

export class Source {
  /** The latest answer, and the latest that covered all of the time. */
  #detail = null;
  #overview = null;
  #wanted = null;
  #asking = false;
  error = null;

  /** `hasLots` says whether the server adds lots to the rows once they are few enough. */
  constructor(runId, hasLots, signal, changed) {
    Object.assign(this, { runId, hasLots, signal, changed });
  }

  get isLoading() {
    return this.#asking;
  }

  /** Say what is in view: `{start, end, extent, pixels, firstRow, lastRow, picked}`. `picked` are orders' indices. */
  want(wanted) {
    const ideal = ((wanted.end - wanted.start) * SLICE_PIXELS) / wanted.pixels;
    const width = ZOOM_STEP ** Math.round(Math.log(ideal) / Math.log(ZOOM_STEP));
    this.#wanted = { ...wanted, width };
    if (this.#serves(this.#detail)) return;
    if (this.#serves(this.#overview)) this.#detail = this.#overview;
    else if (!this.#asking && !this.error) this.#ask();
  }

  retry() {
    this.error = null;
    this.changed();
  }

  /** Return what is known of a machine's row, as `{row, closed, from, to}`: the finest first. */
  layers(machine) {
    const layers = [...new Set([this.#detail, this.#overview])].filter(
      (answer) => answer?.rows[machine - answer.firstRow],
    );
    return layers.map(({ rows, firstRow, closed, from, to, picked }) => {
      const row = rows[machine - firstRow];
      return { row, closed: closed[row.closed], from, to, isPicked: String(picked) === String(this.#wanted.picked) };
    });
  }

  #serves(answer) {
    if (!answer) return false;
    const { start, end, firstRow, lastRow, width, picked } = this.#wanted;
    if (answer.hidesOrders && picked.length && String(picked) !== String(answer.picked)) return false;
    const hasRows = answer.firstRow <= firstRow && lastRow < answer.firstRow + answer.rows.length;
    const isSharp = answer.width === width || answer.hasAll;
    return hasRows && isSharp && answer.covers[0] <= start && end <= answer.covers[1];
  }

  async #ask() {
    const { start, end, extent, width, picked, ...rows } = this.#wanted;
    const spare = (end - start) / 2;
    // Rounding can put the view's end a hair past the extent.
    const covers = [Math.max(0, start - spare), Math.max(end, Math.min(extent, end + spare))];
    const [first, last] = [Math.floor(covers[0] / width), Math.ceil(covers[1] / width)];
    const firstRow = Math.max(0, rows.firstRow - SPARE_ROWS);
    const query = {
      from: first * width,
      to: last * width,
      slices: last - first,
      picked,
      first_row: firstRow,
      rows: rows.lastRow + SPARE_ROWS + 1 - firstRow,
    };
    this.#asking = true;
    try {
      const answer = await get(`v1/runs/${this.runId}/schedule/window`, query, this.signal);
      const hasAll =
        answer.rows.every(
          (row) => row.assignments || row.lots?.fill || (row.operations && (row.lots || !this.hasLots)),
        ) && answer.closed.every(({ start }) => start.length < query.slices / 2);
      const hidesOrders = answer.rows.some((row) => row.summary && !row.lots);
      this.#detail = { ...answer, firstRow, width, covers, hasAll, hidesOrders, picked };
      if (!covers[0] && covers[1] >= extent) this.#overview = this.#detail;
    } catch (error) {
      this.error = error;
    }
    this.#asking = false;
    this.changed();
  }
}
