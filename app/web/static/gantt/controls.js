// The buttons that move a view, and the legend that picks out a job type.

import { button, h, named } from "../dom.js";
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

export const orderedTypes = ({ copies }) => [...copies.keys()].filter((index) => copies[index]);

export const typeOptions = (order, indices) =>
  indices.map((index) => h("option", { value: index }, order.shop.job_types[index].name));

/** The types with most copies each get a button. Where there are more, a list holds them all. */
export function legend(order, view) {
  const ordered = orderedTypes(order);
  const largest = [...ordered]
    .sort((a, b) => order.copies[b] - order.copies[a])
    .slice(0, MOST_IN_LEGEND)
    .sort((a, b) => a - b);
  const chips = largest.map((index) =>
    button(
      [swatch(index), named(order.shop.job_types[index].name)],
      () => pickOut(view.jobType === index ? null : index),
      {
        class: "chip",
        "aria-pressed": "false",
      },
    ),
  );
  const list = h(
    "select",
    { "aria-label": "Pick out a job type", onchange: () => pickOut(list.value ? Number(list.value) : null) },
    h("option", { value: "" }, `All ${ordered.length} job types`),
    typeOptions(order, ordered),
  );

  function pickOut(jobType) {
    view.pickOut(jobType);
    list.value = jobType ?? "";
    chips.forEach((chip, place) => (chip.ariaPressed = String(largest[place] === jobType)));
  }

  return h(
    "div",
    { class: "row tight legend", role: "group", "aria-label": "Job types" },
    chips,
    ordered.length > largest.length && list,
  );
}
