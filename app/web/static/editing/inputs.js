// Inputs that write into a request's document as they are typed in.
//
// Numbers are text, and not number inputs: those read "1,000" or "1.000" in silence, and differently from country to
// country.

import { h, named, put } from "../dom.js";
import { inputError, tickBox } from "../forms.js";
import { counted } from "../words.js";

/** Stands in a document for text that is no value. The document can then not be sent, and says why. */
export class Mistyped {
  constructor(text, message) {
    Object.assign(this, { text, message });
  }

  toJSON() {
    throw inputError(this.message);
  }
}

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
export const slot = (owner, key) => ({ get: () => owner[key], set: (value) => (owner[key] = value) });

/** `label` names the input, also in its error. */
export function typedInput(kind, label, { get, set }, { required = false, changed, ...attributes } = {}) {
  if (required && get() === undefined) set(valueOf("", kind, label, true));
  const value = get();
  const oninput = ({ target }) => {
    set(valueOf(target.value, kind, label, required));
    target.ariaInvalid = String(get() instanceof Mistyped);
    changed?.();
  };
  return h("input", {
    class: kind.class ?? "count",
    inputmode: kind.inputmode,
    autocomplete: "off",
    value: value instanceof Mistyped ? value.text : value,
    "aria-label": label,
    "aria-invalid": String(value instanceof Mistyped && value.text !== ""),
    oninput,
    ...attributes,
  });
}

/** A date with a time that may be left out or, where the plan has no start, a number. */
export function momentInput(timeline, label, place, { required = false, changed } = {}) {
  if (!timeline.isDated) return typedInput(KINDS.time, label, place, { required, changed });
  const given = place.get();
  const isLocal = typeof given === "string" && !/T.*[Z+-]/i.test(given);
  const local =
    given == null || given instanceof Mistyped ? "" : isLocal ? given : timeline.momentAt(timeline.timeOf(given));
  const date = h("input", { type: "date", max: "9999-12-31", value: local.slice(0, 10), "aria-label": label });
  const clock = h("input", { type: "time", value: local.slice(11, 16), "aria-label": `${label}, time of day` });

  function read() {
    const isEmpty = !date.value && !clock.value && !date.validity.badInput;
    if (isEmpty && !required) return undefined;
    if (date.value && !clock.validity.badInput) return clock.value ? `${date.value}T${clock.value}` : date.value;
    return new Mistyped("", `${label} is not complete. Give a date, with or without a time of day.`);
  }

  // A field that is half typed has no value, and so sends no `input` event.
  const update = () => {
    place.set(read());
    date.ariaInvalid = String(place.get() instanceof Mistyped);
    changed?.();
  };
  const onfocusout = ({ target }) => (target.validity.badInput || place.get() instanceof Mistyped) && update();
  if (required && given == null) place.set(read());
  return h("span", { class: "moment", oninput: update, onfocusout }, date, clock);
}

/** A time of day in a shift. Its `to` may be "24:00", which is the same as "00:00" there. */
export function clockInput(label, { get, set }) {
  const oninput = ({ target }) => set(target.value || new Mistyped("", `${label} is empty. Give a time of day.`));
  const value = typeof get() === "string" ? get().replace(/^24/, "00") : "";
  return h("input", { type: "time", value, "aria-label": label, oninput });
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

export function daysInput(label, { get, set }) {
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
  return h("span", { class: "days", role: "group", "aria-label": label }, Object.entries(DAYS).map(day));
}

/** Some of the shop's machines. With none ticked the field is left out, which means what `whenNone` says. */
export function machinesInput(machines, label, { get, set }, whenNone) {
  const [summary, boxes] = [
    h("summary", { "aria-description": label }),
    h("div", { class: "ticks", role: "group", "aria-label": label }),
  ];
  const describe = (chosen = []) =>
    put(
      summary,
      chosen.length > 2 ? counted(chosen.length, "machine") : chosen.length ? named(chosen.join(", ")) : whenNone,
    );
  const isChosen = (name) => get()?.includes(name) ?? false;
  const box = (name) =>
    tickBox(named(name), isChosen(name), (checked) => {
      const chosen = machines.filter((each) => (each === name ? checked : isChosen(each)));
      set(chosen.length ? chosen : undefined);
      describe(chosen);
    });
  describe(get());
  return h(
    "details",
    { class: "picker", ontoggle: () => boxes.childElementCount || put(boxes, machines.map(box)) },
    summary,
    boxes,
  );
}
