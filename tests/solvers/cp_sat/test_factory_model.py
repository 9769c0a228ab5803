from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from app.shop.assignments import Assignments
from app.shop.check import check_schedule
from app.shop.model import Resumption
from app.solvers.auto import AUTO
from app.solvers.control import FloorSolution
from app.solvers.cp_sat_method import CP_SAT, CpSatOptions
from app.solvers.lots.baselines import EDD
from app.solvers.solving import solve
from tests.exhaustive import TooManyStatesError, can_reach
from tests.factories import factory_plan, tiny_factory
from tests.floors import resumed
from tests.fluid.bounds.test_proved_bounds import FRIDAY, floor
from tests.small_factories import OPTIMA, small_factory
from tests.solvers.cp_sat.test_floor_model import proved

WITHOUT_PAUSES = (
    ["tools", "setups", "families", "set up", "batches", "zeros", "due dates", "shifts"],
    ["ovens", "setups", "families", "tools", "materials", "waits", "batches", "set up", "releases", "due dates"],
    ["unsplit", "tools", "setups", "batches", "ovens", "due dates", "releases", "completed"],
    ["materials", "after", "batches", "waits", "downtime", "uninterrupted", "ovens", "setups", "due dates"],
)


def tiny(seed, rules=None):
    instance = tiny_factory(seed, batch_steps=4, copies=2, longest=3, machines=2, rules=rules)
    return resumed(instance, seed) if seed % 5 == 0 else instance


def best(instance, objective="makespan", seed=0):
    return proved(instance, objective, factory_plan(instance, seed), work=1)


def hands(count, times, **fields):
    """Return one operation of each time, on a machine of its own, for so many like people."""
    step = {"operators": {"Hand": 1}, **fields}
    routes = {f"J{index}": [{"times": {f"M{index}": time}, **step}] for index, time in enumerate(times)}
    return floor(routes, [(name, 1, {}) for name in routes], {"operators": [{"name": "Hand", "count": count}]})


def is_confirmed(instance, found):
    """Hold the bounds, and the search itself, to the exhaustive search. Return whether that ran to its end."""
    try:
        assert not can_reach(instance, makespan=found.lower_bound - 1)
        assert not can_reach(instance, tardiness=found.tardiness_bound - 1e-6)
        assert can_reach(instance, makespan=found.score.makespan, tardiness=found.score.tardiness)
    except TooManyStatesError:
        return False
    return True


@pytest.mark.parametrize("rules", WITHOUT_PAUSES)
def test_where_nothing_needs_people_it_finds_and_proves_the_optimum(rules):
    confirmed = 0
    for seed in range(6):
        instance, objective = tiny(seed, rules), ("makespan", "tardiness")[seed % 2]
        found = best(instance, objective, seed)
        assert (found.score.tardiness, found.score.makespan)[objective == "makespan"] == (
            found.tardiness_bound if objective == "tardiness" else found.lower_bound
        ), seed
        confirmed += is_confirmed(instance, found)
    assert confirmed >= 4


def test_under_any_rules_no_schedule_beats_its_bounds():
    statuses = Counter()
    for seed in range(18):
        instance, objective = tiny(seed), ("makespan", "makespan", "tardiness")[seed % 3]
        found = best(instance, objective, seed)
        is_optimal = found.score.meets(objective, found.lower_bound, found.tardiness_bound)
        assert is_optimal or found.details["status"] != "optimal", seed
        statuses[is_optimal] += is_confirmed(instance, found)
    assert statuses[True] > 9
    assert statuses[False] > 0


def test_work_that_may_not_pause_is_proved():
    found = best(hands(2, [2, 2, 2], uninterrupted=True))
    assert (found.score.makespan, found.lower_bound, found.details["status"], found.warnings) == (4, 4, "optimal", ())


def test_where_a_pause_could_do_better_it_claims_nothing_and_says_so():
    """Two people can do all three by 3, if each operation in turn waits."""
    found = best(hands(2, [2, 2, 2]))
    assert (found.score.makespan, found.lower_bound, found.details["status"]) == (4, 2, "feasible")
    assert [warning.code for warning in found.warnings] == ["rules_not_modelled"]


def test_an_operation_that_may_not_pause_is_handed_over():
    """Only from 06:00 to 22:00 are 16 hours attended without a break."""
    shifts = {"Early": ("06:00", "14:00"), "Late": ("14:00", "22:00")}
    shop = {
        "time_unit": "h",
        "operators": [{"name": name, "skills": ["Hand"]} for name in shifts],
        "calendars": [
            {"operators": [name], "shifts": [{"days": ["fri"], "from": begins, "to": ends}]}
            for name, (begins, ends) in shifts.items()
        ],
    }
    routes = {"Die": [{"times": {"Eroder": 16}, "operators": {"Hand": 1}, "uninterrupted": True}]}
    found = best(floor(routes, [("Die", 1, {})], shop, start=FRIDAY), seed=3)
    rows = found.schedule().assignments
    assert (found.lower_bound, rows.start.tolist(), rows.end.tolist()) == (16, [0, 8], [8, 16])


def test_two_people_cannot_tend_three_machines_that_each_take_most_of_one():
    found = best(hands(2, [5, 5, 5], operators={"Hand": 0.6}, uninterrupted=True))
    assert found.score.makespan == found.lower_bound == 10


def test_people_and_tools_stay_with_the_settled_work_until_it_ends():
    """Both are at the third machine until 6. The two operations then take them in turn."""
    step = {"operators": {"Hand": 1}, "tools": ["Jig"], "uninterrupted": True}
    routes = {name: [{"times": {name: 2}, **step}] for name in "ABC"}
    instance = floor(
        routes, [("A", 1, {}), ("B", 1, {})], {"operators": [{"name": "Hand"}], "tools": [{"name": "Jig"}]}
    )
    late = factory_plan(replace(instance, resumption=Resumption(instance.cohorts, (20, 20, 20), (0, 0))))
    rows = Assignments(*map(np.array, ([0, 1], [0, 1], [2, 2], [1.0, 1.0], [0, 0], [6, 6])))
    state = Resumption(instance.cohorts, (1, 1, 6), (0, 0), makespan=6, now=1, assignments=rows)
    found = proved(replace(instance, resumption=state), "makespan", late)
    assert found.score.makespan == found.lower_bound == 10


def test_a_pin_comes_before_the_makespan_and_no_bound_rests_on_it():
    """The long order could run first and end all by 7. But the pin is met only if it waits."""
    routes = {"Long": [{"times": {"A": 5}}], "Short": [{"times": {"A": 2}}]}
    found = best(floor(routes, [("Long", 1, {}), ("Short", 1, {})], pins=[{"order": "SO-1", "step": 1, "at": 3}]))
    assert (found.score.misses, found.score.makespan, found.lower_bound) == (0, 10, 7)
    assert found.details["status"] == "feasible"


@pytest.mark.parametrize("name", ["after", "late-seals"])
def test_the_model_alone_solves_a_small_factory(name):
    found = best(small_factory(name))
    assert found.score.makespan == found.lower_bound == OPTIMA[name]


def test_a_tool_may_be_worth_a_second_setup():
    """The jig leaves after one left part, for the urgent right one: 1 + 2, 1 + 2, and 1 + 2 again."""
    routes = {name: [{"times": {name: 2}, "setup": 1, "tools": ["Jig"]}] for name in ("Left", "Right")}
    orders = [("Left", 1, {"due": 3}), ("Right", 1, {"due": 6}), ("Left", 1, {})]
    found = best(floor(routes, orders, {"tools": [{"name": "Jig"}]}), "tardiness")
    assert (found.score.tardiness, found.score.makespan, found.lower_bound) == (0, 9, 8)


def test_a_large_batch_that_needs_nothing_has_one_start():
    """The cart waits for all 5,000 frames, of which 480 are welded on each Friday."""
    routes = {"Frame": [{"times": {"Welder": 1}}], "Cart": [{"times": {"Bench": 3}}]}
    shop = {"calendars": [{"shifts": [{"days": ["fri"], "from": "06:00", "to": "14:00"}]}]}
    instance = floor(routes, [("Frame", 5000, {}), ("Cart", 1, {"after": ["SO-0"]})], shop, start=FRIDAY)
    batched = tuple(replace(each, transfer_batch="order") for each in instance.shop.job_types)
    instance = replace(instance, shop=replace(instance.shop, job_types=batched))
    late = replace(instance, resumption=Resumption(instance.cohorts, (900, 900), (0, 0)))
    found = proved(instance, "makespan", solve(late, EDD).schedule, work=1)
    assert found.score.makespan == found.lower_bound == 10 * 7 * 1440 + 203


def test_no_schedule_beats_what_auto_calls_optimal():
    confirmed = 0
    for seed in range(100, 116):
        instance = tiny_factory(seed, batch_steps=4, copies=2, longest=3, machines=2)
        result = solve(instance, AUTO, AUTO.options(max_iterations=20), time_limit=600)
        found = FloorSolution(result.score, list, {}, result.lower_bound, result.tardiness_bound or 0)
        confirmed += is_confirmed(instance, found) and result.optimal
    assert confirmed > 7


def test_the_method_proves_what_the_bounds_cannot():
    """Two people do 3, 3 and 4 without a pause by 6, where the load would allow 5."""
    instance = hands(2, [3, 3, 4], uninterrupted=True)
    result = solve(instance, CP_SAT, CpSatOptions(max_iterations=500))
    assert (result.fluid_bound, result.makespan, result.optimal, result.warnings) == (5, 6, True, ())
    assert not check_schedule(instance, result.schedule)
