// A schedule's figures, by machine and by job type.

import { h, named, panel } from "../dom.js";
import { swatch } from "../palette.js";
import { number, roughly, time, utilisation, withUnit } from "../words.js";
import { pagedTable } from "./table.js";
import { meter } from "./verdict.js";

const nameOf = ({ name }) => name;

export function machinePanel({ machines, time_unit: unit }, bottlenecks) {
  const mark = (name) => bottlenecks.has(name) && h("span", { class: "badge" }, "◆ bottleneck");
  const columns = [
    { title: "Machine", cell: ({ name }) => [named(name), " ", mark(name)] },
    { title: "Busy", numeric: true, cell: ({ busy }) => time(busy, unit) },
    { title: "Utilisation", numeric: true, cell: ({ utilisation: share }) => [utilisation(share), " ", meter(share)] },
  ];
  const busiestFirst = [...machines].sort((a, b) => b.busy - a.busy);
  return panel("Machines", pagedTable("Machines", columns, busiestFirst, { nameOf }));
}

export function jobTypePanel({ job_types: jobTypes, work_in_progress: inProgress, time_unit: unit }) {
  const columns = [
    { title: "Job type", cell: ({ name, index }) => [swatch(index), named(name)] },
    { title: "Copies", numeric: true, cell: ({ copies }) => number(copies) },
    { title: "First done", numeric: true, cell: (jobType) => time(jobType.first_done, unit) },
    { title: "Last done", numeric: true, cell: (jobType) => time(jobType.last_done, unit) },
    { title: "Mean flow time", numeric: true, cell: (jobType) => withUnit(roughly(jobType.mean_flow_time), unit) },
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
