import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from app.formats.reading.files import read_file
from app.shop.figures import figures_of
from app.shop.limits import Limits
from app.shop.schedule import identify
from app.solvers.auto import AUTO
from app.solvers.auto.options import AutoOptions
from app.solvers.control import Control
from app.solvers.paper.tctr import TCTR
from app.solvers.problem import Problem
from app.solvers.solving import solve
from benchmarks.instances.generated import SHAPES, generate
from tests.shops import brute_force, controlled, instance_of, random_instance, tiny_instance
from tests.solvers.exact_cases import TINY


def search(instance, iterations, **arguments):
    return solve(instance, AUTO, AutoOptions(max_iterations=iterations), time_limit=600, **arguments)


@pytest.mark.parametrize("instance", TINY)
def test_tiny_shops_are_proved_optimal_on_every_clock(instance):
    result = search(instance, 200)
    assert result.makespan == result.lower_bound == brute_force(instance)


@pytest.mark.parametrize("seed", range(20))
def test_shops_of_ten_operations_are_proved_optimal(seed):
    assert search(tiny_instance(seed, operations=10, steps=4, machines=4, longest=30), 200).optimal


def test_the_controlled_case_reaches_the_papers_optimum():
    assert search(controlled(), 100).makespan == 1263


def test_it_stops_at_the_bound():
    result = search(instance_of([[{0: 3}, {1: 10}, {2: 5}]], [700]), 10**9)
    assert (result.makespan, result.optimal, result.details["iterations"]) == (7008, True, 0)


def test_a_first_schedule_is_made_however_short_the_limit():
    assert solve(controlled(), AUTO, time_limit=1e-9).makespan >= 1263


@pytest.mark.parametrize("shape", SHAPES)
def test_it_is_no_worse_than_tctr_on_factory_shapes(shape):
    instance = generate(shape, 1)
    assert search(instance, 10).makespan <= solve(instance, TCTR, time_limit=600).makespan


def test_a_seed_repeats_every_kind_of_move():
    instance = random_instance(3, types=8, steps=12, machines=8, copies=3, longest=99, zeros=0)
    one, other = (search(instance, 40, seed=-7) for _ in range(2))
    assert one.details == other.details
    assert one.schedule.start.tolist() == other.schedule.start.tolist()


@pytest.mark.parametrize("seed", range(5))
def test_only_first_steps_of_the_result_are_held_back(seed):
    instance = random_instance(seed, types=5, steps=6, machines=5, copies=40, longest=30, zeros=0)
    schedule = search(instance, 5).schedule
    later_steps = identify(instance, np.arange(len(schedule))).step > 0
    assert set(schedule.start[later_steps].tolist()) <= set(schedule.end.tolist())
    assert schedule.start.min() == 0


@pytest.mark.parametrize("copies", [50, 5_000])
def test_a_line_is_fed_at_the_pace_of_its_bottleneck(copies):
    """A copy needs 3 + 10 + 5, and one leaves every 10, so two at a time are enough."""
    instance = instance_of([[{0: 3}, {1: 10}, {2: 5}]], [copies])
    result = search(instance, 0)
    assert result.makespan == 3 + 10 * copies + 5
    assert figures_of(instance, result.schedule).work_in_progress.peak == 2


def test_work_in_progress_does_not_grow_with_the_instance_where_every_machine_is_full():
    """Holding back starts alone cannot help here, as no machine has time to spare."""
    routes = [[{0: 7, 1: 7}, {1: 5, 2: 5}, {2: 9, 0: 9}], [{2: 4, 1: 4}, {0: 11, 2: 11}, {1: 6, 0: 6}]]
    for copies in (300, 3_000):
        instance = instance_of(routes, [copies, copies])
        result = search(instance, 30)
        assert result.fluid_gap_percent < 0.5
        assert figures_of(instance, result.schedule).work_in_progress.mean < 25


def test_work_in_progress_does_not_grow_with_the_instance_where_a_step_has_machines_to_spare():
    """Either of a step's machines could take most copies as they come, and so be through with its part too soon."""
    gearbox = read_file((Path(__file__).parents[3] / "examples/shops/gearbox-parts.json").read_bytes(), Limits())
    for times in (4, 40):
        instance = replace(gearbox, multiplicities=tuple(times * copies for copies in gearbox.multiplicities))
        assert figures_of(instance, search(instance, 30).schedule).work_in_progress.mean < 80


@pytest.mark.parametrize(
    ("routes", "copies", "bound"),
    [([[{0: 3}, {1: 10}, {2: 5}]], [7], "sole-machine"), ([[{0: 11, 1: 12}]], [505], "integer-loads")],
)
def test_the_details_name_the_bound_that_proved_the_optimum(routes, copies, bound):
    result = search(instance_of(routes, copies), 100)
    assert (result.optimal, result.details["bound"]) == (True, bound)


def test_it_goes_on_from_a_schedule_that_it_is_given():
    problem, at_once = Problem(controlled()), AutoOptions(max_iterations=0)
    assert AUTO.solve(problem, at_once, Control()).makespan > 1263
    problem.start_from = AUTO.solve(problem, AutoOptions(max_iterations=100), Control()).placement
    assert AUTO.solve(problem, at_once, Control()).makespan == 1263


def test_a_limit_that_cuts_the_search_off_gives_a_warning_with_a_longer_one():
    (warning,) = solve(generate("medium-routes", 1), AUTO, time_limit=1e-9).warnings
    assert (warning.code, warning.location) == ("search_cut_off", "time_limit")
    assert "above the lower bound. Try a limit of" in warning.message


def test_a_search_that_ends_as_it_was_asked_to_gives_no_warning():
    instance = generate("medium-routes", 1)
    assert search(instance, 0).warnings == search(instance, 10**9, cancelled=lambda: True).warnings == ()
    assert search(controlled(), 100).warnings == ()


@pytest.mark.parametrize(("copies", "seconds"), [(160, 2), (320_000, 11)])
def test_the_default_limit_grows_with_the_instance(copies, seconds):
    assert AUTO.time_limit_for(controlled(copies)) == seconds


def search_on_threads(instance, stop_after, **arguments):
    """Return a run on three threads that is cancelled once so many have asked, and those threads."""
    asked = set()

    def cancelled():
        asked.add(threading.get_ident())
        return len(asked) >= stop_after

    return solve(instance, AUTO, AutoOptions(threads=3), time_limit=60, cancelled=cancelled, **arguments), asked


def test_threads_report_only_ever_shorter_schedules_and_end_with_the_run():
    reports, before = [], threading.active_count()
    result, asked = search_on_threads(generate("medium-routes", 1), 3, on_progress=reports.append)
    makespans = [report.makespan for report in reports]
    assert len(asked) == 3
    assert makespans == sorted(set(makespans), reverse=True)
    assert result.makespan == makespans[-1]
    assert threading.active_count() == before


@pytest.mark.parametrize("cores", [1, 3])
def test_a_proof_ends_every_thread_even_one_that_never_had_a_core(cores):
    result, _ = search_on_threads(instance_of([[{0: 11, 1: 12}]], [505]), 99, cores=lambda: cores)
    assert result.optimal


def test_a_count_of_iterations_repeats_whatever_the_threads():
    instance = random_instance(3, types=8, steps=12, machines=8, copies=3, longest=99, zeros=0)
    threaded = solve(instance, AUTO, AutoOptions(max_iterations=10, threads=4), time_limit=600)
    assert threaded.schedule.start.tolist() == search(instance, 10).schedule.start.tolist()
