// All runs, newest first, to be searched and to be chosen for a comparison.

import { h, heading, put } from "../dom.js";
import { COLUMNS, comparisonAddress, runList, runName } from "../parts/runs.js";
import { number } from "../words.js";
import { MOST_COMPARED } from "./comparison.js";

const PAGE_SIZE = 25;
const TYPING_MILLISECONDS = 250;

/** The ids of the runs that are ticked. They stay so from page to page, and from search to search. */
const ticked = new Set();

export async function historyView({ query }, signal) {
  const [list, compare] = [h("div"), h("div", { class: "row", role: "status" })];
  let listing = new AbortController();
  let typing;
  signal.addEventListener("abort", () => {
    listing.abort();
    clearTimeout(typing);
    if (!/^#\/runs(\?|$)/.test(location.hash)) ticked.clear();
  });

  function showTicked() {
    const isRight = ticked.size > 1 && ticked.size <= MOST_COMPARED;
    const link = h("a", { class: "button", href: comparisonAddress([...ticked]) }, `Compare ${ticked.size} runs`);
    put(compare, isRight ? link : h("span", { class: "faint" }, `Tick 2 to ${MOST_COMPARED} runs to compare them.`));
  }

  const tick = (run) => {
    const onchange = () => {
      if (!ticked.delete(run.id)) ticked.add(run.id);
      showTicked();
    };
    return (
      run.result &&
      h("input", { type: "checkbox", checked: ticked.has(run.id), onchange, "aria-label": `Compare ${runName(run)}` })
    );
  };

  function show(search, page) {
    listing.abort();
    listing = new AbortController();
    const link = (to, text) => h("a", { class: "button", href: addressOf(search, to) }, text);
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
    const none = search ? "No run has that in its name." : ["No runs yet. ", h("a", { href: "#/new" }, "Make a plan")];
    const settings = {
      query: { limit: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE, search: search || null },
      columns: [...Object.values(COLUMNS), { title: "Compare", numeric: true, cell: tick }],
      empty: page > 1 ? "There are no runs this far back." : none,
      footer,
      onDeleted: (run) => ticked.delete(run.id) && showTicked(),
    };
    put(list, runList(settings, listing.signal));
  }

  function oninput() {
    clearTimeout(typing);
    typing = setTimeout(() => {
      history.replaceState(null, "", addressOf(finder.value.trim(), 1));
      show(finder.value.trim(), 1);
    }, TYPING_MILLISECONDS);
  }

  const finder = h("input", {
    type: "search",
    value: query.get("search"),
    placeholder: "Find by name or method…",
    "aria-label": "Find runs",
    size: 30,
    oninput,
  });
  show(finder.value, Math.max(1, parseInt(query.get("page"), 10) || 1));
  showTicked();
  const content = h(
    "div",
    { class: "stack wide" },
    heading("Past runs", "Newest first"),
    h("div", { class: "panel stack" }, h("div", { class: "row spread" }, finder, compare), list),
  );
  return { title: "Past runs", content };
}

const addressOf = (search, page) => `#/runs?${new URLSearchParams({ ...(search && { search }), page })}`;
