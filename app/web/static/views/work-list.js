// One machine's lots by clock time, to be read at the machine or printed.

import { get } from "../api.js";
import { action, button, emptyState, eventually, h, heading, named, put, warningList } from "../dom.js";
import { dropDown, sameText } from "../forms.js";
import { saveSchedule, workListAddress } from "../parts/downloads.js";
import { runName } from "../parts/runs.js";
import { table } from "../parts/table.js";
import { Plan } from "../plan.js";
import { counted, number, stepName, timestamp } from "../words.js";

const MOST_LISTED = 1000;

export async function workListView({ id, query }, signal) {
  const plan = await Plan.of(await get(`v1/runs/${id}`, {}, signal), signal);
  const { run, work, figures } = plan;
  const [title, list, problem] = [h("span"), h("div"), h("div")];
  let machine = query.get("machine") ?? work.shop.machines[0];
  // What a replan has left behind is no longer work to do.
  const filter = () => ({ machine, from: figures.replan?.at });

  function show(chosen) {
    machine = chosen;
    history.replaceState(null, "", workListAddress(run, machine));
    put(title, "Work list: ", named(machine));
    put(
      list,
      eventually("Loading the lots…", async () => lotTable(plan, await plan.lots(filter(), signal))),
    );
  }

  const excel = (filters) =>
    action(problem, () => saveSchedule(run, { format: "xlsx", rows: "lots", ...filters() }, signal));
  const facts = [
    h("a", { href: `#/runs/${id}` }, named(runName(run))),
    ` · planned ${timestamp(run.created_at)} · run ${id.slice(0, 8)}`,
    figures.replan && ` · from ${work.timeline.at(figures.replan.at)}`,
    work.timeline.isDated && ` · times in ${work.timeline.zone}`,
  ];
  show(machine);
  const content = h(
    "div",
    { class: "stack wide work-list" },
    heading(
      title,
      facts,
      dropDown(sameText(work.shop.machines), machine, show, { "aria-label": "Machine" }),
      button("Excel, this machine", excel(filter)),
      button(
        "Excel, all machines",
        excel(() => ({ ...filter(), machine: null })),
      ),
      button("Print", () => print(), { class: "primary" }),
    ),
    problem,
    warningList(run.warnings),
    h("div", { class: "panel" }, list),
  );
  return { title: `Work lists of ${runName(run)}`, content };
}

function lotTable(plan, lots) {
  if (!lots.length) return emptyState(`This machine has no work${plan.figures.replan ? " left" : ""}.`);
  const { shop, timeline } = plan.work;
  const dueOf = (lot) => plan.figures.orders[plan.orderIndex.get(lot.order)].due;
  const columns = [
    {
      title: "Order",
      cell: (lot) => [
        h("strong", null, named(lot.order)),
        lot.order !== lot.job_type && h("div", null, named(lot.job_type)),
      ],
    },
    {
      title: "Operation",
      cell: (lot) => named(stepName(shop.job_types[plan.jobTypeIndex.get(lot.job_type)], lot.step)),
    },
    { title: "Quantity", numeric: true, cell: (lot) => h("strong", null, number(lot.quantity)) },
    lots.some((lot) => lot.changeover) && {
      title: "Set up from",
      numeric: true,
      cell: (lot) =>
        lot.changeover
          ? [timeline.at(lot.changeover_start), h("div", { class: "faint" }, timeline.length(lot.changeover))]
          : "–",
    },
    { title: "Start", numeric: true, cell: (lot) => h("strong", null, timeline.at(lot.start)) },
    { title: "End", numeric: true, cell: (lot) => timeline.at(lot.end) },
    plan.dueOrders.length && {
      title: "Order due",
      numeric: true,
      cell: (lot) => (dueOf(lot) == null ? "–" : timeline.due(dueOf(lot))),
    },
    { title: "Done", numeric: true, cell: () => h("span", { class: "blank" }) },
  ];
  return h(
    "div",
    { class: "stack" },
    table("Work list", columns.filter(Boolean), lots.slice(0, MOST_LISTED)),
    lots.length > MOST_LISTED &&
      h(
        "p",
        { class: "notice" },
        `These are the first ${number(MOST_LISTED)} of ${counted(lots.length, "lot")}. The workbook has them all.`,
      ),
  );
}
