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

export const time = (value, unit, decimals) => withUnit(number(value, decimals), unit);

export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

/** Only a machine that never stands still is 100% busy. */
export const utilisation = (share) => (share < 1 ? `${Math.min(100 * share, 99.9).toFixed(1)}%` : "100%");

export function percent(value) {
  if (value > 0 && value < 0.001) return "under 0.001%";
  return `${number(value, value < 0.1 ? 3 : value < 10 ? 2 : 1)}%`;
}

export const seconds = (value) =>
  value < 0.01 ? "under 0.01\u00a0s" : withUnit(number(value, value < 10 ? 2 : 0), "s");

export const SECONDS_IN = { d: 86400, h: 3600, min: 60, s: 1, ms: 0.001 };
export const UNIT_NAMES = { ms: "milliseconds", s: "seconds", min: "minutes", h: "hours", d: "days" };

/** Return a length of time in two units, whatever the shop's own: "26 h 30 min", and from two days on "2 d 3 h". */
export function duration(value, unit) {
  const total = value * SECONDS_IN[unit];
  if (!(total >= 1)) return time(value, unit);
  const units = Object.keys(SECONDS_IN);
  const [large, small] = units.slice(units.findIndex((name) => total >= SECONDS_IN[name] * (name === "d" ? 2 : 1)));
  if (large === "s") return time(total, "s", 1);
  const each = SECONDS_IN[large] / SECONDS_IN[small];
  // Minutes are cut off as a clock's are, so that an order done at 07:40 is not 7 h 41 min past midnight.
  const count = small === "min" ? Math.floor(Math.round(total) / 60) : Math.round(total / SECONDS_IN[small]);
  return [time(Math.floor(count / each), large), count % each && time(count % each, small)].filter(Boolean).join(" ");
}

/** When something happened on the server, by the reader's own clock. */
export const timestamp = (iso) => new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

/** `step` counts from 1. The planner's own number stands in for it where there is one. */
export const stepName = (jobType, step) => {
  const { name, number: own } = jobType.operations[step - 1];
  const label = own ? `Op. ${own}` : `Step ${step}`;
  return name ? `${label}: ${name}` : label;
};

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Return texts or elements with commas between them, and after the first `most` how many more there are. */
export const listed = (items, most = Infinity) => [
  items.slice(0, most).map((item, place) => [place > 0 && ", ", item]),
  items.length > most && ` and ${number(items.length - most)} more`,
];

/** Return round values between two, at most about `most` of them. */
export function roundValues(low, high, most) {
  const least = (high - low) / Math.max(1, most);
  if (!(least > 0)) return [low];
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}
