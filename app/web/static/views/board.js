// The published plan: what is late or at risk, what the floor has reported, and a place for this morning's files.

import { get, postOnce } from "../api.js";
import { action, button, errorState, eventually, h, heading, named, put } from "../dom.js";
import { dropDown, sameText } from "../forms.js";
import { importer } from "../importing/importer.js";
import { runLink } from "../parts/runs.js";
import { pagedTable } from "../parts/table.js";
import { card, figure, remark } from "../parts/verdict.js";
import { graveWarnings } from "../parts/warnings.js";
import { Plan } from "../plan.js";
import { publishedPlans } from "../publishing/lineage.js";
import { successors } from "../publishing/origin.js";
import { boardAddress, planPath, publish } from "../publishing/publish.js";
import { stateOf, watch } from "../publishing/watching.js";
import { startReplan, timeLimitField } from "../replanning/requests.js";
import { recall, remember } from "../storage.js";
import { number, stepName, timestamp } from "../words.js";
import { planActions, planContent } from "./run.js";
import { startView } from "./start.js";

/**
 * The plan that was last looked at, or any. With none published, a first one is made.
 * @param {Address} address
 * @param {AbortSignal} signal
 */
export async function homeView(address, signal) {
  const plans = await publishedPlans(signal);
  const plan = plans.find(({ name }) => name === recall("plan")) ?? plans[0];
  return plan ? boardView({ ...address, id: plan.name }, signal) : startView(address, signal);
}

/**
 * @param {Address} address
 * @param {AbortSignal} signal
 */
export async function boardView({ id: name }, signal) {
  const [{ published, reports }, plans] = await Promise.all([stateOf(name, signal), publishedPlans(signal)]);
  const plan = await Plan.of(await get(`v1/runs/${published.run_id}`, {}, signal), signal);
  const { run, work } = Object.assign(plan, { published });
  const [reported, reportList, problem, drafts] = [h("div", { class: "stack" }), h("div"), h("div"), h("div")];
  remember("plan", name);

  const settings = {};
  const goTo = ({ id }) => {
    location.hash = `#/runs/${id}`;
  };
  const replan = action(problem, async () => {
    const at = work.timeline.isDated ? undefined : plan.replansFrom;
    goTo(await startReplan(plan, { at, ...settings }, signal));
  });

  let shown = "";
  /** @param {Api["Report"][]} waiting */
  function showReports(waiting) {
    if (shown === JSON.stringify(waiting)) return;
    shown = JSON.stringify(waiting);
    const down = waiting.filter(({ order }) => !order).length;
    put(
      reported,
      figure(waiting.length ? number(waiting.length) : "Nothing", down ? "late" : ""),
      remark(
        waiting.length
          ? ["Not yet in the plan.", down > 0 && ` Downtime: ${number(down)}.`]
          : "The plan has all that the floor has reported.",
      ),
      waiting.length > 0 && h("div", null, button("Replan with them", replan)),
    );
    put(
      reportList,
      waiting.length > 0 &&
        h(
          "section",
          { class: "panel stack", "aria-label": "Reports" },
          h("h2", null, "Reports that wait"),
          reportTable(plan, waiting),
        ),
    );
  }

  const switcher =
    plans.length > 1 &&
    dropDown(sameText(plans.map((each) => each.name)), name, (chosen) => location.assign(boardAddress(chosen)), {
      "aria-label": "Published plan",
    });
  const facts = [
    `Version ${published.version}, published ${timestamp(published.published_at)} · `,
    runLink(run, "its run"),
  ];
  const floor = h("a", { class: "button", href: `${boardAddress(name)}/floor` }, "Floor");
  const around = (dropZone) =>
    h(
      "div",
      { class: "stack wide board" },
      heading(name, facts, switcher, floor, planActions(plan, signal)),
      problem,
      drafts,
      graveWarnings(run.warnings),
      planContent(plan, signal, { cards: card("Reported", reported), below: [dropZone, reportList] }),
      versions(published, signal),
    );
  const follow = async ({ id }) =>
    goTo(
      await postOnce(
        "v1/runs",
        { instance_id: id, name: run.name ?? name, follows: name, stability: {}, ...settings },
        signal,
      ),
    );
  const help = [
    h("p", { class: "faint" }, "They make a draft. Nothing changes until you publish it."),
    timeLimitField(settings),
  ];
  const purpose = {
    title: "Drop this morning's files here",
    help,
    verb: "Make a draft",
    zone: work.shop.time_zone,
    onStored: follow,
    around,
  };
  const { content, isBusy } = importer(purpose, signal);

  showReports(reports);
  successors(run, "Drafts", signal).then(
    (notice) => put(drafts, notice),
    () => {},
  );
  const take = (state) => {
    const isStale = state.published.version !== published.version;
    if (isStale && !isBusy() && !document.querySelector("dialog[open]"))
      dispatchEvent(new HashChangeEvent("hashchange"));
    else showReports(state.reports);
  };
  const offline = h("div");
  watch(name, take, (error) => put(offline, error && errorState(error)), signal);
  return { title: name, content: h("div", { class: "stack wide" }, offline, content) };
}

/**
 * @param {Plan} plan
 * @param {Api["Report"][]} reports
 */
function reportTable(plan, reports) {
  const { timeline, shop } = plan.work;

  /** @param {Api["Report"]} report */
  function inWords({ order, step, completed, from, to, operator }) {
    if (!order)
      return h(
        "strong",
        { class: "late" },
        `${operator ? "Away" : "Down"} ${timeline.between(timeline.timeOf(from), timeline.timeOf(to, true))}`,
      );
    const jobType = shop.job_types[plan.jobTypeOf(plan.orderIndex.get(order) ?? 0)];
    const operation = plan.orderIndex.has(order) ? stepName(jobType, step) : `step ${step}`;
    return [named(order), `: ${number(completed)} past `, named(operation)];
  }

  /** @type {Column<Api["Report"]>[]} */
  const columns = [
    { title: "Report", cell: inWords },
    { title: "From", cell: ({ machine, operator }) => named(machine ?? operator ?? "–") },
    { title: "Received", numeric: true, cell: ({ received_at: at }) => timestamp(at) },
  ];
  return pagedTable("Reports", columns, reports.toReversed(), { size: 5 });
}

/**
 * Publishing an earlier version again is the undo.
 * @param {Api["Plan"]} published
 * @param {AbortSignal} signal
 */
function versions(published, signal) {
  const problem = h("div");
  const again = ({ run_id: id, version }) =>
    action(
      problem,
      () => confirm(`Publish version ${version} again?`) && publish(id, published.name, published, signal),
    );
  /** @type {Column<Api["Publication"]>[]} */
  const columns = [
    {
      title: "Version",
      cell: (each) =>
        each.run_deleted ? `${each.version}, deleted` : runLink({ id: each.run_id }, `Version ${each.version}`),
    },
    { title: "Published", cell: (each) => timestamp(each.published_at) },
    {
      title: h("span", { class: "unseen" }, "Undo"),
      numeric: true,
      cell: (each) =>
        !each.run_deleted &&
        each.run_id !== published.run_id &&
        button("Publish again", again(each), { class: "quiet" }),
    },
  ];
  const list = eventually("Loading its versions…", async () => {
    const { data } = await get(`${planPath(published.name)}/history`, { limit: 100 }, signal);
    return pagedTable("Versions", columns, data, { size: 5 });
  });
  return h("section", { class: "panel stack", "aria-label": "Versions" }, h("h2", null, "Versions"), list, problem);
}
