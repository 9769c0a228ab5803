// When the plan starts, and when machines work: calendars, downtime and overtime.

import { loadZone } from "../api.js";
import { button, errorState, h, put } from "../dom.js";
import { browserZone, dropDown, field, zoneInput } from "../forms.js";
import { anchored } from "../refusals.js";
import { DAY, Timeline, wallParts } from "../timeline.js";
import { UNIT_NAMES } from "../words.js";
import { clockInput, dateInput, daysInput, KINDS, namesInput, momentInput, slot, typedInput } from "./inputs.js";
import { editableList } from "./list.js";
import { Mistyped } from "./mistakes.js";
import { namesOf } from "./records.js";

const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"];

/** A new shift follows the last one, for eight hours. */
function nextShift(shifts) {
  const { days = WEEKDAYS, to } = shifts.at(-1) ?? {};
  const from = typeof to === "string" ? to.replace(/^24/, "00") : "06:00";
  return {
    days: [...days],
    from,
    to: `${String((Number(from.slice(0, 2)) + 8) % 24).padStart(2, "0")}${from.slice(2)}`,
  };
}

export function shiftEditor(draft) {
  const { document, shop } = draft;
  const content = h("div", { class: "stack wide" });

  /** Shifts need a start. Six o'clock tomorrow is offered, in plain sight. */
  async function addCalendar() {
    if (!document.start) {
      shop.time_zone ??= browserZone();
      await loadZone(shop.time_zone).catch(() => (shop.time_zone = undefined));
      const today = new Timeline("s", new Date().toISOString(), shop.time_zone).wallAt(0);
      document.start ||= `${wallParts(today + DAY).date}T06:00`; // one may have been typed meanwhile
    }
    const calendars = shop.calendars ?? [];
    shop.calendars = [...calendars, { name: calendars.length ? undefined : "Working hours", shifts: [nextShift([])] }];
    show();
    content.querySelector(".inset:last-of-type input").focus();
    content.dispatchEvent(new Event("change", { bubbles: true }));
  }

  function remove(calendar) {
    shop.calendars = shop.calendars.filter((each) => each !== calendar);
    show();
    adder.focus();
  }

  const adder = button("Add calendar", addCalendar);
  const show = () =>
    put(
      content,
      startFields(draft),
      shop.calendars?.length
        ? shop.calendars.map((calendar) => calendarEditor(calendar, shop, () => remove(calendar)))
        : h("p", { class: "faint" }, "There are no shifts, so every machine works day and night."),
      h("div", { class: "row" }, adder),
    );
  show();
  return content;
}

function startFields(draft) {
  const { document, shop, timeline } = draft;
  const problem = h("div");
  const start = dateInput(timeline, "The plan starts", slot(document, "start"));
  // The start is what the shop's clock shows, so it must not keep the offset of another zone.
  const setZone = (zone) => {
    shop.time_zone = zone || undefined;
    start.dispatchEvent(new Event("input"));
    put(problem);
    loadZone(zone).catch((error) => put(problem, errorState(error)));
  };
  const zone = zoneInput(shop.time_zone ?? "UTC", setZone);
  anchored(zone.querySelector("input"), slot(shop, "time_zone"));
  zone.append(problem);
  const units = [[undefined, "Not given"], ...Object.entries(UNIT_NAMES)];
  return h(
    "div",
    { class: "fields" },
    field("The plan starts", start),
    zone,
    !draft.instance.time_unit &&
      field(
        "The times are in",
        dropDown(units, shop.time_unit ?? undefined, (unit) => (shop.time_unit = unit)),
        "Dates and shifts need a unit.",
      ),
  );
}

function calendarEditor(calendar, shop, remove) {
  const columns = [
    { title: "Days", cell: (shift) => daysInput("Days of the shift", slot(shift, "days")) },
    { title: "From", cell: (shift) => clockInput("Start of the shift", slot(shift, "from")) },
    { title: "To", cell: (shift) => clockInput("End of the shift", slot(shift, "to")) },
  ];
  return h(
    "section",
    { class: "inset stack", "aria-label": "Calendar" },
    h(
      "div",
      { class: "row spread top" },
      h(
        "div",
        { class: "row top" },
        typedInput(KINDS.name, "Name of the calendar", slot(calendar, "name"), { placeholder: "Name" }),
        "for",
        namesInput(
          shop.machines,
          "Machines of the calendar",
          slot(calendar, "machines"),
          calendar.operators ? "No machine" : "Every machine with no other calendar",
        ),
        (shop.operators?.length > 0 || calendar.operators) && [
          "and",
          namesInput(
            namesOf(shop.operators),
            "People of the calendar",
            slot(calendar, "operators"),
            "No one by name",
            "person",
          ),
        ],
      ),
      button("Remove calendar", remove, { class: "quiet" }),
    ),
    editableList({
      label: "Shifts",
      noun: "shift",
      place: slot(calendar, "shifts"),
      columns,
      make: () => nextShift(calendar.shifts),
      empty: "It has no shifts.",
    }),
    closedDays(calendar),
  );
}

/** A day counts as soon as it is typed. "Add day" only makes room for the next. */
function closedDays(calendar) {
  const chips = h("span", { class: "row tight" });
  const unfinished = new Mistyped("", "A closed day is not complete. Finish it, or clear it.");
  let added = (calendar.closed ?? []).filter((day) => !(day instanceof Mistyped));

  function write() {
    const typed = date.validity.badInput ? unfinished : date.value;
    calendar.closed = [...new Set(typed ? [...added, typed] : added)];
  }

  const date = h("input", {
    type: "date",
    max: "9999-12-31",
    required: true,
    "aria-label": "A day on which it is closed",
    oninput: write,
    onfocusout: write,
  });

  function update(days) {
    added = days;
    write();
    show();
    date.focus();
  }

  const chip = (day) =>
    button(`${day} ✕`, () => update(added.filter((each) => each !== day)), {
      class: "chip",
      "aria-label": `Open on ${day}`,
    });
  const show = () => put(chips, added.map(chip));
  const onsubmit = (event) => {
    event.preventDefault();
    const days = [...new Set([...added, date.value])].sort();
    date.value = "";
    update(days);
  };
  show();
  anchored(date, slot(calendar, "closed"));
  return h("form", { class: "row", onsubmit }, "Closed on", chips, date, h("button", null, "Add day"));
}

/** Choose the machine or the person that a stretch of downtime or overtime is for. */
export function ownerInput(machines, people, span, label) {
  const options = [
    ...machines.map((name) => [{ machine: name, operator: undefined }, name]),
    ...people.map((name) => [{ machine: undefined, operator: name }, name]),
  ];
  const isChosen = ([owner]) => owner.machine === span.machine && owner.operator === span.operator;
  if (!options.some(isChosen)) options.push([{ machine: span.machine, operator: span.operator }, span.operator]);
  const list = dropDown(options, options.find(isChosen)[0], (owner) => Object.assign(span, owner), {
    "aria-label": label,
  });
  for (const option of list.options) option.value = option.text;
  return anchored(list, slot(span, span.operator ? "operator" : "machine"));
}

export function exceptionEditor({ document, shop, timeline }) {
  const unit = !timeline.isDated && shop.time_unit ? ` (${shop.time_unit})` : "";
  const people = namesOf(shop.operators);
  const list = (key, title, empty) => {
    const edge = (end, word) => (span) =>
      momentInput(timeline, `${word} of ${key}`, slot(span, end), { required: true });
    const who = people.length ? "Machine or person" : "Machine";
    const columns = [
      { title: who, cell: (span) => ownerInput(shop.machines, people, span, `${who} with ${key}`) },
      { title: `From${unit}`, cell: edge("from", "Start") },
      { title: `To${unit}`, cell: edge("to", "End") },
    ];
    const make = () => ({ machine: shop.machines[0] });
    return [
      h("h3", null, title),
      editableList({ label: title, noun: key, place: slot(document, key), columns, make, empty }),
    ];
  };
  return [
    list("downtime", "Downtime", "No machine is down."),
    list("overtime", "Overtime", "No machine works outside its shifts."),
  ];
}
