// Shows the view that the address names. A view is `async (parameters, signal) => {title, content}`, and its signal
// is aborted when the user leaves it.

import { ApiError } from "./api.js";
import { errorState, h, loadingState } from "./dom.js";
import { comparisonView, instanceRunsView } from "./views/comparison.js";
import { historyView } from "./views/history.js";
import { runView } from "./views/run.js";

/** A view whose modules are fetched when it is first shown, so that a run's chart does not wait for them. */
const later = (module, name) => async (address, signal) => {
  const views = await import(`./views/${module}.js`).catch(() => {
    throw new ApiError(0, { detail: "This part of the page could not be fetched. Load the page again." });
  });
  return views[name](address, signal);
};

const ROUTES = [
  [/^\/?$/, later("board", "homeView")],
  [/^\/new$/, later("start", "startView")],
  [/^\/plans\/([^/]+)$/, later("board", "boardView")],
  [/^\/plans\/([^/]+)\/floor$/, later("floor", "floorView")],
  [/^\/runs\/([\w-]+)\/load$/, later("load", "loadView")],
  [/^\/runs$/, historyView],
  [/^\/runs\/([\w-]+)$/, runView],
  [/^\/runs\/([\w-]+)\/work-list$/, later("work-list", "workListView")],
  [/^\/compare$/, comparisonView],
  [/^\/instances\/([\w-]+)$/, later("instance", "instanceView")],
  [/^\/instances\/([\w-]+)\/runs$/, instanceRunsView],
];

const main = document.querySelector("main");
let visit = new AbortController();

async function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [path, query] = location.hash.slice(1).split("?");
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.hash === `#${path.replace(/^\/plans.*/, "") || "/"}` ? "page" : null;
  }
  main.replaceChildren(loadingState("Loading…"));
  const { title, content } = await open(path, new URLSearchParams(query), signal).catch((error) => ({
    title: "Error",
    content: h("div", { class: "stack" }, errorState(error, show), h("a", { href: "#/new" }, "Start a new plan")),
  }));
  if (signal.aborted) return;
  document.title = title ? `${title} · Fluidshop` : "Fluidshop";
  main.replaceChildren(content);
  main.focus({ preventScroll: true });
}

async function open(path, query, signal) {
  const [pattern, view] = ROUTES.find(([pattern]) => pattern.test(path)) ?? [];
  if (!view) throw new ApiError(404, { detail: "There is no page at this address." });
  return view({ id: decodeURIComponent(path.match(pattern)[1] ?? ""), query }, signal);
}

addEventListener("hashchange", () => {
  scrollTo(0, 0);
  show();
});
// The chart takes its colours from the page, before the rules for paper hold.
addEventListener("beforeprint", () => document.documentElement.classList.add("printing"));
addEventListener("afterprint", () => document.documentElement.classList.remove("printing"));
// A file dropped beside its target would otherwise replace the page.
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => event.preventDefault());
show();
