// The dialog that changes one thing in a run's input, and plans it again to be compared.

import { h, put } from "../dom.js";
import { clockInput, daysInput, KINDS, namesInput, momentInput, slot, typedInput } from "../editing/inputs.js";
import { checked } from "../editing/mistakes.js";
import { setupOn } from "../editing/routes.js";
import { dropDown, field, openDialog, sameText } from "../forms.js";
import { stepName } from "../words.js";
import { spanFields, withUnit } from "./news.js";
import { timeLimitField, tryChanges } from "./requests.js";

// A question returns its fields, and the changes that they write into.

const anotherMachine = ({ work }, { like }) =>
  anotherOf("machines", work.shop.machines, like, "It has the same times, setups and shifts.");

const anotherOf = (key, names, like, hint) => {
  const added = { like: like ?? names[0] };
  return [
    field(
      "One more like",
      dropDown(sameText(names), added.like, (name) => (added.like = name)),
      hint,
    ),
    { [key]: [added] },
  ];
};

const anotherPerson = ({ people }, { person }) =>
  anotherOf("operators", people, person, "They have the same skills and hours.");

const toolsOf = ({ rows, figures, people }) =>
  rows.slice(figures.machines.length + people.length).map(({ name }) => name);

const anotherTool = (plan, { tool }) => anotherOf("tools", toolsOf(plan), tool);

const namedReceipts = ({ work }) => work.instance.receipts?.filter(({ name }) => name) ?? [];

function anotherArrival(plan) {
  const { timeline } = plan.work;
  const [receipts, change, arrival] = [namedReceipts(plan), {}, h("div")];

  function choose(index) {
    Object.assign(change, receipts[index]);
    put(
      arrival,
      field(withUnit("Arrival", timeline), momentInput(timeline, "Arrival", slot(change, "at"), { required: true })),
    );
  }

  choose(0);
  const options = receipts.map(({ name, item }, index) => [index, `${name}: ${item}`]);
  return [[field("Receipt", dropDown(options, 0, choose)), arrival], { receipts: [change] }];
}

function anotherShift({ work: { shop }, people }) {
  const shift = { days: ["sat"], from: "06:00", to: "14:00" };
  const fields = [
    field("Days", daysInput("Days", slot(shift, "days"))),
    h(
      "div",
      { class: "fields" },
      field("From", clockInput("From", slot(shift, "from"))),
      field("To", clockInput("To", slot(shift, "to"))),
    ),
    field("On", namesInput(shop.machines, "Machines", slot(shift, "machines"), "Every machine that has shifts")),
    people.length > 0 &&
      field("With", namesInput(people, "People", slot(shift, "operators"), "No one by name", "person")),
  ];
  return [fields, { shifts: [shift] }];
}

function overtime(plan, { like }) {
  const span = { machine: like ?? plan.work.shop.machines[0] };
  return [spanFields(plan, span, ["From", "To"]), { overtime: [span] }];
}

function anotherTime({ work: { shop } }) {
  const [change, steps, times] = [{}, h("div"), h("div", { class: "fields" })];
  const unit = shop.time_unit ? ` (${shop.time_unit})` : "";

  function chooseStep([step, at, machine]) {
    Object.assign(change, { step: at + 1, machine, time: step.times[machine], setup: setupOn(step, machine) });
    const typed = (label, key) => field(label + unit, typedInput(KINDS.amount, label, slot(change, key)));
    put(times, typed("Time for one copy", "time"), typed("Setup", "setup"));
  }

  function chooseJobType(index) {
    const jobType = shop.job_types[index];
    const choices = jobType.operations.flatMap((step, at) =>
      Object.keys(step.times).map((machine) => [step, at, machine]),
    );
    const options = choices.map(([, at, machine], place) => [place, `${stepName(jobType, at + 1)} on ${machine}`]);
    change.job_type = jobType.name;
    put(
      steps,
      field(
        "Step",
        dropDown(options, 0, (place) => chooseStep(choices[place])),
      ),
    );
    chooseStep(choices[0]);
  }

  chooseJobType(0);
  const list = dropDown(
    shop.job_types.map(({ name }, index) => [index, name]),
    0,
    chooseJobType,
  );
  return [[field("Job type", list), steps, times], { steps: [change] }];
}

function anotherQuantity({ work: { timeline }, figures: { orders } }) {
  const [change, values] = [{}, h("div", { class: "fields" })];

  function choose(index) {
    Object.assign(change, { name: orders[index].name, quantity: orders[index].quantity, due: undefined });
    put(
      values,
      field("Quantity", typedInput(KINDS.count, "Quantity", slot(change, "quantity"), { required: true })),
      field(
        withUnit("New due date", timeline),
        momentInput(timeline, "New due date", slot(change, "due")),
        "Leave it empty to keep it as it is.",
      ),
    );
  }

  choose(0);
  return [
    [
      field(
        "Order",
        dropDown(
          orders.map(({ name }, index) => [index, name]),
          0,
          choose,
        ),
      ),
      values,
    ],
    { orders: [change] },
  ];
}

/** `given` has the name of the machine that is meant as `like`, or of a `person` or a `tool`. */
export function whatIf(plan, given, signal) {
  const hasShifts = plan.work.shop.calendars?.length;
  const questions = [
    ["there were another machine", anotherMachine],
    plan.people.length && ["there were another person", anotherPerson],
    toolsOf(plan).length && ["there were another tool", anotherTool],
    hasShifts && ["there were another shift", anotherShift],
    hasShifts && ["a machine worked overtime", overtime],
    ["a step took another time", anotherTime],
    ["an order had another quantity or date", anotherQuantity],
    namedReceipts(plan).length && ["a receipt came at another time", anotherArrival],
  ].filter(Boolean);
  const fields = h("div", { class: "stack" });
  let changes;

  function ask(place) {
    const [content, written] = questions[place][1](plan, given);
    put(fields, content);
    changes = written;
  }

  const meant = given.person ? anotherPerson : given.tool ? anotherTool : anotherMachine;
  const first = questions.findIndex(([, question]) => question === meant);
  const { timeline } = plan.work;
  const common = { at: plan.whatIfFrom };
  const from = momentInput(timeline, "Change the plan from", slot(common, "at"));
  ask(first);
  const content = [
    field(
      "What if",
      dropDown(
        questions.map(([text], place) => [place, text]),
        first,
        ask,
      ),
    ),
    fields,
    h("hr"),
    h(
      "div",
      { class: "fields" },
      field(
        withUnit("Change the plan from", timeline),
        from,
        "Whatever has begun by then stays. Empty, it is all planned again.",
      ),
      timeLimitField(common),
    ),
    h(
      "p",
      { class: "faint small" },
      "This plan stays as it is. The new one is shown beside it, and can be changed further.",
    ),
  ];
  openDialog(
    {
      title: "Try a change",
      content,
      verb: "Plan and compare",
      submit: () => tryChanges(plan, checked({ ...changes, ...common }, timeline), signal),
    },
    signal,
  );
}
