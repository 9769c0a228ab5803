// Work lists by clock time, for one machine or person or for all, and the list of purchases: to be read or printed.

import { address, get } from "../api.js";
import { action, button, eventually, h, heading, named, put } from "../dom.js";
import { linesOf } from "../floor/lines.js";
import { purchaseList, workList } from "../floor/paper.js";
import { dropDown } from "../forms.js";
import { saveSchedule } from "../parts/downloads.js";
import { runName } from "../parts/runs.js";
import { graveWarnings } from "../parts/warnings.js";
import { Plan } from "../plan.js";
import { publishedPlans } from "../publishing/lineage.js";
import { DAY } from "../timeline.js";
import { timestamp } from "../words.js";

const DAYS_AHEAD = [
  [null, "The whole plan"],
  [1, "The next 24 hours"],
  [2, "The next 2 days"],
  [7, "The next 7 days"],
];

/** Return the lists that can be chosen: each with its `query` in the address, its `title` and its `owners`. */
function choicesOf(plan) {
  const machines = plan.work.shop.machines.map((machine) => ({ machine }));
  const people = plan.people.map((person) => ({ person }));
  const ovens = machines.filter(({ machine }) => plan.isOven(machine));
  const all = Object.entries({ machines, people, ovens }).filter(([, owners]) => owners.length);
  return [
    ...[...machines, ...people].map((owner) => ({
      query: owner,
      title: owner.machine ?? owner.person,
      owners: [owner],
    })),
    ...all.map(([kind, owners]) => ({ query: { all: kind }, title: `All ${kind}`, owners })),
    { query: { all: "purchases" }, title: "Purchases" },
  ];
}

export async function workListView({ id, query }, signal) {
  const [plan, plans] = await Promise.all([
    get(`v1/runs/${id}`, {}, signal).then((run) => Plan.of(run, signal)),
    publishedPlans(signal),
  ]);
  const { run, work, figures } = plan;
  const [title, list, problem] = [h("span"), h("div"), h("div")];
  const choices = choicesOf(plan);
  const isAsked = (choice) => Object.entries(choice.query).every(([key, value]) => query.get(key) === value);
  const chosen = { list: Math.max(0, choices.findIndex(isAsked)), days: Number(query.get("days")) || null };
  const to = () =>
    chosen.days ? (plan.replansFrom + (chosen.days * DAY) / work.timeline.milliseconds).toFixed(6) : undefined;
  const published = plans.find(({ run_id: runId }) => runId === id);
  const stamp = () => [
    published ? [named(published.name), `, version ${published.version}`] : named(runName(run)),
    ` · planned ${timestamp(run.created_at)} · run ${id.slice(0, 8)}`,
  ];

  async function sheets({ owners }) {
    if (!owners) return purchaseList(plan, stamp());
    const lines = await linesOf(plan, owners, to(), signal);
    const hasWork = (_, at) => lines[at].length || lines.every((each) => !each.length);
    return owners.map((owner, at) => hasWork(owner, at) && workList(plan, owner, lines[at], stamp()));
  }

  function show(change) {
    const choice = choices[Object.assign(chosen, change).list];
    history.replaceState(null, "", address(`#/runs/${id}/work-list`, { ...choice.query, days: chosen.days }));
    put(title, choice.owners && "Work list: ", named(choice.title));
    put(
      list,
      eventually("Loading the lots…", () => sheets(choice)),
    );
  }

  const excel = action(problem, () => {
    const { machine, person } = choices[chosen.list].query;
    const filter = { machine, resource: person, from: figures.replan?.at, to: to() };
    return saveSchedule(run, { format: "xlsx", rows: "lots", ...filter }, signal);
  });
  const facts = [
    h("a", { href: `#/runs/${id}` }, named(runName(run))),
    figures.replan && ` · from ${work.timeline.at(figures.replan.at)}`,
    work.timeline.isDated && ` · times in ${work.timeline.zone}`,
  ];
  show();
  const content = h(
    "div",
    { class: "stack wide work-list" },
    heading(
      title,
      facts,
      dropDown(
        choices.map((choice, at) => [at, choice.title]),
        chosen.list,
        (list) => show({ list }),
        { "aria-label": "List" },
      ),
      work.timeline.isDated && dropDown(DAYS_AHEAD, chosen.days, (days) => show({ days }), { "aria-label": "Time" }),
      button("Excel", excel),
      button("Print", () => print(), { class: "primary" }),
    ),
    problem,
    graveWarnings(run.warnings),
    list,
  );
  return { title: `Work lists of ${runName(run)}`, content };
}
