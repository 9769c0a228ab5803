// Where a date axis has its marks, by the shop's own clock.

import { DAY, HOUR, MINUTE, wallParts } from "../timeline.js";

const [WEEK, MONTH, YEAR] = [7 * DAY, 30.4 * DAY, 365.25 * DAY];
const FIRST_MONDAY = 4 * DAY;

/** A scale cuts wall values into periods: `floor` gives the start of a value's period, and `next` that of the next. */
const every = (size, origin = 0) => ({
  size,
  floor: (wall) => origin + Math.floor((wall - origin) / size) * size,
  next: (wall) => wall + size,
});

function everyMonths(count) {
  const monthOf = (wall) => 12 * new Date(wall).getUTCFullYear() + new Date(wall).getUTCMonth();
  const startOf = (month) => Date.UTC(Math.floor(month / 12), month % 12);
  return {
    size: count * MONTH,
    floor: (wall) => startOf(Math.floor(monthOf(wall) / count) * count),
    next: (wall) => startOf(monthOf(wall) + count),
  };
}

// `labels` go from the longest to the shortest. One that `namesPeriod` stands inside its period, and not on its mark.
const days = { ...every(DAY), namesPeriod: true };
const months = { ...everyMonths(1), namesPeriod: true };
const DAYS_ABOVE = {
  ...days,
  labels: (at) => [
    `${at.weekday} ${at.day} ${at.month} ${at.year}`,
    `${at.weekday} ${at.day} ${at.month}`,
    `${at.weekday} ${at.day}`,
  ],
};
const MONTHS_ABOVE = { ...months, labels: (at) => [`${at.month} ${at.year}`, at.month] };
const years = (count) => ({ ...everyMonths(12 * count), size: count * YEAR, labels: (at) => [String(at.year)] });

/** From the finest. `room` is the fewest pixels from mark to mark, and `above` the scale in the line above. */
const SCALES = [
  ...[1, 5, 15, 30].map((count) => ({
    ...every(1000 * count),
    room: 76,
    above: DAYS_ABOVE,
    labels: (at) => [at.clock + at.seconds],
  })),
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((count) => ({
    ...every(MINUTE * count),
    room: 54,
    above: DAYS_ABOVE,
    labels: (at) => [at.clock],
  })),
  { ...days, room: 21, above: MONTHS_ABOVE, labels: (at) => [`${at.weekday} ${at.day}`, String(at.day)] },
  {
    ...every(WEEK, FIRST_MONDAY),
    room: 24,
    above: MONTHS_ABOVE,
    labels: (at) => [`${at.weekday} ${at.day}`, String(at.day)],
  },
  { ...months, room: 32, above: { ...years(1), namesPeriod: true }, labels: (at) => [at.month] },
  ...[1, 2, 5, 10, 25].map((count) => ({ ...years(count), room: 44 })),
];

/** Return the finest scale whose marks have room. */
export const scaleFor = (timeline, pixelsPerUnit) =>
  SCALES.find(({ size, room }) => (size / timeline.milliseconds) * pixelsPerUnit >= room) ?? SCALES.at(-1);

/** Return `{time, labels}` for a scale's marks, from the last one up to `start` to the first one past `end`. */
export function marksOf(scale, timeline, start, end) {
  const marks = [];
  let wall = scale.floor(timeline.wallAt(start));
  // Short steps count elapsed time, so that the hour that comes twice when the clocks go back has its marks twice.
  const isElapsed = scale.size <= HOUR;
  let time = isElapsed ? start - (timeline.wallAt(start) - wall) / timeline.milliseconds : timeline.timeAtWall(wall);
  if (isElapsed) time = timeline.toWholeSecond(time);
  for (;;) {
    marks.push({ time, labels: scale.labels(wallParts(timeline.wallAt(time))) });
    if (time > end) return marks;
    wall = scale.next(wall);
    time = isElapsed ? time + scale.size / timeline.milliseconds : timeline.timeAtWall(wall);
  }
}
