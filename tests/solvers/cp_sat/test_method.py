import subprocess
import sys

import pytest

from app.shop.errors import InputError
from app.shop.limits import Limits
from app.solvers.cp_sat_method import CP_SAT, CpSatOptions
from app.solvers.method import NoScheduleError
from app.solvers.paper.dispatching import FIFO
from app.solvers.registry import admit
from app.solvers.solving import solve
from tests.shops import brute_force, controlled, instance_of
from tests.solvers.exact_cases import TINY

AN_HOUR = 3600
PAPERS = CpSatOptions(warm_start=False)


@pytest.mark.parametrize("options", [{"warm_start": False}, {"order_copies": True}])
@pytest.mark.parametrize("instance", TINY)
def test_it_proves_the_brute_force_optimum(instance, options):
    result = solve(instance, CP_SAT, CpSatOptions(**options))
    assert result.makespan == result.lower_bound == brute_force(instance)


def test_several_workers_prove_the_same_optimum():
    result = solve(controlled(3), CP_SAT, CpSatOptions(warm_start=False, workers=2))
    assert result.makespan == result.lower_bound == brute_force(controlled(3))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_seed_and_a_count_of_iterations_repeat_a_run(workers):
    options = CpSatOptions(warm_start=False, max_iterations=20, workers=workers)
    first, second = (solve(controlled(8), CP_SAT, options, seed=5).schedule for _ in range(2))
    assert (first.start.tolist(), first.machine.tolist()) == (second.start.tolist(), second.machine.tolist())


@pytest.mark.parametrize("stop", [{"time_limit": 1e-9}, {"cancelled": lambda: True}])
def test_stopped_while_the_model_is_built_it_has_no_schedule(stop):
    with pytest.raises(NoScheduleError, match="warm_start"):
        solve(controlled(), CP_SAT, PAPERS, **stop)


def test_stopped_before_the_first_solution_it_has_no_schedule():
    with pytest.raises(NoScheduleError):
        solve(controlled(), CP_SAT, CpSatOptions(warm_start=False, max_iterations=0))


def test_a_warm_start_always_has_a_schedule():
    assert solve(controlled(), CP_SAT, time_limit=1e-9).makespan >= 1263


def test_it_stops_at_its_time_limit():
    """Left alone, CP-SAT would work on this order for hours."""
    result = solve(controlled(1000), CP_SAT, time_limit=0.5, start_from=solve(controlled(1000), FIFO).schedule)
    assert not result.optimal


def test_it_reaches_the_papers_optimum_of_the_controlled_case():
    result = solve(controlled(), CP_SAT)
    assert result.makespan == result.lower_bound == 1263


def test_it_searches_from_the_schedule_that_it_is_given():
    """With no work allowed, the hint is all that it has. Its own first schedule would be shorter."""
    given = solve(controlled(8), FIFO)
    result = solve(controlled(8), CP_SAT, CpSatOptions(max_iterations=0), start_from=given.schedule)
    assert result.makespan == given.makespan > solve(controlled(8), CP_SAT, CpSatOptions(max_iterations=0)).makespan


def test_a_cancelled_search_keeps_the_schedule_that_it_reported():
    reported = []
    result = solve(
        controlled(30), CP_SAT, PAPERS, time_limit=AN_HOUR, on_progress=reported.append, cancelled=lambda: reported
    )
    assert result.lower_bound < result.makespan <= reported[-1].makespan


@pytest.mark.parametrize(
    "instance",
    [
        controlled(10_000),
        instance_of([[dict.fromkeys(range(100), 5)]], [2_000]),
        instance_of([[{0: 2**42}, {0: 1}]], [2_000]),
    ],
    ids=["operations", "intervals", "sums past 64 bits"],
)
def test_an_order_that_it_cannot_hold_is_refused(instance):
    with pytest.raises(InputError, match='Use "') as refusal:
        admit(instance, CP_SAT, CpSatOptions(), Limits())
    assert refusal.value.code == "too_large_for_method"


def test_refusing_and_listing_the_method_do_not_load_or_tools():
    program = "import sys, app.solvers.cp_sat_method; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
