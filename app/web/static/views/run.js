// One run: its progress while it works, and then its plan.

import { get, getFigures, getOrder, hasEnded, pause, request, runEvents } from "../api.js";
import {
  action,
  button,
  emptyState,
  errorState,
  eventually,
  h,
  heading,
  loadingState,
  panel,
  put,
  warningList,
} from "../dom.js";
import { ganttPanel } from "../gantt/panel.js";
import { downloads } from "../parts/downloads.js";
import { jobTypePanel, machinePanel } from "../parts/figures.js";
import { progressPlot } from "../parts/progress.js";
import { runsOfOrder, statusBadge } from "../parts/runs.js";
import { bottleneckCard, doneCard, soonerCard } from "../parts/verdict.js";
import { counted, moment, number, seconds } from "../words.js";

const RECONNECT_SECONDS = 1;
const CLOCK_MILLISECONDS = 200;

export async function runView({ id }, signal) {
  const run = await get(`v1/runs/${id}`, {}, signal);
  const ready = hasEnded(run) && run.result;
  // Fetching a finished plan now shows the view in one go. If that fails, the view tries again and says why.
  const [order, fetched] = await Promise.all([
    getOrder(run.instance_id, signal),
    ready && fetchPlan(run, signal).catch(() => null),
  ]);
  const content = h("div", { class: "stack wide" });
  const facts = h("span");
  const head = heading(
    order.name,
    facts,
    h("a", { class: "button", href: `#/instances/${run.instance_id}` }, "Change or run again"),
  );
  const describe = ({ status, result }) =>
    put(
      facts,
      statusBadge({ status }),
      ` ${counted(order.instance.operation_count, "operation")} · method ${run.method}`,
      result && hasEnded({ status }) && ` · planned in ${seconds(result.solve_seconds)}`,
      ` · ${moment(run.created_at)}`,
    );

  function showEnd(ended) {
    describe(ended);
    put(content, head, warningList(ended.warnings), outcome(ended, order, fetched, signal));
  }

  function showProgress() {
    const live = liveProgress(run, signal);
    const onEvent = (event) => {
      describe(event);
      live.take(event);
    };
    describe(run);
    put(content, head, live.content);
    follow(id, onEvent, live.setConnected, signal)
      .then(showEnd, (error) => put(content, head, errorState(error, showProgress)))
      .finally(live.stop);
  }

  if (hasEnded(run)) showEnd(run);
  else showProgress();
  return { title: order.name, content };
}

/** Return the run once it has ended. A run outlives a restart of the server, so this does too. */
async function follow(id, onEvent, setConnected, signal) {
  for (;;) {
    try {
      for await (const event of runEvents(id, signal)) {
        setConnected(true);
        if (!hasEnded(event)) onEvent(event);
      }
      const run = await get(`v1/runs/${id}`, {}, signal);
      if (hasEnded(run)) return run;
    } catch (error) {
      if (!error.mayPass) throw error;
      setConnected(false);
    }
    await pause(RECONNECT_SECONDS, signal);
  }
}

function liveProgress(run, signal) {
  const plot = progressPlot(run.time_unit, signal);
  const [cards, state, problem] = [h("div", { class: "cards" }), h("div"), h("div")];
  const offline = h(
    "p",
    { class: "notice warning", role: "status", hidden: true },
    "The server cannot be reached. Trying again…",
  );
  const points = [];
  let { status } = run;
  let clockStart;

  const stopping = action(problem, async () => {
    await request(`v1/runs/${run.id}/cancel`, { method: "POST", signal }).catch((error) => {
      if (error.status !== 409) throw error; // it has just ended by itself
    });
    put(stop, "Stopping…");
  });
  const stop = button("Stop and keep the best", stopping, { class: "primary" });

  function take(event) {
    ({ status } = event);
    // After a lost connection the events come again from the first.
    if (event.makespan != null && !(event.makespan >= points.at(-1)?.makespan)) {
      points.push(event);
      clockStart = performance.now() - 1000 * event.solve_seconds;
      put(
        cards,
        doneCard(event, run.time_unit, "The best plan so far is done after"),
        soonerCard(event, run.time_unit),
      );
    }
    const waiting = status === "queued" ? "Waiting for a free worker…" : !points.length && "Looking for a first plan…";
    put(state, waiting && loadingState(waiting));
  }

  function tick() {
    if (!points.length || status !== "running") return;
    const now = Math.min(run.time_limit, (performance.now() - clockStart) / 1000);
    plot.show({
      points,
      bound: points.at(-1).lower_bound,
      now,
      until: Math.min(run.time_limit, Math.max(2, 1.25 * now)),
    });
  }

  take(run);
  const clock = setInterval(tick, CLOCK_MILLISECONDS);
  const limit = h(
    "span",
    { class: "faint" },
    `It stops by itself after ${number(run.time_limit)} s, or when no better plan is possible.`,
  );
  return {
    content: [offline, cards, panel("Planning", state, plot.element, h("div", { class: "row" }, stop, limit), problem)],
    take,
    setConnected: (connected) => (offline.hidden = connected),
    stop: () => clearInterval(clock),
  };
}

function outcome(run, order, fetched, signal) {
  const stopped = run.result
    ? "This run was stopped early. Below is the best plan that it had found."
    : "This run was stopped before it had a plan.";
  return [
    run.error && errorState({ status: 200, heading: "This run failed", message: run.error.message }),
    run.status === "cancelled" && h("p", { class: "notice" }, stopped),
    run.result &&
      eventually("Loading the plan…", async () => plan(run, order, fetched || (await fetchPlan(run, signal)), signal)),
    panel("Runs of this order", runsOfOrder(run.instance_id, signal)),
  ];
}

const fetchPlan = (run, signal) =>
  Promise.all([getFigures(run, signal), get(`v1/instances/${run.instance_id}/fluid`, {}, signal)]);

function plan(run, order, [figures, fluid], signal) {
  if (!order.instance.operation_count)
    return h("div", { class: "panel" }, emptyState("Every quantity is 0, so there is nothing to plan."));
  const { result, time_unit: unit } = run;
  const bottlenecks = new Set(fluid.bottlenecks);
  const gantt = ganttPanel({ run, order, figures, bottlenecks }, signal);
  return h(
    "div",
    { class: "stack wide" },
    h(
      "div",
      { class: "cards" },
      doneCard(result, unit),
      soonerCard(result, unit),
      bottleneckCard(result, figures.machines, bottlenecks),
    ),
    h(
      "section",
      { class: "panel stack", "aria-label": "Schedule" },
      gantt.content,
      h("hr"),
      downloads(run, gantt.filters, signal),
    ),
    h("div", { class: "halves" }, machinePanel(figures, bottlenecks), jobTypePanel(figures)),
    pastProgress(run, signal),
  );
}

/** A method that made one schedule has no progress to show. */
function pastProgress({ id, result, time_unit: unit }, signal) {
  return eventually("Loading the run's progress…", async () => {
    const points = [];
    for await (const event of runEvents(id, signal)) if (event.makespan != null) points.push(event);
    if (points.length < 2) return null;
    const plot = progressPlot(unit, signal);
    plot.show({ points, bound: result.lower_bound, now: result.solve_seconds, until: 0 });
    return panel("How the plan improved", plot.element);
  });
}
