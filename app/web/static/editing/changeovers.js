// The times to change between families, and what each machine is set up for at the start.

import { h, named } from "../dom.js";
import { dropDown, sameText } from "../forms.js";
import { pagedTable } from "../parts/table.js";
import { stepName } from "../words.js";
import { KINDS, namesInput, slot, typedInput } from "./inputs.js";
import { editableList } from "./list.js";

const isName = (value) => typeof value === "string";

export function changeoverEditor({ document, shop }) {
  const steps = shop.job_types.flatMap((jobType) => jobType.operations.map((step, at) => ({ jobType, step, at })));
  const mentioned = [
    ...steps.map(({ step }) => step.family),
    ...(shop.changeovers ?? []).flatMap((rule) => [rule.from, rule.to]),
    ...Object.values(document.set_up_for ?? {}),
  ];
  const families = sameText([...new Set(mentioned.filter(isName))]);
  const family = (key, label) => (rule) =>
    dropDown([[undefined, "Any family"], ...families], rule[key], (name) => (rule[key] = name), {
      "aria-label": label,
    });
  const columns = [
    {
      title: "On",
      cell: (rule) => namesInput(shop.machines, "Machines of the rule", slot(rule, "machines"), "Every machine"),
    },
    { title: "From", cell: family("from", "From family") },
    { title: "To", cell: family("to", "To family") },
    {
      title: shop.time_unit ? `Time (${shop.time_unit})` : "Time",
      numeric: true,
      cell: (rule) => typedInput(KINDS.amount, "Time of a changeover rule", slot(rule, "time"), { required: true }),
    },
  ];
  return [
    h(
      "p",
      { class: "faint small" },
      "A rule adds to a step's own setup. The one that fits a change most closely counts. Families, such as colours, are named under Routes and setups.",
    ),
    editableList({
      label: "Changeover rules",
      noun: "rule",
      place: slot(shop, "changeovers"),
      columns,
      make: () => ({}),
      empty: "There are no rules.",
    }),
    h("h3", null, "Set up at the start"),
    startingSetups(document, steps, families),
  ];
}

function startingSetups(document, steps, families) {
  function choice(machine) {
    const own = steps
      .filter(({ step }) => Object.hasOwn(step.times, machine) && !step.family)
      .map(({ jobType, at }) => [
        { job_type: jobType.name, step: at + 1 },
        `${jobType.name}, ${stepName(jobType, at + 1)}`,
      ]);
    const others = () => Object.entries(document.set_up_for ?? {}).filter(([name]) => name !== machine);
    const given = new Map(Object.entries(document.set_up_for ?? {})).get(machine);
    const options = [[undefined, "Nothing"], ...families, ...own];
    const isGiven = ([value]) =>
      value === given || (value?.step && value.step === given?.step && value.job_type === given.job_type);
    if (!options.some(isGiven)) options.push([given, `${given.job_type}, step ${given.step}`]);
    const choose = (value) => {
      const all = value ? [...others(), [machine, value]] : others();
      document.set_up_for = all.length ? Object.fromEntries(all) : undefined;
    };
    return dropDown(options, options.find(isGiven)[0], choose, { "aria-label": `What ${machine} is set up for` });
  }

  const columns = [
    { title: "Machine", cell: named },
    { title: "Is set up for", cell: choice },
  ];
  return h(
    "div",
    { class: "editor" },
    pagedTable("Set up at the start", columns, document.shop.machines, { size: 6, nameOf: String }),
  );
}
