// When the plan starts, and when machines work: calendars, downtime and overtime.

import { button, h, put } from "../dom.js";
import { browserZone, dropDown, field, sameText, zoneInput } from "../forms.js";
import { DAY, Timeline, wallParts } from "../timeline.js";
import { UNIT_NAMES } from "../words.js";
import { clockInput, daysInput, KINDS, machinesInput, momentInput, slot, typedInput } from "./inputs.js";
import { editableList } from "./list.js";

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
  function addCalendar() {
    if (!document.start) {
      shop.time_zone ??= browserZone();
      const today = new Timeline("s", new Date().toISOString(), shop.time_zone).wallAt(0);
      document.start = `${wallParts(today + DAY).date}T06:00`;
    }
    const calendars = shop.calendars ?? [];
    shop.calendars = [...calendars, { name: calendars.length ? undefined : "Working hours", shifts: [nextShift([])] }];
    show();
    content.querySelector(".inset:last-of-type input").focus();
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
  const oninput = () => (document.start = start.value || undefined);
  const start = h("input", {
    type: "datetime-local",
    max: "9999-12-31T23:59",
    value: timeline.isDated ? timeline.momentAt(0) : document.start,
    oninput,
  });
  // The start is what the shop's clock shows, so it must not keep the offset of another zone.
  const setZone = (zone) => {
    shop.time_zone = zone || undefined;
    oninput();
  };
  const units = [[undefined, "Not given"], ...Object.entries(UNIT_NAMES)];
  return h(
    "div",
    { class: "fields" },
    field("The plan starts", start),
    zoneInput(shop.time_zone ?? "UTC", setZone),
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
        machinesInput(
          shop.machines,
          "Machines of the calendar",
          slot(calendar, "machines"),
          "Every machine with no other calendar",
        ),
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

function closedDays(calendar) {
  const chips = h("span", { class: "row tight" });
  const date = h("input", {
    type: "date",
    max: "9999-12-31",
    required: true,
    "aria-label": "A day on which it is closed",
  });

  function update(days) {
    calendar.closed = days;
    show();
    date.focus();
  }

  const chip = (day) =>
    button(`${day} ✕`, () => update(calendar.closed.filter((each) => each !== day)), {
      class: "chip",
      "aria-label": `Open on ${day}`,
    });
  const show = () => put(chips, calendar.closed?.map(chip));
  const onsubmit = (event) => {
    event.preventDefault();
    update([...new Set([...(calendar.closed ?? []), date.value])].sort());
    date.value = "";
  };
  show();
  return h("form", { class: "row", onsubmit }, "Closed on", chips, date, h("button", null, "Add day"));
}

export function exceptionEditor({ document, shop, timeline }) {
  const unit = !timeline.isDated && shop.time_unit ? ` (${shop.time_unit})` : "";
  const list = (key, title, empty) => {
    const edge = (end, word) => (span) =>
      momentInput(timeline, `${word} of ${key}`, slot(span, end), { required: true });
    const machine = (span) =>
      dropDown(sameText(shop.machines), span.machine, (name) => (span.machine = name), {
        "aria-label": `Machine with ${key}`,
      });
    const columns = [
      { title: "Machine", cell: machine },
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
