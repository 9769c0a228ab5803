// The dialog that changes one thing in a run's input, and plans it again to be compared.

import { post } from "../api.js";
import { h, put } from "../dom.js";
import { clockInput, daysInput, KINDS, machinesInput, momentInput, slot, typedInput } from "../editing/inputs.js";
import { setupOn } from "../editing/routes.js";
import { dropDown, field, openDialog, sameText } from "../forms.js";
import { stepName } from "../words.js";
import { spanFields, withUnit } from "./news.js";

// A question returns its fields, and the changes that they write into.

function anotherMachine({ work: { shop } }, { like }) {
  const machine = { like: like ?? shop.machines[0] };
  const list = dropDown(sameText(shop.machines), machine.like, (name) => (machine.like = name));
  return [field("One more like", list, "It has the same times, setups and shifts."), { machines: [machine] }];
}

function anotherShift({ work: { shop } }) {
  const shift = { days: ["sat"], from: "06:00", to: "14:00" };
  const fields = [
    field("Days", daysInput("Days", slot(shift, "days"))),
    h(
      "div",
      { class: "fields" },
      field("From", clockInput("From", slot(shift, "from"))),
      field("To", clockInput("To", slot(shift, "to"))),
    ),
    field("On", machinesInput(shop.machines, "Machines", slot(shift, "machines"), "Every machine that has shifts")),
  ];
  return [fields, { shifts: [shift] }];
}

function overtime({ work }, { like }) {
  const span = { machine: like ?? work.shop.machines[0] };
  return [spanFields(work, span, ["From", "To"]), { overtime: [span] }];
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

/** Start the run, and go to it. Once it has ended, it is shown beside this one. */
export async function tryChanges(plan, changes, signal) {
  const run = await post(`v1/runs/${plan.run.id}/what-if`, { name: plan.run.name, ...changes }, signal);
  location.hash = `#/runs/${run.id}?then=compare`;
}

/** `given.like` names the machine that is meant, if one is. */
export function whatIf(plan, given, signal) {
  const hasShifts = plan.work.shop.calendars?.length;
  const questions = [
    ["there were another machine", anotherMachine],
    hasShifts && ["there were another shift", anotherShift],
    hasShifts && ["a machine worked overtime", overtime],
    ["a step took another time", anotherTime],
    ["an order had another quantity or date", anotherQuantity],
  ].filter(Boolean);
  const fields = h("div", { class: "stack" });
  let changes;

  function ask(place) {
    const [content, written] = questions[place][1](plan, given);
    put(fields, content);
    changes = written;
  }

  ask(0);
  const content = [
    field(
      "What if",
      dropDown(
        questions.map(([text], place) => [place, text]),
        0,
        ask,
      ),
    ),
    fields,
    h(
      "p",
      { class: "faint small" },
      "This plan stays as it is. The new one is shown beside it, and can be changed further.",
    ),
  ];
  openDialog(
    { title: "Try a change", content, verb: "Plan and compare", submit: () => tryChanges(plan, changes, signal) },
    signal,
  );
}
