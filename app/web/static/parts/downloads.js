// The schedule as files, and how any file is saved.

import { address, request, unreachable } from "../api.js";
import { action, button, h } from "../dom.js";
import { tickBox } from "../forms.js";

const FORMATS = { xlsx: "Excel", csv: "CSV", svg: "SVG chart", json: "JSON" };

export const workListAddress = (run, machine, person) => address(`#/runs/${run.id}/work-list`, { machine, person });

export const saveSchedule = (run, query, signal) =>
  save(address(`v1/runs/${run.id}/schedule/file`, query), `schedule.${query.format}`, signal);

/** `inView` returns the filters for what the chart shows. */
export function downloads({ run, hasLots }, inView, signal) {
  const problem = h("div");
  const chosen = { limited: false, lots: hasLots };
  const download = (format) => () =>
    saveSchedule(run, { format, rows: chosen.lots ? "lots" : null, ...(chosen.limited && inView()) }, signal);
  return [
    h(
      "div",
      { class: "row", role: "group", "aria-label": "Download" },
      h("strong", null, "Download"),
      Object.entries(FORMATS).map(([format, label]) => button(label, action(problem, download(format)))),
      tickBox("Lots, not single copies", chosen.lots, (checked) => (chosen.lots = checked)),
      tickBox("Only what is in view and picked out", false, (checked) => (chosen.limited = checked)),
    ),
    problem,
  ];
}

/** The file passes through the page: a plain link could neither carry a key nor say that it failed. */
export async function save(path, fallbackName, signal) {
  const response = await request(path, { signal });
  const blob = await response.blob().catch(unreachable);
  saveBlob(blob, fileName(response.headers.get("Content-Disposition") ?? "") ?? fallbackName);
}

export function saveBlob(blob, name) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function fileName(header) {
  const full = header.match(/filename\*=UTF-8''([^;]+)/i);
  return full ? decodeURIComponent(full[1]) : header.match(/filename="([^"]+)"/)?.[1];
}
