// Numbers, times and states in a planner's words.

const MOST_DECIMALS = 6;
const formats = new Map();

export function number(value, decimals = MOST_DECIMALS) {
  if (!formats.has(decimals)) formats.set(decimals, new Intl.NumberFormat("en", { maximumFractionDigits: decimals }));
  return formats.get(decimals).format(value + 0); // -0 + 0 is 0
}

/** A mean or a bound, whose last digits say nothing. */
export const roughly = (value) => number(value, value >= 10 ? 1 : value >= 1 ? 2 : MOST_DECIMALS);

export const withUnit = (text, unit) => (unit ? `${text}\u00a0${unit}` : text);

export const time = (value, unit) => withUnit(number(value), unit);

export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

/** Only a machine that never stands still is 100% busy. */
export const utilisation = (share) => (share < 1 ? `${Math.min(100 * share, 99.9).toFixed(1)}%` : "100%");

export function percent(value) {
  if (value > 0 && value < 0.001) return "under 0.001%";
  return `${number(value, value < 0.1 ? 3 : value < 10 ? 2 : 1)}%`;
}

export const seconds = (value) =>
  value < 0.01 ? "under 0.01\u00a0s" : withUnit(number(value, value < 10 ? 2 : 0), "s");

const SECONDS_IN = { d: 86400, h: 3600, min: 60, s: 1, ms: 0.001 };

/** Return a time in the two largest units that it fills, or nothing if the shop's own unit is the largest. */
export function inLargerUnits(value, unit) {
  const units = Object.keys(SECONDS_IN);
  const total = value * SECONDS_IN[unit];
  const place = units.findIndex((name) => total >= SECONDS_IN[name]);
  if (place < 0 || place >= units.indexOf(unit)) return null;
  const [large, small] = units.slice(place);
  const each = Math.round(SECONDS_IN[large] / SECONDS_IN[small]);
  const count = Math.round(total / SECONDS_IN[small]);
  const exact = Math.abs(count - total / SECONDS_IN[small]) < 1e-6;
  const parts = [time(Math.floor(count / each), large), count % each && time(count % each, small)];
  return [!exact && "about", ...parts].filter(Boolean).join(" ");
}

export const moment = (iso) => new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export const stepName = (jobType, step) => {
  const { name } = jobType.operations[step - 1];
  return name ? `Step ${step}: ${name}` : `Step ${step}`;
};

/** Return round values between two, at most about `most` of them. */
export function roundValues(low, high, most) {
  const least = (high - low) / Math.max(1, most);
  if (!(least > 0)) return [low];
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}
