// The schedule as files.

import { address, request } from "../api.js";
import { action, button, h } from "../dom.js";
import { currentKey } from "../key.js";

const FORMATS = { xlsx: "Excel", csv: "CSV", svg: "SVG chart", json: "JSON" };

/** `inView` returns the filters for what the chart shows. */
export function downloads(run, inView, signal) {
  const problem = h("div");
  const limited = h("input", { type: "checkbox" });
  const download = (format) => () =>
    save(address(`v1/runs/${run.id}/schedule`, { format, ...(limited.checked && inView()) }), format, signal);
  return [
    h(
      "div",
      { class: "row", role: "group", "aria-label": "Download" },
      h("strong", null, "Download"),
      Object.entries(FORMATS).map(([format, label]) => button(label, action(problem, download(format)))),
      h("label", { class: "check" }, limited, "Only the time and job type in view"),
    ),
    problem,
  ];
}

/** A link streams a file of any size to disk, but cannot carry a key. With one, the file passes through the page. */
async function save(path, format, signal) {
  if (!currentKey()) return h("a", { href: path, download: "" }).click();
  const response = await request(path, { signal });
  const href = URL.createObjectURL(await response.blob());
  h("a", {
    href,
    download: fileName(response.headers.get("Content-Disposition") ?? "") ?? `schedule.${format}`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function fileName(header) {
  const full = header.match(/filename\*=UTF-8''([^;]+)/i);
  return full ? decodeURIComponent(full[1]) : header.match(/filename="([^"]+)"/)?.[1];
}
