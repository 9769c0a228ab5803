// An instance's times as a planner reads them: dates in the shop's time zone where there is a start, else numbers.
//
// A *time* is elapsed time in the shop's unit. A *wall* value is what the shop's clock shows, held as the milliseconds
// of the UTC date with the same fields. A *moment* is what the API takes: a time, or an ISO date or date and time.

import { duration, number, SECONDS_IN, time } from "./words.js";
import { isKnown, offsetAt } from "./zones.js";

export const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:(Z)|([+-])(\d\d):?(\d\d)?)?)?$/i;

/** Read a date in any form that the server takes. `offset` is null where it is by the shop's clock. */
export function parseDate(text) {
  const [, date, hours, minutes, seconds = "0", utc, sign, ...ahead] = text.trim().match(ISO) ?? [];
  const clock = hours ? hours * HOUR + minutes * MINUTE + 1000 * seconds.replace(",", ".") : 0;
  const offset = sign ? (sign === "+" ? 1 : -1) * (ahead[0] * HOUR + (ahead[1] ?? 0) * MINUTE) : utc ? 0 : null;
  return { wall: Date.parse(`${date}T00:00Z`) + clock, hasClock: Boolean(hours), offset };
}

/** The parts of a wall value, as text. */
export function wallParts(wall) {
  const date = new Date(wall);
  const iso = date.toISOString();
  return {
    year: date.getUTCFullYear(),
    month: MONTHS[date.getUTCMonth()],
    day: date.getUTCDate(),
    weekday: WEEKDAYS[date.getUTCDay()],
    date: iso.slice(0, -14),
    clock: iso.slice(-13, -8),
    seconds: iso.slice(-8, -5),
  };
}

export class Timeline {
  #origin;
  #year;

  /** `start` is the ISO date of time 0, or null. A zone that `loadZone` has not fetched stands for UTC. */
  constructor(unit, start, zone) {
    Object.assign(this, { unit, isDated: Boolean(start && unit), zone: isKnown(zone) ? zone : "UTC" });
    if (!this.isDated) return;
    this.milliseconds = 1000 * SECONDS_IN[unit];
    this.#origin = this.#instantOfDate(start, false);
    this.#year = wallParts(this.wallAt(0)).year;
  }

  #offsetAt(instant) {
    return offsetAt(this.zone, instant);
  }

  /** As on the server: where the clocks go back it is the first of the two, and a skipped hour has the old offset. */
  #instantOfWall(wall) {
    const [before, after] = [this.#offsetAt(wall - DAY), this.#offsetAt(wall + DAY)];
    const fits = (offset) => this.#offsetAt(wall - offset) === offset;
    return wall - (before === after || fits(before) || !fits(after) ? before : after);
  }

  #instantOfDate(text, atDayEnd) {
    const { wall, hasClock, offset } = parseDate(text);
    return offset === null ? this.#instantOfWall(wall + (!hasClock && atDayEnd ? DAY : 0)) : wall - offset;
  }

  /** To the second, since a time such as 6.333333 h stands for 06:20. */
  #instantAt(value) {
    return Math.round((this.#origin + value * this.milliseconds) / 1000) * 1000;
  }

  toWholeSecond(value) {
    return (this.#instantAt(value) - this.#origin) / this.milliseconds;
  }

  wallAt(value) {
    const instant = this.#instantAt(value);
    return instant + this.#offsetAt(instant);
  }

  timeAtWall(wall) {
    return (this.#instantOfWall(wall) - this.#origin) / this.milliseconds;
  }

  /** A date alone is the day's beginning or, as in a due date, its end. */
  timeOf(moment, atDayEnd = false) {
    if (typeof moment !== "string") return moment;
    return this.isDated ? (this.#instantOfDate(moment, atDayEnd) - this.#origin) / this.milliseconds : NaN;
  }

  /** The moment to offer for a time: the minute that it falls in, or a number with no more than two decimals. */
  momentAt(value) {
    if (!this.isDated) return Number(value.toFixed(value >= 100 ? 0 : 2));
    const { date, clock } = wallParts(this.wallAt(value));
    return `${date}T${clock}`;
  }

  /** The moment for a time that must not be rounded: its date if that names it exactly, and else the number. */
  exactMomentAt(value) {
    const moment = this.momentAt(value);
    return this.timeOf(moment) === value ? moment : Number(value.toFixed(6));
  }

  /** The present time, or null without a start. */
  get now() {
    return this.isDated ? (Date.now() - this.#origin) / this.milliseconds : null;
  }

  #day(wall, withYear) {
    const { weekday, day, month, year } = wallParts(wall);
    return `${weekday}\u00a0${day}\u00a0${month}${withYear || year !== this.#year ? ` ${year}` : ""}`;
  }

  /** "Mon 4 Jan 06:00", or "120 min". The year is given where it is not that of the start. */
  at(value, { withYear = false } = {}) {
    if (!this.isDated) return time(value, this.unit);
    const wall = this.wallAt(value);
    return `${this.#day(wall, withYear)} ${wallParts(wall).clock}`;
  }

  /** "Mon 4 Jan", or "120 min". */
  day(value) {
    return this.isDated ? this.#day(this.wallAt(value)) : this.at(value);
  }

  /** A due date at midnight is named after the day that it ends. */
  due(value) {
    return this.isDated && this.wallAt(value) % DAY === 0 ? this.#day(this.wallAt(value) - DAY) : this.at(value);
  }

  /** "Mon 4 Jan 06:00 to 09:30", or "40 to 70 min". A stretch of a few minutes has its seconds. */
  between(start, end, decimals) {
    if (!this.isDated) return `${number(start, decimals)} to ${time(end, this.unit, decimals)}`;
    const [from, to] = [this.wallAt(start), this.wallAt(end)];
    const withSeconds = to - from < 10 * MINUTE && (from % MINUTE || to % MINUTE);
    const clock = (wall) => wallParts(wall).clock + (withSeconds ? wallParts(wall).seconds : "");
    const sameDay = Math.floor(from / DAY) === Math.floor(to / DAY);
    return `${this.#day(from)} ${clock(from)} to ${sameDay ? "" : `${this.#day(to)} `}${clock(to)}`;
  }

  /** A machine's time at work. Beside dates it is in hours at most, since a working day is not 24 of them. */
  workingTime(value) {
    const hours = (value * this.milliseconds) / HOUR;
    return hours >= 24 ? time(hours, "h", hours < 100 ? 1 : 0) : this.length(value);
  }

  /** A length of time: in days and hours beside dates, and in the shop's unit beside numbers. */
  length(value) {
    return this.isDated ? duration(value, this.unit) : time(value, this.unit);
  }
}
