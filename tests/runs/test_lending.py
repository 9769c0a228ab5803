import pytest

from app.runs.lending import share_cores, with_threads
from app.solvers.auto.options import AutoOptions
from app.solvers.method import Options


@pytest.mark.parametrize(
    ("wanted", "idle", "shares"),
    [([8], 3, [4]), ([8, 8], 3, [3, 2]), ([1, 2, 8], 4, [1, 2, 4]), ([2], 5, [2]), ([4, 4], -1, [1, 1]), ([], 2, [])],
)
def test_idle_cores_are_dealt_in_turn(wanted, idle, shares):
    assert share_cores(wanted, idle) == shares


@pytest.mark.parametrize(
    ("given", "threads"),
    [({}, 4), ({"threads": 1}, 1), ({"threads": 9}, 4), ({"max_iterations": 5}, 1), ({"max_iterations": None}, 4)],
)
def test_a_run_has_the_threads_that_it_asks_for_within_the_setting(given, threads):
    assert with_threads(AutoOptions(**given), 4).threads == threads


def test_a_method_without_threads_is_left_alone():
    assert with_threads(Options(), 4).model_dump() == {}
