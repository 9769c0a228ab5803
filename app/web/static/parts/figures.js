// A schedule's figures, by machine and by job type.

import { eventually, h, named, panel } from "../dom.js";
import { swatch } from "../palette.js";
import { number, roughly, utilisation, withUnit } from "../words.js";
import { workListAddress } from "./downloads.js";
import { pagedTable } from "./table.js";
import { meter } from "./verdict.js";

const nameOf = ({ name }) => name;

const busiestFirst = (rows) => rows.toSorted((a, b) => b.utilisation - a.utilisation);
const UTILISATION = {
  title: "Utilisation",
  numeric: true,
  cell: ({ utilisation: share }) => [utilisation(share), " ", meter(share)],
};

export const meanLength = (value, timeline) =>
  timeline.isDated ? timeline.length(value) : withUnit(roughly(value), timeline.unit);

export const machinePanel = (plan, signal) =>
  panel(
    "Machines",
    eventually("Finding the bottlenecks…", () => plan.findBottlenecks(signal).then(() => machineTable(plan))),
  );

export function resourcePanel({ run, work: { timeline }, figures: { resources }, people }) {
  const link = (name) =>
    h("a", { href: workListAddress(run, null, name), "aria-label": `Work list of ${name}` }, named(name));
  const columns = [
    { title: "Person or tool", cell: ({ name }) => (people.includes(name) ? link(name) : named(name)) },
    { title: "Busy", numeric: true, cell: ({ busy }) => timeline.workingTime(busy) },
    UTILISATION,
  ];
  return (
    resources?.length > 0 &&
    panel("People and tools", pagedTable("People and tools", columns, busiestFirst(resources), { nameOf }))
  );
}

function machineTable({ run, work: { timeline }, figures: { machines }, bottlenecks, hasSetupTimes }) {
  const mark = (name) => bottlenecks.has(name) && h("span", { class: "badge" }, "◆ bottleneck");
  const link = (name) =>
    h(
      "a",
      { href: workListAddress(run, name), title: "Its work list", "aria-label": `Work list of ${name}` },
      named(name),
    );
  const columns = [
    { title: "Machine", cell: ({ name }) => [link(name), " ", mark(name)] },
    { title: "Busy", numeric: true, cell: ({ busy }) => timeline.workingTime(busy) },
    hasSetupTimes && {
      title: "Setting up",
      numeric: true,
      cell: (machine) => timeline.workingTime(machine.changeover_time),
    },
    UTILISATION,
  ];
  return pagedTable("Machines", columns.filter(Boolean), busiestFirst(machines), { nameOf });
}

export function jobTypePanel({ work: { timeline }, figures: { job_types: jobTypes, work_in_progress: inProgress } }) {
  const ifPlanned = (key, say) => (jobType) => (jobType[key] == null ? "–" : say(jobType[key]));
  const columns = [
    { title: "Job type", cell: ({ name, index }) => [swatch(index), named(name)] },
    { title: "Copies", numeric: true, cell: ({ copies }) => number(copies) },
    { title: "First done", numeric: true, cell: ifPlanned("first_done", (done) => timeline.at(done)) },
    { title: "Last done", numeric: true, cell: ifPlanned("last_done", (done) => timeline.at(done)) },
    { title: "Mean flow time", numeric: true, cell: ifPlanned("mean_flow_time", (mean) => meanLength(mean, timeline)) },
  ];
  const ordered = jobTypes.map((jobType, index) => ({ ...jobType, index })).filter(({ copies }) => copies);
  return panel(
    "Job types",
    pagedTable("Job types", columns, ordered, { nameOf }),
    h(
      "p",
      { class: "faint" },
      `Copies in progress at one time: ${roughly(inProgress.mean)} on average, and ${number(inProgress.peak)} at most.`,
    ),
  );
}
