// A plot of the makespan, or of the tardiness, falling towards its bound.

import { h, put, svg, watchSize } from "../dom.js";
import { number, roundValues, SECONDS_IN, time } from "../words.js";

const HEIGHT = 220;
const [TOP, FOOT, RIGHT] = [16, HEIGHT - 40, 16];
const CHARACTER = 7.5;
const MOST_DOTS = 60;
const TIMES = ["makespan", "tardiness", "lower_bound", "tardiness_bound"];

/** `show` takes `makespan` events, the run's bounds so far, and the seconds at which the plot and the line end. */
export function progressPlot({ objective, time_unit: own, start }, signal) {
  // Beside dates, nobody reads thousands of minutes.
  const [unit, scale] = start ? ["h", SECONDS_IN[own] / SECONDS_IN.h] : [own, 1];
  const scaled = (figures) => ({
    ...figures,
    ...Object.fromEntries(TIMES.map((key) => [key, figures[key] && scale * figures[key]])),
  });
  const element = h("div", { class: "plot" });
  let shown;
  const draw = () =>
    shown?.points.length && element.clientWidth && put(element, plot(shown, element.clientWidth, unit, objective));
  watchSize(element, signal, draw);
  return {
    element,
    show(state) {
      shown = { ...state, points: state.points.map(scaled), bounds: scaled(state.bounds) };
      draw();
    },
  };
}

function plot({ points, bounds, now, until }, width, unit, objective) {
  // Where the first plan meets every due date, only the makespan is left to fall.
  const measure = objective === "tardiness" && points[0].tardiness > 0 ? "tardiness" : "makespan";
  const bound = measure === "makespan" ? bounds.lower_bound : (bounds.tardiness_bound ?? 0);
  const [first, best] = [points[0][measure], points.at(-1)[measure]];
  const range = first - bound || bound / 100 || 1;
  const [low, high] = [bound - range / 5, bound + range * 1.05];
  const levels = roundValues(Math.max(0, low), high, 5);
  const left = 14 + CHARACTER * Math.max(...levels.map((level) => number(level).length));
  const lineEnd = Math.max(now, points.at(-1).solve_seconds);
  const end = Math.max(until, lineEnd, 0.01);
  const x = (seconds) => left + ((width - left - RIGHT) * seconds) / end;
  const y = (value) => FOOT - ((FOOT - TOP) * (value - low)) / (high - low);
  const label = (atX, atY, anchor, text) => svg("text", { x: atX, y: atY, "text-anchor": anchor }, text);
  const across = (level, kind) => svg("path", { class: kind, d: `M${left} ${y(level)}H${width - RIGHT}` });
  const steps = points.map((point) => `H${x(point.solve_seconds)}V${y(point[measure])}`).join("");
  const description = `The ${measure} went from ${time(first, unit, 2)} to ${time(best, unit, 2)}. The bound is ${time(bound, unit, 2)}.`;
  return svg(
    "svg",
    { width, height: HEIGHT, role: "img", "aria-label": description },
    levels.map((level) => [across(level, "grid"), label(left - 8, y(level) + 4, "end", number(level))]),
    roundValues(0, end, width / 90).map((seconds) => label(x(seconds), FOOT + 16, "middle", number(seconds))),
    label(
      (left + width) / 2,
      HEIGHT - 4,
      "middle",
      `The ${measure}${unit ? ` in ${unit}` : ""}, by seconds of planning`,
    ),
    across(bound, "bound"),
    bound > 0 && label(width - RIGHT, y(bound) + 16, "end", `No plan can beat a ${measure} of ${time(bound, unit, 2)}`),
    svg("path", { class: "line", d: `M${x(points[0].solve_seconds)} ${y(first)}${steps}H${x(lineEnd)}` }),
    points.slice(-MOST_DOTS).map((point) => svg("circle", { cx: x(point.solve_seconds), cy: y(point[measure]), r: 3 })),
  );
}
