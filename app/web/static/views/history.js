// All runs, newest first.

import { h, heading } from "../dom.js";
import { COLUMNS, runList } from "../parts/runs.js";
import { number } from "../words.js";

const PAGE_SIZE = 25;

export async function historyView({ query }, signal) {
  const page = Math.max(1, parseInt(query.get("page"), 10) || 1);
  const link = (to, text) => h("a", { class: "button", href: `#/runs?page=${to}` }, text);
  const footer = ({ count }) => {
    const pages = Math.max(1, Math.ceil(count / PAGE_SIZE));
    if (pages === 1 && page === 1) return null;
    return h(
      "div",
      { class: "row" },
      page > 1 && link(Math.min(page - 1, pages), "Newer"),
      page < pages && link(page + 1, "Older"),
      h("span", { class: "faint" }, `Page ${number(page)} of ${number(pages)}`),
    );
  };
  const list = {
    query: { limit: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE },
    columns: Object.values(COLUMNS),
    empty: page > 1 ? "There are no runs this far back." : ["No runs yet. ", h("a", { href: "#/" }, "Plan an order")],
    footer,
    deletable: true,
  };
  const content = h(
    "div",
    { class: "stack wide" },
    heading("Past runs", "Newest first"),
    h("div", { class: "panel" }, runList(list, signal)),
  );
  return { title: "Past runs", content };
}
