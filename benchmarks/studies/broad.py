"""The broad benchmark (section 6.4): every method on the 676 cases."""

from collections.abc import Sequence
from dataclasses import replace

from benchmarks.harness import tables
from benchmarks.harness.plots import Line, Plot
from benchmarks.harness.runner import Column, Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import beats, figure, markdown, mean, percent
from benchmarks.instances.cases import Case
from benchmarks.studies import paper
from benchmarks.studies.report import Report, group, sample_note

METHODS = tuple(paper.BROAD)
# The performance profile: how far above the best makespan of any method, in percent.
MARGINS = tuple(10 ** (step / 10) for step in range(-20, 21))


def study(runner: Runner, cases: Sequence[Case], setups: Sequence[Setup], hga_runs: int) -> Report:
    """HGA's result on a case is the middle one of `hga_runs` seeds."""
    runs = [
        [replace(setup, seed=setup.seed + run) for run in range(hga_runs if setup.method == "hga" else 1)]
        for setup in setups
    ]
    ran = iter(runner.run(cases, [setup for seeds in runs for setup in seeds]))
    columns = [middle_run([next(ran) for _ in seeds]) for seeds in runs]
    profiles = [
        Line(column.setup.label, MARGINS, [share_within(column, columns, margin) for margin in MARGINS])
        for column in columns
    ]
    sections = [
        sample_note(cases) + " The paper gives J-ALNS and HGA 10 s and CP-SAT 300 s, and HGA the middle of three runs.",
        tables.summary(columns, beside_paper=True),
        _standings(columns),
        "Mean makespans, over the cases where a method had a schedule:",
        _groups(cases, columns),
    ]
    plot = Plot({"": profiles}, "Margin above the best makespan, %", "Cases within the margin, %", log_x=True)
    return Report("The broad benchmark", sections, plot)


def middle_run(runs: Sequence[Column]) -> Column:
    by_case = zip(*(column.outcomes for column in runs), strict=True)
    ranked = (sorted(tried, key=lambda outcome: (outcome.makespan is None, outcome.makespan or 0)) for tried in by_case)
    return Column(runs[0].setup, [outcomes[len(runs) // 2] for outcomes in ranked])


def share_within(column: Column, columns: Sequence[Column], margin: float) -> float:
    """Return the share of cases where a setup ends within `margin` percent of the best of all."""
    return percent(
        outcome.makespan is not None
        and all(other.makespan is None or 100 * outcome.makespan <= (100 + margin) * other.makespan for other in rivals)
        for outcome, *rivals in zip(column.outcomes, *(other.outcomes for other in columns), strict=True)
    )


def _standings(columns: Sequence[Column]) -> str:
    tctr = next((column for column in columns if column.setup.method == "tctr"), None)

    def against_tctr(column: Column) -> str:
        if tctr is None or column is tctr:
            return tables.NOTHING
        wins, losses = sum(map(beats, tctr.outcomes, column.outcomes)), sum(map(beats, column.outcomes, tctr.outcomes))
        ours = f"{wins}/{len(column.outcomes) - wins - losses}/{losses}"
        published = paper.TCTR_WINS_TIES_LOSSES.get(column.setup.method)
        return f"{ours} ({'/'.join(map(str, published))})" if published else ours

    def row(column: Column) -> list[str]:
        published = paper.BROAD.get(column.setup.method)
        best = figure(share_within(column, columns, 0), 1, published.best_share if published else None)
        return [column.setup.label, best, figure(share_within(column, columns, 2), 1), against_tctr(column)]

    header = ["Method", "Best or tied, %", "Within 2% of the best, %", "TCTR's wins/ties/losses against it"]
    return markdown(header, map(row, columns))


def _groups(cases: Sequence[Case], columns: Sequence[Column]) -> str:
    groups = group(cases, lambda case: (case.family, case.profile))
    rows = []
    for key, makespans in paper.GROUPS.items():
        if places := groups.get(key):
            published, chosen = dict(zip(paper.BROAD, makespans, strict=True)), tables.select(columns, places)
            means = (
                figure(mean(outcome.makespan for outcome in outcomes), 0, published.get(setup.method))
                for setup, outcomes in chosen
            )
            bound = mean(outcome.fluid_bound for outcome in chosen[0].outcomes)
            rows.append([*key, str(len(places)), figure(bound, 0), *means])
    return markdown(["Family", "Profile", "Cases", "Fluid bound", *(column.setup.label for column in columns)], rows, 2)
