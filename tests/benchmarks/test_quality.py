import numpy as np
import pytest

from app.shop.figures import figures_of
from app.solvers.paper.dispatching import FIFO
from app.solvers.problem import Problem
from app.solvers.solving import solve
from benchmarks.harness.measuring import measure
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup
from benchmarks.instances.cases import Case
from benchmarks.instances.generated import SHAPES, generate
from benchmarks.instances.planted import PERIOD, plant
from benchmarks.quality.commands import BEST_KNOWN, main
from benchmarks.quality.threads import compare
from tests.shops import controlled


def test_small_gives_the_distance_to_the_best_known(tmp_path, capsys):
    """Each shop here is one operation, which takes twice its namesake's best known makespan."""
    (tmp_path / "brandimarte").mkdir()
    for number, known in enumerate(BEST_KNOWN, 1):
        (tmp_path / "brandimarte" / f"mk{number:02}.txt").write_text(f"1 1\n1 1 0 {2 * known}\n")
    main(["small", str(tmp_path), "--results", str(tmp_path / "runs.jsonl")])
    printed = capsys.readouterr().out
    assert " 80* |" in printed
    assert "Mean above the best known: 100.00%." in printed


def test_a_generated_shop_depends_on_its_seed_alone():
    for shape in SHAPES:
        assert generate(shape, 1) == generate(shape, 1)
        assert generate(shape, 1).shop != generate(shape, 2).shop


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_schedule_fits_its_work_centres_and_meets_the_bound(seed):
    """With no copy ever waiting, no work centre has more operations at once than machines."""
    instance, optimum, first_starts = plant(seed)
    busy = {}
    for (job_type, copies), first_start in zip(instance.demand, first_starts, strict=True):
        starts = first_start + PERIOD * np.arange(copies)
        for step in job_type.steps:
            change = busy.setdefault(tuple(machine for machine, _ in step.times), np.zeros(optimum + 1, int))
            change[starts] += 1
            starts = starts + step.shortest
            change[starts] -= 1
    assert all(change.cumsum().max() <= len(machines) for machines, change in busy.items())
    assert Problem(instance).lower_bound == optimum


def test_the_work_in_progress_is_that_of_the_schedules_figures():
    figures = figures_of(controlled(), solve(controlled(), FIFO).schedule)
    assert measure(controlled(), Setup("fifo", 60)).work_in_progress == pytest.approx(figures.work_in_progress.mean)


def test_threads_that_all_reach_the_optimum_meet_their_target(tmp_path):
    printed = compare({"Controlled": [Case("controlled", controlled())]}, 60, 2, Runner(tmp_path / "runs.jsonl"))
    cells = [cell.strip() for cell in printed.splitlines()[-1].split("|")]
    assert (cells[2:5], cells[6]) == (["0.00"] * 3, "met")
