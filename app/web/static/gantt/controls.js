// The buttons that move a view, the legend that picks out a job type, and the key to the chart's other marks.

import { button, h, named } from "../dom.js";
import { dropDown, sameText } from "../forms.js";
import { swatch } from "../palette.js";
import { ZOOM_STEP } from "./input.js";

const MOST_IN_LEGEND = 16;

export const zoomButtons = (view) =>
  h(
    "div",
    { class: "row tight", role: "group", "aria-label": "Zoom" },
    button("−", () => view.zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
    button("+", () => view.zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
    button("Show all", () => view.showAll()),
  );

/** The types with most copies each get a button. Where there are more, a list holds them all. */
export function legend({ shop, copies }, view) {
  const nameOf = (index) => shop.job_types[index].name;
  const ordered = [...copies.keys()].filter((index) => copies[index]);
  const largest = [...ordered]
    .sort((a, b) => copies[b] - copies[a])
    .slice(0, MOST_IN_LEGEND)
    .sort((a, b) => a - b);
  const isPicked = (index) => view.jobType === nameOf(index) && view.order === null;
  const chips = largest.map((index) =>
    button([swatch(index), named(nameOf(index))], () => view.pickOut(isPicked(index) ? null : nameOf(index)), {
      class: "chip",
      "aria-pressed": "false",
    }),
  );
  const all = [[null, `All ${ordered.length} job types`], ...sameText(ordered.map(nameOf))];
  const list = dropDown(all, null, (name) => view.pickOut(name), { "aria-label": "Pick out a job type" });
  view.addEventListener("pick", () => {
    list.selectedIndex = 1 + ordered.findIndex(isPicked);
    chips.forEach((chip, place) => (chip.ariaPressed = String(isPicked(largest[place]))));
  });
  return h(
    "div",
    { class: "row tight legend", role: "group", "aria-label": "Job types" },
    chips,
    ordered.length > largest.length && list,
  );
}

/** Name only the marks that these plans have. */
export function chartKey(plans) {
  const marks = [
    ["changeover", "Changeover", (plan) => plan.hasSetupTimes],
    ["closed", "Closed", (plan) => plan.work.shop.calendars?.length],
    ["down", "Down", (plan) => plan.work.instance.downtime?.length],
    ["due", "Due, on time", (plan) => plan.dueOrders.length > plan.figures.late_orders],
    ["missed", "Due, late", (plan) => plan.figures.late_orders],
    ["overdue", "Work past its due date", (plan) => plan.figures.late_orders],
    ["past", "The past", (plan) => plan.figures.replan?.at],
    ["pin", "Pinned", (plan) => plan.pins.size],
  ];
  const item = ([name, text, isIn]) => plans.some(isIn) && h("li", null, h("span", { class: `mark ${name}` }), text);
  return h("ul", { class: "key row faint small", "aria-label": "Marks in the chart" }, marks.map(item));
}
