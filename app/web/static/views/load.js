// How full each work centre, machine and role is, by week or by day.

import { get } from "../api.js";
import { eventually, h, heading, named, put } from "../dom.js";
import { dropDown, tabs } from "../forms.js";
import { runLink, runName } from "../parts/runs.js";
import { pagedTable } from "../parts/table.js";
import { Plan } from "../plan.js";
import { HOUR } from "../timeline.js";
import { number } from "../words.js";

const GROUPS = { work_centres: "Work centres", machines: "Machines", roles: "People, by role" };
// From this share of its open time on, a resource has no room left.
const FULL = 0.9;

/**
 * @param {Address} address
 * @param {AbortSignal} signal
 */
export async function loadView({ id }, signal) {
  const plan = await Plan.of(await get(`v1/runs/${id}`, {}, signal), signal);
  const place = h("section", { class: "panel stack load", "aria-label": "Load" });
  const load = (bucket) => async () => loadTabs(plan, await get(`v1/runs/${id}/load`, { bucket }, signal));
  const show = (bucket) => put(place, eventually("Adding it up…", load(bucket)));
  const buckets = [
    ["week", "By week"],
    ["day", "By day"],
  ];
  show("week");
  const facts = [runLink(plan.run, named(runName(plan.run))), " · work and setting up, as a share of the open time"];
  const head = heading("Load", facts, dropDown(buckets, "week", show, { "aria-label": "Period" }));
  return { title: `Load of ${runName(plan.run)}`, content: h("div", { class: "stack wide" }, head, place) };
}

/**
 * @param {Plan} plan
 * @param {Api["PlanLoad"]} load
 */
function loadTabs({ work: { timeline } }, load) {
  const inHours = (time) => {
    const hours = (time * Number(timeline.milliseconds)) / HOUR;
    return number(hours, hours < 10 ? 1 : 0);
  };

  /** @param {Api["PlanLoad"]["machines"][number]} row @param {number} at */
  function cell({ open, busy, changeover_time: changeover }, at) {
    const used = busy[at] + changeover[at];
    if (!open[at]) return h("span", { class: "faint" }, "Closed");
    const share = used / open[at];
    const style = { background: `color-mix(in srgb, var(--accent) ${Math.min(100, 45 * share)}%, transparent)` };
    const hours = `${inHours(used)} of ${inHours(open[at])}\u00a0h`;
    return h(
      "div",
      { class: "heat", style },
      h(share >= FULL ? "strong" : "span", null, `${number(100 * share, 0)}%`),
      h("div", { class: "small" }, hours),
    );
  }

  const page = ([key, title]) => {
    /** @type {Column<Api["PlanLoad"]["machines"][number]>[]} */
    const columns = [
      { title: "Name", cell: ({ name }) => named(name) },
      ...load.buckets.map(({ start }, at) => ({
        title: timeline.day(start),
        numeric: true,
        cell: (row) => cell(row, at),
      })),
    ];
    return {
      name: key,
      title,
      content: () => pagedTable(title, columns, load[key], { size: 30, nameOf: ({ name }) => name }),
    };
  };
  return tabs(
    "Load of",
    Object.entries(GROUPS)
      .filter(([key]) => load[key].length)
      .map(page),
  ).content;
}
