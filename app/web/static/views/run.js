// One run: its progress while it works, and then its plan.

import { askPromise, promiseAnswer } from "../answers/promise.js";
import { remedyFinder, remedyTable } from "../answers/remedies.js";
import { riskCard } from "../answers/risk.js";
import { get, ifFound, getFigures, getWork, hasEnded, patch, pause, request, runEvents } from "../api.js";
import {
  action,
  button,
  emptyState,
  errorState,
  eventually,
  h,
  heading,
  loadingState,
  named,
  panel,
  put,
  warningList,
} from "../dom.js";
import { field, openDialog, tabs } from "../forms.js";
import { ganttPanel } from "../gantt/panel.js";
import { downloads, workListAddress } from "../parts/downloads.js";
import { jobTypePanel, machinePanel, resourcePanel } from "../parts/figures.js";
import { orderTable } from "../parts/orders.js";
import { progressPlot } from "../parts/progress.js";
import { comparisonAddress, runsOfInstance, statusBadge } from "../parts/runs.js";
import {
  capacityCard,
  changeoverCard,
  doneCard,
  lateCard,
  setupPrompt,
  soonerCard,
  tardinessCard,
} from "../parts/verdict.js";
import { graveWarnings } from "../parts/warnings.js";
import { Plan } from "../plan.js";
import { lostDowntime } from "../publishing/downtime.js";
import { parentOf } from "../publishing/lineage.js";
import { origin } from "../publishing/origin.js";
import { publishDialog } from "../publishing/publish.js";
import { changesInReplan, changeTable } from "../replanning/changes.js";
import { listChangeSummary, listChangeTable } from "../replanning/consequences.js";
import { whatIf } from "../replanning/what-if.js";
import { counted, number, seconds, timestamp } from "../words.js";

const RECONNECT_SECONDS = 1;
const CLOCK_MILLISECONDS = 200;

export async function runView({ id, query }, signal) {
  let run = await get(`v1/runs/${id}`, {}, signal);
  const ready = hasEnded(run) && run.result;
  // Fetching a finished plan now shows the view in one go. If that fails, the view tries again and says why.
  const [work, kinAtFirst, fetched] = await Promise.all([
    getWork(run.instance_id, signal),
    origin(run, signal),
    ready && getFigures(run, signal).catch(() => null),
  ]);
  const content = h("div", { class: "stack wide" });
  const [title, facts, actions, others] = [h("span"), h("span"), h("span", { class: "row", hidden: true }), h("div")];
  const again = h("a", { class: "button", href: `#/instances/${run.instance_id}` }, "Change or run again");
  const head = heading(title, facts, again, actions);
  const problem = h("div");
  const opened = run;
  const kin = () => (run === opened ? kinAtFirst : eventually("", () => origin(run, signal)));
  const renaming = button("Rename", () => rename(run, onRenamed, signal), { class: "quiet" });

  function describe({ status, result }) {
    put(title, run.name ?? work.name);
    const said = [
      run.name && named(work.name),
      work.instance.orders && counted(work.instance.order_count, "order"),
      counted(work.instance.operation_count, "operation"),
      `method ${run.method}`,
      result && hasEnded({ status }) && `planned in ${seconds(result.solve_seconds)}`,
      timestamp(run.created_at),
    ];
    put(
      facts,
      statusBadge({ status }),
      " ",
      said.filter(Boolean).map((fact) => [fact, " · "]),
      renaming,
    );
  }

  function onRenamed({ name }) {
    run = { ...run, name };
    document.title = `${name ?? work.name} · Fluidshop`;
    describe(run);
    if (hasEnded(run)) put(others, runsOfInstance(run.instance_id, signal));
  }

  function onPlan(plan) {
    actions.hidden = false;
    const publishing = action(problem, () => publishDialog(run, signal));
    put(actions, planActions(plan, signal), button("Publish…", publishing, { class: "primary" }));
  }

  function showEnd(ended) {
    run = ended;
    if (query.get("then") === "compare" && run.result && run.based_on)
      return location.replace(comparisonAddress([run.based_on, id]));
    describe(run);
    put(others, runsOfInstance(run.instance_id, signal));
    if (run.kind === "remedies") return put(content, head, kin(), remedies(run, signal));
    put(
      content,
      head,
      problem,
      kin(),
      outcome(run, work, fetched, onPlan, signal),
      panel("Runs of this input", others),
    );
  }

  function showProgress() {
    const live = liveProgress(run, work, signal);
    const onEvent = (event) => {
      if (event.status !== run.status) describe((run = { ...run, status: event.status }));
      live.take(event);
    };
    describe(run);
    put(content, head, kin(), live.content);
    follow(id, onEvent, live.setConnected, signal)
      .then(showEnd, (error) => put(content, head, errorState(error, showProgress)))
      .finally(live.stop);
  }

  if (hasEnded(run)) showEnd(run);
  else showProgress();
  return { title: run.name ?? work.name, content };
}

function rename(run, onRenamed, signal) {
  const input = h("input", { value: run.name, autocomplete: "off" });
  const submit = async () => onRenamed(await patch(`v1/runs/${run.id}`, { name: input.value }, signal));
  openDialog({ title: "Rename this run", content: field("Name", input), verb: "Save", submit }, signal);
}

const remedies = (run, signal) =>
  eventually("Loading the plan…", async () => {
    const parent = await parentOf(run, signal);
    return parent && panel("Remedies", remedyTable(await Plan.of(parent, signal), run, signal));
  });

/** The ways on from a plan. */
export function planActions(plan, signal) {
  const { run, figures, work } = plan;
  const link = (text, href) => h("a", { class: "button", href }, text);
  return [
    link("Work lists", workListAddress(run)),
    work.timeline.isDated && link("Load", `#/runs/${run.id}/load`),
    figures.purchases?.length > 0 && link("Purchases", `${workListAddress(run)}?all=purchases`),
    plan.hasLots && button("Promise…", () => askPromise(plan, signal)),
    button("What if…", () => whatIf(plan, {}, signal)),
  ];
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

function liveProgress(run, work, signal) {
  const plot = progressPlot(run, signal);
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
    if (event.makespan != null && !(event.solve_seconds <= points.at(-1)?.solve_seconds)) {
      points.push(event);
      clockStart = performance.now() - 1000 * event.solve_seconds;
      put(
        cards,
        event.tardiness != null && tardinessCard(event, work.timeline),
        doneCard(event, work, "The best plan so far"),
        run.objective !== "tardiness" && soonerCard(event, work.timeline),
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
      bounds: points.at(-1),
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

function outcome(run, work, fetched, onPlan, signal) {
  const stopped = run.result
    ? "This run was stopped early. Below is the best plan that it had found."
    : "This run was stopped before it had a plan.";
  const load = async () => {
    const figures = fetched || (await getFigures(run, signal));
    const plan = new Plan(run, work, figures);
    onPlan(plan);
    return planContent(plan, signal);
  };
  return [
    // A draft repeats the notes on its input, and a pin's search is short on purpose.
    run.based_on ? graveWarnings(run.warnings) : warningList(run.warnings),
    run.error && errorState({ status: 200, heading: "This run failed", message: run.error.message }),
    run.status === "cancelled" && h("p", { class: "notice" }, stopped),
    run.result && eventually("Loading the plan…", load),
  ];
}

/**
 * Late orders, and what a replan changed, come before the chart. Where all is well, the orders follow it. The `board`
 * has `cards` of its own, and something to stand `below` them.
 */
export function planContent(plan, signal, board) {
  const { run, work, figures } = plan;
  if (!work.instance.operation_count)
    return [board?.below, h("div", { class: "panel" }, emptyState("No work is left, so there is nothing to plan."))];
  const gantt = ganttPanel(plan, signal);
  const orders = (plan.hasLots || figures.replan) && orderPanel(plan, gantt.showOrder, signal);
  const ordersLead = figures.late_orders > 0 || (figures.replan && !board);
  // An order is done only after its last step's wait.
  const makespan = figures.orders.reduce((latest, { done }) => Math.max(latest, done ?? 0), figures.makespan);
  const done = doneCard({ makespan }, work);
  const cards = board
    ? [plan.dueOrders.length > 0 && riskCard(plan, gantt.showOrder, signal), board.cards, done]
    : [
        done,
        run.objective !== "tardiness" && soonerCard(run.result, work.timeline),
        plan.hasSetupTimes && changeoverCard(plan),
        capacityCard(plan, signal),
      ];
  return h(
    "div",
    { class: "stack wide" },
    !board && [
      promiseAnswer(plan),
      run.kind === "plan" && run.based_on && eventually("", () => lostDowntime(plan, signal)),
      listChanges(plan, signal),
    ],
    h("div", { class: "cards" }, plan.dueOrders.length > 0 && lateCard(plan), cards),
    board?.below,
    setupPrompt(plan),
    ordersLead && orders,
    h(
      "section",
      { class: "panel stack", "aria-label": "Schedule" },
      gantt.content,
      h("hr"),
      downloads(plan, gantt.filters, signal),
    ),
    !ordersLead && orders,
    h("div", { class: "halves" }, machinePanel(plan, signal), jobTypePanel(plan), resourcePanel(plan)),
    !board && pastProgress(run, signal),
  );
}

function listChanges(plan, signal) {
  if (plan.figures.replan?.list_changes == null) return null;
  const summary = eventually("", async () => {
    const comparison = await ifFound(get(`v1/runs/${plan.run.id}/comparison`, {}, signal));
    return h("p", null, listChangeSummary(plan, comparison));
  });
  return panel("List changes", summary, plan.figures.replan.list_changes > 0 && listChangeTable(plan));
}

function orderPanel(plan, show, signal) {
  const { figures, work } = plan;
  const late = figures.orders.filter(({ tardiness }) => tardiness > 0).sort((a, b) => b.tardiness - a.tardiness);
  const soonestFirst = figures.orders.toSorted((a, b) => (a.done ?? 0) - (b.done ?? 0));
  const helping = remedyFinder(plan, undefined, signal);
  const listing = (label, orders) => ({
    name: label,
    title: `${label} (${number(orders.length)})`,
    content: () => [orderTable(label, plan, orders, show, signal), orders === late && helping],
  });
  const pages = [
    figures.replan &&
      !plan.published && {
        name: "changes",
        title: `What changed (${counted(figures.replan.moved_lots, "lot")} moved)`,
        content: () => changeTable(changesInReplan(plan), [work.timeline, work.timeline], show),
      },
    late.length && listing("Late orders", late),
    listing("All orders", soonestFirst),
  ];
  return h("section", { class: "panel stack", "aria-label": "Orders" }, tabs("Orders", pages.filter(Boolean)).content);
}

/** A method that made one schedule has no progress to show. */
function pastProgress(run, signal) {
  const { id, result } = run;
  return eventually("Loading the run's progress…", async () => {
    const points = [];
    for await (const event of runEvents(id, signal)) if (event.makespan != null) points.push(event);
    if (points.length < 2) return null;
    const plot = progressPlot(run, signal);
    plot.show({ points, bounds: result, now: result.solve_seconds, until: 0 });
    return panel("How the plan improved", plot.element);
  });
}
