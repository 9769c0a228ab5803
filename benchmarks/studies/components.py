"""The component study (section 6.5): what each of TCTR's five nested stages adds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.solvers.paper.tctr.options import STAGES
from benchmarks.harness.plots import Line, Plot
from benchmarks.harness.runner import Column, Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import figure, gaps, markdown, mean, middle
from benchmarks.instances.cases import Case
from benchmarks.studies import paper
from benchmarks.studies.report import POOLED_FAMILIES, Report, group, pooled_family, sample_note


def study(runner: Runner, cases: Sequence[Case], tctr: Setup) -> Report:
    columns = runner.run(cases, [replace(tctr, options={**tctr.options, "stage": stage}) for stage in STAGES])
    families = group(cases, pooled_family)
    by_family = {
        family: [mean(column.outcomes[place].gap for place in families.get(family, ())) for column in columns]
        for family in POOLED_FAMILIES
    }
    rows = []
    for index, (stage, column) in enumerate(zip(STAGES, columns, strict=True)):
        published, found = paper.STAGES[stage], gaps(column.outcomes)
        gains = reductions(columns[index - 1], column) if index else []
        rows.append(
            [
                stage,
                *(figure(by_family[name][index], 2, published.family_gaps[at]) for at, name in enumerate(by_family)),
                figure(mean(found), 2),
                figure(float(np.percentile(found, 90)), 2, published.ninetieth_percentile),
                figure(100 * len(gains) / len(cases) if index else None, 1, published.improved_share),
                figure(middle(gains), 2, published.median_reduction),
                figure(middle([outcome.seconds for outcome in column.outcomes]), 3, published.median_seconds, 2),
            ]
        )
    header = ["Stage", *POOLED_FAMILIES, "All", "90th percentile", "Improved, %", "Median gain, %", "Median time, s"]
    cut_short = sum(not outcome.details.get("complete") for column in columns for outcome in column.outcomes)
    sections = [
        f"{sample_note(cases)} Entries are mean fluid gaps, in percent. A gain is the fall in makespan from the stage "
        f"before, where there is one. The time limit cut {cut_short} runs short.",
        markdown(header, rows),
    ]
    panels = {
        family: [
            Line("tctr", STAGES, by_family[family]),
            Line("tctr", STAGES, [paper.STAGES[stage].family_gaps[at] for stage in STAGES], published=True),
        ]
        for at, family in enumerate(POOLED_FAMILIES)
    }
    return Report("TCTR's components", sections, Plot(panels, "Stage", "Mean fluid gap, %", linear_below=1))


def reductions(before: Column, after: Column) -> list[float]:
    """Return by how many percent the makespan fell, in the cases where it did."""
    pairs = ((old.makespan, new.makespan) for old, new in zip(before.outcomes, after.outcomes, strict=True))
    return [100 * (old - new) / old for old, new in pairs if old and new and new < old]
