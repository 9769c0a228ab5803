// The schedule as files, and how any file is saved.

import { address, request } from "../api.js";
import { action, button, h } from "../dom.js";
import { tickBox } from "../forms.js";
import { currentKey } from "../key.js";

const FORMATS = { xlsx: "Excel", csv: "CSV", svg: "SVG chart", json: "JSON" };

export const workListAddress = (run, machine) => address(`#/runs/${run.id}/work-list`, { machine });

export const saveSchedule = (run, query, signal) =>
  save(address(`v1/runs/${run.id}/schedule`, query), `schedule.${query.format}`, signal);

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

/** A link streams a file of any size to disk, but cannot carry a key. With one, the file passes through the page. */
export async function save(path, fallbackName, signal) {
  if (!currentKey()) return h("a", { href: path, download: "" }).click();
  const response = await request(path, { signal });
  const href = URL.createObjectURL(await response.blob());
  h("a", {
    href,
    download: fileName(response.headers.get("Content-Disposition") ?? "") ?? fallbackName,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function fileName(header) {
  const full = header.match(/filename\*=UTF-8''([^;]+)/i);
  return full ? decodeURIComponent(full[1]) : header.match(/filename="([^"]+)"/)?.[1];
}
