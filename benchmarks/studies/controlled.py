"""The controlled case (section 6.2): the exact cycle, TCTR and the optimum on one small shop."""

from collections.abc import Sequence

from app.fluid.cycle import plan_cycle
from app.shop.model import Instance, Shop
from benchmarks.harness.plots import Line, Plot
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Column, Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import NOTHING, figure, markdown
from benchmarks.instances.cases import Case
from benchmarks.studies import paper
from benchmarks.studies.report import Report

METHODS = ("slot-linking", "tctr", "event-dp", "cp-sat")


def study(runner: Runner, setups: Sequence[Setup], sample: int) -> Report:
    """Solve `sample` evenly spaced orders, of which the last is the paper's."""
    shop = Shop.numbered([paper.CONTROLLED_ROUTE])
    orders = sorted({-(-paper.CONTROLLED_COPIES * turn // sample) for turn in range(1, sample + 1)})
    cases = [Case(f"controlled:{copies}", Instance(shop, (copies,))) for copies in orders]
    columns = runner.run(cases, setups)
    bound = figure(columns[0].outcomes[-1].fluid_bound, 0, paper.CONTROLLED_BOUND)
    sections = [
        f"{paper.CONTROLLED_COPIES} copies, with the fluid bound {bound}. The paper's figures are in brackets.",
        _cycle_table(cases[-1].instance),
        markdown(["Method", "Makespan", "Proved bound", "Optimal", "Time, s"], map(_row, columns)),
    ]
    lines = [Line(setup.label, orders, [_excess(outcome) for outcome in outcomes]) for setup, outcomes in columns]
    lines += [
        Line(setup.label, orders[-1:], [published - paper.CONTROLLED_BOUND], published=True)
        for setup in setups
        if (published := paper.CONTROLLED_MAKESPANS.get(setup.method))
    ]
    return Report(
        "The controlled case", sections, Plot({"": lines}, "Copies", "Makespan − fluid bound", linear_below=10)
    )


def _cycle_table(instance: Instance) -> str:
    plan = plan_cycle(instance, growth=[1])
    ours = plan.cycle.rate, plan.cycle.scale, plan.cycle.period, sum(plan.boundary_inventory)
    cells = [f"{value} ({published})" for value, published in zip(ours, paper.CONTROLLED_CYCLE.values(), strict=True)]
    return markdown([*paper.CONTROLLED_CYCLE, "Additive bound Γ"], [[*cells, f"{float(plan.additive_bound):g}"]], 0)


def _row(column: Column) -> list[str]:
    outcome = column.outcomes[-1]
    return [
        column.setup.label,
        figure(outcome.makespan, 0, paper.CONTROLLED_MAKESPANS.get(column.setup.method)),
        figure(outcome.lower_bound, 0),
        "proved" if outcome.optimal else NOTHING,
        figure(outcome.seconds, 3),
    ]


def _excess(outcome: Outcome) -> float | None:
    return None if outcome.makespan is None else outcome.makespan - outcome.fluid_bound
