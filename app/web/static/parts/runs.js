// A list of runs, which keeps itself up to date while any is unfinished.

import { get, hasEnded, pause, request, workName } from "../api.js";
import { action, button, emptyState, eventually, h, named, put } from "../dom.js";
import { plainWords } from "../messages.js";
import { withEarlierChanges } from "../publishing/lineage.js";
import { Timeline } from "../timeline.js";
import { number, percent, seconds, time, timestamp } from "../words.js";
import { table } from "./table.js";

const REFRESH_SECONDS = 2;
const MOST_CHANGES_OF_A_WHAT_IF = 4;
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

const KIND_NAMES = { replan: "Replan", what_if: "What if", remedies: "Remedies" };

/** How a run came from another, or null for a first plan. */
export const kindOf = ({ kind, based_on: parent }) => KIND_NAMES[kind] ?? (parent ? "New input" : null);

/** Such as "What if: The machine Saw 2 is added". A what-if is its changes, so it has them all. */
export function changeNote(run) {
  const all = run.changes.map((change) => plainWords(change).replace(/\.$/, ""));
  const most = run.kind === "what_if" ? MOST_CHANGES_OF_A_WHAT_IF : 1;
  const changes = all.slice(0, most).join("; ") + (all.length > most ? ` (and ${all.length - most} more)` : "");
  return [kindOf(run), changes].filter(Boolean).join(": ");
}

export const runName = (run) => run.name ?? workName(run.instance_name, run.shop_name);

/** What tells a run from others of its name. */
export function runNote(run) {
  const parts = [
    run.name && workName(run.instance_name, run.shop_name),
    changeNote(run),
    run.method,
    run.objective === "makespan" && run.result?.late_orders != null && "soonest end",
    run.seed && `seed ${run.seed}`,
    `${number(run.operation_count)}\u00a0operations`,
  ];
  return parts.filter(Boolean).join(" · ");
}

/** A list of runs has no time zones, but an end date carries its local time. */
function doneText({ makespan, end_at: end }, unit) {
  return end ? new Timeline("s", end.slice(0, 19)).at(0, { withYear: true }) : time(makespan, unit);
}

const lateText = ({ result, order_count: orders }) =>
  result?.late_orders == null ? "–" : `${number(result.late_orders)} of ${number(orders)}`;

export const COLUMNS = {
  plan: {
    title: "Plan",
    cell: (run) => [runLink(run, named(runName(run))), h("div", { class: "faint small" }, named(runNote(run)))],
  },
  status: { title: "Status", cell: statusBadge },
  done: { title: "All done", numeric: true, cell: ifSolved(doneText) },
  late: { title: "Late orders", numeric: true, cell: lateText },
  changeovers: {
    title: "Changeovers",
    numeric: true,
    cell: ifSolved(({ changeovers }) => (changeovers == null ? "–" : number(changeovers))),
  },
  sooner: {
    title: "Sooner by at most",
    numeric: true,
    cell: ifSolved((result) =>
      result.makespan === result.lower_bound ? "Soonest possible" : percent(soonerPercent(result)),
    ),
  },
  took: { title: "Planned in", numeric: true, cell: ifSolved((result) => seconds(result.solve_seconds)) },
  started: { title: "Started", numeric: true, cell: (run) => timestamp(run.created_at) },
};

export const comparisonAddress = (ids) => `#/compare?${ids.map((id) => `run=${id}`).join("&")}`;

/** `footer` is given the answer, `{data, count}`. With `onDeleted`, runs can be deleted. */
export function runList({ query, columns, empty, footer, onDeleted }, signal) {
  const list = h("div", { class: "stack" });
  const problem = h("div");
  let shown, waiting;

  const remove = (run) => async () => {
    const which = `"${runName(run)}" of ${timestamp(run.created_at)} (${runNote(run)})`;
    if (!confirm(`Delete the run ${which}, and its schedule? This cannot be undone.`)) return;
    await request(`v1/runs/${run.id}`, { method: "DELETE", signal });
    onDeleted(run);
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
      const all = onDeleted ? [...columns, deleting] : columns;
      const runs = await Promise.all(page.data.map((run) => withEarlierChanges(run, signal)));
      put(list, runs.length ? table("Runs", all, runs) : emptyState(empty), footer?.(page));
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

export function runsOfInstance(instanceId, signal) {
  return runList(
    {
      query: { instance_id: instanceId, limit: 10 },
      columns: Object.values(COLUMNS),
      empty: "It has not been planned yet.",
      footer: ({ count }) =>
        count > 1 && h("a", { href: `#/instances/${instanceId}/runs` }, "Compare them side by side"),
    },
    signal,
  );
}
