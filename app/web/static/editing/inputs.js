// Inputs that write into a request's document as they are typed in.
//
// Numbers are text, and not number inputs: those read "1,000" or "1.000" in silence, and differently from country to
// country.

import { h, named, put } from "../dom.js";
import { dropDown, tickBox } from "../forms.js";
import { anchored } from "../refusals.js";
import { parseDate, wallParts } from "../timeline.js";
import { counted } from "../words.js";
import { Mistyped } from "./mistakes.js";

const matching = (pattern) => (text) => (pattern.test(text) ? Number(text.replace(",", ".")) : undefined);

/** What an input can hold. `parse` returns undefined for text that is none of it. */
export const KINDS = {
  count: { parse: matching(/^\d{1,15}$/), wanted: "a whole number of 0 or more, in digits only", inputmode: "numeric" },
  // A comma is a decimal mark, unless it could part thousands.
  amount: {
    parse: matching(/^(?![1-9]\d{0,2},\d{3}$)(\d{1,15}|\d{0,15}[.,]\d+)$/),
    wanted: "a number of 0 or more, such as 7.5",
    inputmode: "decimal",
  },
  time: { parse: matching(/^-?(\d{1,15}|\d{0,15}\.\d+)$/), wanted: "the time from the start as a number, such as 480" },
  name: { parse: (text) => text, wanted: "a name", class: "name" },
  names: {
    parse: (text) => text.split(",").flatMap((name) => name.trim() || []),
    show: (names) => names?.join(", "),
    wanted: "names, with commas between them",
    class: "name",
  },
  batch: {
    parse: (text) => (text.toLowerCase() === "order" ? "order" : matching(/^[1-9]\d{0,14}$/)(text)),
    wanted: 'a whole number of 1 or more, or "order"',
  },
};

/** Return what a text stands for: a value, undefined if it is empty and may be, or a `Mistyped`. */
export function valueOf(text, kind, label, required) {
  const given = text.trim();
  if (!given && !required) return undefined;
  const said = given ? `is "${given}"` : "is empty";
  return (given ? kind.parse(given) : null) ?? new Mistyped(text, `${label} ${said}. Give ${kind.wanted}.`);
}

/** A place in a document. Setting it to undefined leaves the field out. */
export const slot = (owner, key) => ({
  get: () => owner[key],
  set: (value) => (owner[key] = value),
  anchor: [owner, key],
});

/** An entry of the map at a place. Its key may be any name, and a map with no entries is left out. */
export function within(place, key) {
  const entries = () => new Map(Object.entries(place.get() ?? {}));
  const set = (value) => {
    const all = [...entries().set(key, value)].filter(([, each]) => each !== undefined);
    place.set(all.length ? Object.fromEntries(all) : undefined);
  };
  return { get: () => entries().get(key), set, anchor: [...place.anchor, key] };
}

/** `options` are as for `dropDown`. */
export const choiceInput = (options, label, place, changed) =>
  anchored(
    dropDown(options, place.get(), (value) => [place.set(value), changed?.()], { "aria-label": label }),
    place,
  );

/** `label` names the input, also in its error. */
export function typedInput(kind, label, place, options) {
  const { get, set } = place;
  const { required = false, changed, ...attributes } = options ?? {};
  if (required && get() === undefined) set(valueOf("", kind, label, true));
  const value = get();
  const oninput = ({ target }) => {
    set(valueOf(target.value, kind, label, required));
    target.ariaInvalid = String(get() instanceof Mistyped);
    changed?.();
  };
  const input = h("input", {
    class: kind.class ?? "count",
    inputmode: kind.inputmode,
    autocomplete: "off",
    value: value instanceof Mistyped ? value.text : (kind.show?.(value) ?? value),
    "aria-label": label,
    "aria-invalid": String(value instanceof Mistyped && value.text !== ""),
    oninput,
    ...attributes,
  });
  return anchored(input, place);
}

/** An input whose text does nothing until a button applies it. Until then the document cannot be sent. */
export function unappliedInput(kind, label, place, verb) {
  const unapplied = (text) => new Mistyped(text, `${label} is typed, but not yet set. Press "${verb}", or clear it.`);
  return typedInput({ ...kind, parse: unapplied }, label, place, {
    "aria-invalid": null,
    oninput: ({ target }) => place.set(target.value.trim() ? unapplied(target.value) : undefined),
  });
}

/** Return a moment as the texts of a date field and a time field, by the shop's clock. */
function dateAndClock(moment, timeline) {
  if (moment == null) return [];
  if (moment instanceof Mistyped) return moment.text.split("T");
  const given = typeof moment === "string" && parseDate(moment);
  const wall = given?.offset === null ? given.wall : timeline.wallAt(timeline.timeOf(moment));
  if (Number.isNaN(wall)) return [];
  const { date, clock } = wallParts(wall);
  return given && !given.hasClock ? [date] : [date, clock];
}

/** A date with a time that may be left out or, where the plan has no start, a number. */
export const momentInput = (timeline, label, place, options) =>
  timeline.isDated ? dateInput(timeline, label, place, options) : typedInput(KINDS.time, label, place, options);

export function dateInput(timeline, label, place, options) {
  const { required = false, changed } = options ?? {};
  const given = place.get();
  const [day, time] = dateAndClock(given, timeline);
  const date = h("input", { type: "date", max: "9999-12-31", value: day, "aria-label": label });
  const clock = h("input", { type: "time", value: time, "aria-label": `${label}, time of day` });

  function read() {
    const isEmpty = !date.value && !clock.value && !date.validity.badInput;
    if (isEmpty && !required) return undefined;
    if (date.value && !clock.validity.badInput) return clock.value ? `${date.value}T${clock.value}` : date.value;
    const message = `${label} is not complete. Give a date, with or without a time of day.`;
    return new Mistyped(`${date.value}T${clock.value}`, message);
  }

  // A field that is half typed has no value, and so sends no `input` event.
  const update = () => {
    place.set(read());
    date.ariaInvalid = String(place.get() instanceof Mistyped);
    changed?.();
  };
  const onfocusout = ({ target }) => (target.validity.badInput || place.get() instanceof Mistyped) && update();
  if (required && given == null) place.set(read());
  return anchored(h("span", { class: "moment", oninput: update, onfocusout }, date, clock), place);
}

/** A time of day in a shift. Its `to` may be "24:00", which is the same as "00:00" there. */
export function clockInput(label, place) {
  const { get, set } = place;
  const oninput = ({ target }) => set(target.value || new Mistyped("", `${label} is empty. Give a time of day.`));
  const value = typeof get() === "string" ? get().replace(/^24/, "00") : "";
  return anchored(h("input", { type: "time", value, "aria-label": label, oninput }), place);
}

const DAYS = {
  mon: "Monday",
  tue: "Tuesday",
  wed: "Wednesday",
  thu: "Thursday",
  fri: "Friday",
  sat: "Saturday",
  sun: "Sunday",
};

export function daysInput(label, place) {
  const { get, set } = place;
  const day = ([key, name]) => {
    const onchange = ({ target }) =>
      set(Object.keys(DAYS).filter((each) => (each === key ? target.checked : get().includes(each))));
    return h(
      "label",
      null,
      h("input", { type: "checkbox", checked: get().includes(key), "aria-label": name, onchange }),
      name.slice(0, 2),
    );
  };
  return anchored(
    h("span", { class: "days", role: "group", "aria-label": label }, Object.entries(DAYS).map(day)),
    place,
  );
}

/** Some of the shop's machines, people or tools. With none ticked the field is left out, which means what `whenNone` says. */
export function namesInput(offered, label, place, whenNone, noun = "machine") {
  const { get, set } = place;
  const names = [...new Set([...offered, ...(get() ?? [])])];
  const [summary, boxes] = [
    h("summary", { "aria-description": label }),
    h("div", { class: "ticks", role: "group", "aria-label": label }),
  ];
  const describe = (chosen = []) =>
    put(
      summary,
      chosen.length > 2
        ? counted(chosen.length, noun, noun === "person" ? "people" : undefined)
        : chosen.length
          ? named(chosen.join(", "))
          : whenNone,
    );
  const isChosen = (name) => get()?.includes(name) ?? false;
  const box = (name) =>
    tickBox(named(name), isChosen(name), (checked) => {
      const chosen = names.filter((each) => (each === name ? checked : isChosen(each)));
      set(chosen.length ? chosen : undefined);
      describe(chosen);
    });
  describe(get());
  const ontoggle = () => boxes.childElementCount || put(boxes, names.map(box));
  return anchored(h("details", { class: "picker", ontoggle }, summary, boxes), place);
}
