// Each step's times and setups, with a row for every machine that can do it.

import { button, h, named, put } from "../dom.js";
import { dropDown, sameText } from "../forms.js";
import { swatch } from "../palette.js";
import { pagedTable } from "../parts/table.js";
import { counted, stepName } from "../words.js";
import { KINDS, slot, typedInput, unappliedInput } from "./inputs.js";
import { Mistyped } from "./mistakes.js";

const isByMachine = (setup) => typeof setup === "object" && !(setup instanceof Mistyped);

export const setupOn = ({ setup }, machine) =>
  isByMachine(setup) ? new Map(Object.entries(setup)).get(machine) : setup;

/** Keep a step's `setup` in its shortest form: nothing, one time, or a map by machine. */
function setSetup(step, machine, value) {
  const all = Object.keys(step.times).map((each) => [each, each === machine ? value : setupOn(step, each)]);
  const isSame = all.every(([, taken]) => taken === value);
  step.setup = isSame ? value : Object.fromEntries(all.filter(([, taken]) => taken !== undefined));
}

export function routeEditor({ shop }) {
  const options = shop.job_types.flatMap((jobType, index) =>
    jobType.operations.flatMap((step, at) =>
      Object.keys(step.times).map((machine, place) => ({ jobType, index, step, at, machine, isFirst: !place })),
    ),
  );
  const where = ({ jobType, at }) => `${jobType.name}, ${stepName(jobType, at + 1)}`;
  const nameOf = (option) => `${where(option)} on ${option.machine}`;
  const unit = shop.time_unit ? ` (${shop.time_unit})` : "";
  const short = { class: "count short" };
  const setup = ({ step, machine }) => ({
    get: () => setupOn(step, machine),
    set: (value) => setSetup(step, machine, value),
    anchor: [step, "setup", machine],
  });
  const ofStep = (kind, what, key, attributes) => (option) =>
    option.isFirst && typedInput(kind, `${what} ${where(option)}`, slot(option.step, key), attributes);
  const batch = ({ jobType, at, isFirst }) =>
    isFirst &&
    !at &&
    typedInput(KINDS.batch, `Transfer batch of ${jobType.name}`, slot(jobType, "transfer_batch"), {
      ...short,
      placeholder: "1",
    });
  const columns = [
    { title: "Job type", cell: ({ jobType, index }) => [swatch(index), named(jobType.name)] },
    { title: "Step", cell: ({ jobType, at }) => named(stepName(jobType, at + 1)) },
    { title: "Machine", cell: ({ machine }) => named(machine) },
    {
      title: `Time${unit}`,
      numeric: true,
      cell: (option) =>
        typedInput(KINDS.amount, `Time of ${nameOf(option)}`, slot(option.step.times, option.machine), {
          ...short,
          required: true,
        }),
    },
    {
      title: `Setup${unit}`,
      numeric: true,
      cell: (option) => typedInput(KINDS.amount, `Setup of ${nameOf(option)}`, setup(option), short),
    },
    { title: `Wait${unit}`, numeric: true, cell: ofStep(KINDS.amount, "Wait after", "wait", short) },
    { title: "Family", cell: ofStep(KINDS.name, "Family of", "family", { class: "name short" }) },
    { title: "Transfer batch", numeric: true, cell: batch },
  ];
  const rows = h("div", { class: "editor" });
  const isOn = ({ jobType, step, machine }, trail) => {
    const { owner, key } = trail.at(-1) ?? {};
    const isByMachine = owner === step.times || owner === step.setup;
    return isByMachine ? key === machine : owner === jobType || owner === step || owner?.[key] === step;
  };
  const show = () => put(rows, pagedTable("Steps", columns, options, { nameOf, isOn }));
  show();
  return [
    setupSetter(shop, options, show),
    rows,
    h(
      "p",
      { class: "faint small" },
      "A time is for one copy. A machine takes the setup whenever it turns to this step from other work, unless both are ",
      "of one family. After a step, a copy waits by the clock, on no machine.",
    ),
  ];
}

/** Many shops know one setup time for each machine, and no more. */
function setupSetter(shop, options, changed) {
  let chosen = null;
  const machines = dropDown([[null, "every machine"], ...sameText(shop.machines)], null, (name) => (chosen = name), {
    "aria-label": "Machine whose setups to set",
  });
  const taken = unappliedInput(KINDS.amount, "Setup for all its steps", slot(shop, "setup_for_all"), "Set setups");
  const outcome = h("span", { class: "faint", role: "status" });

  function setAll(event) {
    event.preventDefault();
    const value = KINDS.amount.parse(taken.value.trim());
    taken.ariaInvalid = String(value === undefined);
    if (value === undefined) return taken.focus();
    const affected = options.filter(({ machine }) => chosen === null || machine === chosen);
    for (const { step, machine } of affected) setSetup(step, machine, value || undefined);
    [taken.value, shop.setup_for_all] = ["", undefined];
    put(outcome, `Set in ${counted(affected.length, "row")}.`);
    changed();
  }

  return h(
    "form",
    { class: "row inset", onsubmit: setAll },
    "Every setup on",
    machines,
    "takes",
    taken,
    shop.time_unit,
    button("Set setups", setAll),
    outcome,
  );
}
