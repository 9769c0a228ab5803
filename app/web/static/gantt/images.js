// A row as a small image that is then stretched. That is far quicker than thousands of rectangles.

import { colourOf } from "../palette.js";

export const FADED = 0.2;
const OTHER_TYPES = [150, 160, 174];
const CHANGEOVER = [90, 101, 117];
// A hairline parts a bar from the next. It fades in with the bar's width, or it would look like idle time.
const [NO_HAIRLINE, FULL_HAIRLINE] = [4, 24];

/** `picked` is `{jobType, order, orders}`: two indices or null, and the set of that order and its components. */
export function opacityOf(picked, jobType, order) {
  if (picked.order !== null) return picked.orders.has(order) ? 1 : FADED;
  return picked.jobType === null || picked.jobType === jobType ? 1 : FADED;
}

function setPixel(data, index, levels, opacity) {
  data[4 * index] = levels[0];
  data[4 * index + 1] = levels[1];
  data[4 * index + 2] = levels[2];
  data[4 * index + 3] = 255 * opacity;
}

function onCanvas(pixels, canvas) {
  if (canvas.width !== pixels.width) canvas.width = pixels.width;
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

/** Fill `canvas`, which is one pixel high, with the operations in view. Each gets at least one of the screen's pixels. */
export function barImage({ start, end, job_type: jobTypes, order }, frame, picked, canvas) {
  const pixels = new ImageData(Math.round(frame.pixels * devicePixelRatio) || 1, 1);
  const { data, width } = pixels;
  const scale = width / (frame.end - frame.start);
  for (let index = 0; index < start.length && start[index] <= frame.end; index++) {
    const left = Math.round((start[index] - frame.start) * scale);
    const right = Math.max(left + 1, Math.round((end[index] - frame.start) * scale));
    if (right <= 0) continue;
    const { levels } = colourOf(jobTypes[index]);
    const opacity = opacityOf(picked, jobTypes[index], order[index]);
    for (let x = Math.max(0, left); x < Math.min(width, right); x++) setPixel(data, x, levels, opacity);
    if (right - left > NO_HAIRLINE && right <= width) {
      setPixel(data, right - 1, levels, opacity * (1 - (right - left) / FULL_HAIRLINE));
    }
  }
  return onCanvas(pixels, canvas);
}

/** A column of pixels for each slice, with its job types stacked from the foot. Any work at all gets a pixel. */
export function summaryImage({ busy, slice, job_type: jobTypes, share, changeover }, height, picked) {
  const pixels = new ImageData(busy.length, height);
  const { data, width } = pixels;
  const stacked = new Float64Array(width);

  function stack(column, part, levels, opacity) {
    const foot = Math.round(stacked[column] * height);
    stacked[column] += part;
    const head = Math.max(1, Math.min(height, Math.round(stacked[column] * height)));
    for (let level = foot; level < head; level++)
      setPixel(data, (height - 1 - level) * width + column, levels, opacity);
  }

  slice.forEach((column, index) => {
    stack(column, share[index], colourOf(jobTypes[index]).levels, opacityOf(picked, jobTypes[index]));
  });
  busy.forEach((total, column) => {
    // The shares are rounded, so a little is always left over.
    if (total - stacked[column] > 0.01) stack(column, total - stacked[column], OTHER_TYPES, opacityOf(picked, -1));
    if (changeover?.[column]) stack(column, changeover[column], CHANGEOVER, opacityOf(picked, -1));
  });
  return onCanvas(pixels, new OffscreenCanvas(width, height));
}
