// A list of runs, which keeps itself up to date while any is unfinished.

import { get, hasEnded, pause, request } from "../api.js";
import { action, button, emptyState, eventually, h, named, put } from "../dom.js";
import { moment, percent, seconds, time } from "../words.js";
import { table } from "./table.js";

const REFRESH_SECONDS = 2;
// Each state has a sign and a word as well as a colour.
const STATES = {
  queued: ["○", "Waiting"],
  running: ["◐", "Running"],
  succeeded: ["✓", "Done"],
  cancelled: ["■", "Stopped"],
  failed: ["✕", "Failed"],
};

export function statusBadge({ status }) {
  const [sign, word] = STATES[status] ?? ["", status];
  return h("span", { class: `badge ${status}` }, h("span", { "aria-hidden": "true" }, sign), word);
}

export const runLink = (run, text) => h("a", { href: `#/runs/${run.id}` }, text);

const ifSolved = (cell) => (run) => (run.result ? cell(run.result, run.time_unit) : "–");

export const soonerPercent = ({ makespan, lower_bound }) => (100 * (makespan - lower_bound)) / makespan;

export const COLUMNS = {
  order: { title: "Order", cell: (run) => runLink(run, named(run.instance_name ?? "Unnamed order")) },
  method: { title: "Method", cell: (run) => run.method },
  status: { title: "Status", cell: statusBadge },
  done: { title: "Done after", numeric: true, cell: ifSolved((result, unit) => time(result.makespan, unit)) },
  sooner: {
    title: "Sooner by at most",
    numeric: true,
    cell: ifSolved((result) => (result.optimal ? "Best possible" : percent(soonerPercent(result)))),
  },
  took: { title: "Planned in", numeric: true, cell: ifSolved((result) => seconds(result.solve_seconds)) },
  started: { title: "Started", numeric: true, cell: (run) => moment(run.created_at) },
};

/** `footer` is given the answer, `{data, count}`. */
export function runList({ query, columns, empty, footer, deletable }, signal) {
  const list = h("div", { class: "stack" });
  const problem = h("div");
  let shown, waiting;

  const remove = (run) => async () => {
    if (!confirm("Delete this run and its schedule? This cannot be undone.")) return;
    await request(`v1/runs/${run.id}`, { method: "DELETE", signal });
    await refresh();
  };
  const deleting = {
    title: h("span", { class: "unseen" }, "Delete"),
    numeric: true,
    cell: (run) => hasEnded(run) && button("Delete", action(problem, remove(run)), { class: "quiet" }),
  };

  async function refresh() {
    const page = await get("v1/runs", query, signal);
    // Drawing the same rows again would only take the keyboard's focus from them.
    if (shown !== JSON.stringify(page)) {
      shown = JSON.stringify(page);
      const all = deletable ? [...columns, deleting] : columns;
      put(list, page.data.length ? table("Runs", all, page.data) : emptyState(empty), footer?.(page));
    }
    waiting = !page.data.every(hasEnded);
  }

  async function keepFresh() {
    while (waiting && !signal.aborted) {
      // The rows stay as they were if the server is away, and the next turn asks again.
      await pause(REFRESH_SECONDS, signal)
        .then(refresh)
        .catch((error) => (waiting = error.mayPass));
    }
  }

  return eventually("Loading runs…", async () => {
    await refresh();
    keepFresh();
    return [problem, list];
  });
}

export function runsOfOrder(instanceId, signal) {
  const { status, done, sooner, took, started } = COLUMNS;
  const method = { title: "Method", cell: (run) => runLink(run, run.method) };
  return runList(
    {
      query: { instance_id: instanceId, limit: 10 },
      columns: [method, status, done, sooner, took, started],
      empty: "This order has not been planned yet.",
      footer: ({ count }) =>
        count > 1 && h("a", { href: `#/instances/${instanceId}/runs` }, "Compare them side by side"),
    },
    signal,
  );
}
