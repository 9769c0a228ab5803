// An instance before it is planned: what was read, the editors of all its parts, and how to plan it.

import { get, loadZone, post, postOnce, workName } from "../api.js";
import { action, button, h, heading, named, panel, put, warningList } from "../dom.js";
import { changeoverEditor } from "../editing/changeovers.js";
import { Draft } from "../editing/draft.js";
import { TABS } from "../editing/fields.js";
import { orderEditor } from "../editing/orders.js";
import { quantityEditor } from "../editing/quantities.js";
import { holds, recordEditors } from "../editing/records.js";
import { routeEditor } from "../editing/routes.js";
import { exceptionEditor, shiftEditor } from "../editing/shifts.js";
import { dropDown, field, tabs } from "../forms.js";
import { save } from "../parts/downloads.js";
import { runsOfInstance } from "../parts/runs.js";
import { anchored } from "../refusals.js";
import { HOUR } from "../timeline.js";
import { counted, listed, UNIT_NAMES } from "../words.js";

// A plan that starts everything at the last moment is made late by any delay.
const MARGIN_HOURS = 24;

const OBJECTIVES = [
  [undefined, "Meeting due dates"],
  ["makespan", "Finishing everything soonest"],
];

/** Changes that have not been planned yet, by instance. They outlast a look at another view. */
const drafts = new Map();
addEventListener(
  "beforeunload",
  (event) => [...drafts.values()].every(({ isKept }) => isKept) || event.preventDefault(),
);

const anyOf =
  (...fields) =>
  (keys) =>
    fields.some((key) => keys.includes(key));

async function draftOf(id, signal) {
  if (drafts.get(id)?.isChanged) return drafts.get(id);
  const [document, instance] = await Promise.all(
    ["/document", ""].map((part) => get(`v1/instances/${id}${part}`, {}, signal)),
  );
  const draft = new Draft(document, instance);
  // A zone that was mistyped is refused when the draft is run.
  await loadZone(draft.shop.time_zone, signal).catch((error) => error.status === 422 || Promise.reject(error));
  return draft;
}

export async function instanceView({ id, query }, signal) {
  const [draft, methods] = await Promise.all([draftOf(id, signal), get("v1/methods", {}, signal)]);
  const { instance, shop, document } = draft;
  const name = workName(instance.name, instance.shop_name);
  drafts.set(id, draft);
  signal.addEventListener("abort", () => draft.isChanged || drafts.delete(id));
  addEventListener("beforeunload", (event) => draft.isChanged && event.preventDefault(), { signal });

  async function start(settings) {
    const run = await postOnce(
      "v1/runs",
      { ...settings, ...(draft.isChanged ? { instance: draft.body() } : { instance_id: id }) },
      signal,
    );
    drafts.delete(id);
    draft.forget();
    // The browser's Back then leads to the input as it was run.
    history.replaceState(null, "", `#/instances/${run.instance_id}`);
    location.hash = `#/runs/${run.id}`;
  }

  async function download() {
    const stored = draft.isChanged ? await post("v1/instances", draft.body(), signal) : instance;
    await save(`v1/instances/${stored.id}/workbook`, "instance.xlsx", signal);
  }

  function discard() {
    drafts.delete(id);
    draft.forget();
    dispatchEvent(new HashChangeEvent("hashchange"));
  }

  function showState() {
    draft.keep();
    changed.hidden = !draft.isChanged;
    form.offer(
      document.orders?.some(({ due }) => due != null),
      draft.timeline,
    );
  }

  const editors = tabs(
    "Parts of the input",
    [
      {
        name: "orders",
        title: "Orders",
        content: () => (document.orders ? orderEditor(draft) : quantityEditor(draft, () => editors.show())),
        holds: anyOf("orders", "multiplicities", "for_all"),
      },
      {
        name: "setups",
        title: "Routes and setups",
        content: () => routeEditor(draft),
        holds: anyOf("job_types", "setup_for_all"),
      },
      {
        name: "changeovers",
        title: "Changeover rules",
        content: () => changeoverEditor(draft),
        holds: anyOf("changeovers", "set_up_for"),
      },
      {
        name: "shifts",
        title: "Shifts",
        content: () => shiftEditor(draft),
        holds: anyOf("calendars", "start", "time_zone", "time_unit"),
      },
      {
        name: "downtime",
        title: "Downtime, overtime",
        content: () => exceptionEditor(draft),
        holds: anyOf("downtime", "overtime"),
      },
      ...Object.entries(TABS).map(([name, { title, tables }]) => ({
        name,
        title,
        content: () => recordEditors(draft, tables),
        holds: (keys) => holds(tables, keys),
      })),
    ],
    query.get("tab"),
  );
  const facts = [
    document.orders && counted(document.orders.length, "order"),
    counted(shop.job_types.length, "job type"),
    counted(shop.machines.length, "machine"),
    shop.time_unit ? `times in ${UNIT_NAMES[shop.time_unit]}` : "times without a unit",
    draft.timeline.isDated && `starts ${draft.timeline.at(0, { withYear: true })} (${draft.timeline.zone})`,
  ];
  const machines = h(
    "details",
    null,
    h("summary", null, counted(shop.machines.length, "machine")),
    h("p", { class: "faint" }, listed(shop.machines.map(named))),
  );
  const form = runForm(methods.data, start);
  const problem = h("div");
  const changed = h(
    "p",
    { class: "notice small" },
    h(
      "span",
      null,
      "The run will have your changes. Earlier runs stay as they are. ",
      button("Discard changes", discard, { class: "quiet" }),
    ),
  );
  const editing = h(
    "section",
    {
      class: "panel stack",
      "aria-label": "What to make",
      oninput: showState,
      onchange: showState,
      onclick: showState,
      onsubmit: showState,
      onfocusout: showState,
    },
    editors.content,
    h("hr"),
    machines,
  );
  showState();
  const content = h(
    "div",
    { class: "stack wide" },
    heading(name, facts.filter(Boolean).join(" · "), button("Download as a workbook", action(problem, download))),
    problem,
    instance.replanned_at != null &&
      h(
        "p",
        { class: "notice" },
        "This is the input of a replan. If you change it here, all of it is planned again from the start. To keep what has happened, replan from the run's chart.",
      ),
    warningList(instance.warnings),
    h("div", { class: "with-aside" }, editing, panel("Plan it", changed, form.element)),
    panel("Runs of this input", runsOfInstance(id, signal)),
  );
  return { title: name, content };
}

function runForm(methods, start) {
  const problem = h("div");
  const chosen = { method: methods.find((method) => method.default) };
  const summary = h("span", null, chosen.method.summary);
  const options = methods.map((method) => [method.name, method.default ? `${method.name} (recommended)` : method.name]);
  const method = dropDown(options, chosen.method.name, (value) => {
    chosen.method = methods.find((each) => each.name === value);
    put(summary, chosen.method.summary);
    offerMargin();
  });
  const name = h("input", { placeholder: "Optional", autocomplete: "off" });
  // The server knows how long a method needs for this instance.
  const limit = h("input", { type: "number", min: 0.01, step: "any", placeholder: "Automatic" });
  const seconds = {
    get time_limit() {
      return limit.value ? limit.valueAsNumber : undefined;
    },
  };
  anchored(limit, { anchor: [seconds, "time_limit"] });
  const objective = field(
    "Aim at",
    dropDown(OBJECTIVES, undefined, (value) => (chosen.objective = value)),
  );
  const hours = h("input", { type: "number", min: 0, step: "any", value: MARGIN_HOURS });
  const margin = field(
    "Margin in hours",
    hours,
    "Work may start this much sooner than it must, so that a small delay makes no order late.",
  );
  const offerMargin = () =>
    (margin.hidden =
      !chosen.timeline?.isDated || objective.hidden || !chosen.method.options_schema.properties?.start_margin);
  const settings = () => ({
    name: name.value.trim() || undefined,
    method: chosen.method.name,
    objective: objective.hidden ? undefined : chosen.objective,
    options: margin.hidden ? undefined : { start_margin: (Number(hours.value) * HOUR) / chosen.timeline.milliseconds },
    ...seconds,
  });
  const element = h(
    "form",
    { id: "run-form", class: "stack", onsubmit: action(problem, () => start(settings())) },
    field("Name of the run", name),
    objective,
    field("Method", method, summary),
    margin,
    field("Time limit in seconds", limit),
    h("button", { class: "primary" }, "Run"),
    problem,
  );

  function offer(hasDueDates, timeline) {
    [objective.hidden, chosen.timeline] = [!hasDueDates, timeline];
    offerMargin();
  }

  return { element, offer };
}
