"""What `auto`, `edd` and `atcs` make of shops under the rules."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from app.formats.reading.documents import read_instance
from app.shop.check import check_schedule
from app.shop.limits import Limits
from app.shop.objective import objective_of
from app.shop.replanning.binding import Terms
from app.shop.replanning.news import replanned
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from benchmarks.factories import factory
from tests.floors import brute_force, random_floor, tiny_floor

AUTO = METHODS["auto"]


def search(instance, iterations=10, seed=0, **options):
    return solve(instance, AUTO, AUTO.options(max_iterations=iterations, **options), time_limit=600, seed=seed)


def instance_of(routes, orders, **shop):
    job_types = [{"name": name, "operations": steps} for name, steps in routes.items()]
    named = [{"name": f"SO-{index}", **order} for index, order in enumerate(orders)]
    return read_instance({"shop": {"job_types": job_types, **shop}, "orders": named}, Limits())


def test_auto_finds_the_optimum_of_tiny_mixes_of_rules():
    for seed in range(100, 130):
        instance = tiny_floor(seed)
        best, result = brute_force(instance, objective_of(instance)), search(instance)
        assert (result.score.tardiness, result.makespan) == (pytest.approx(best.tardiness), best.makespan)


def test_an_order_is_split_over_like_machines_only_where_that_pays_for_the_setup():
    """On two machines, 100 copies take 30 + 50. With the second's setup at 200, one machine's 130 is best."""
    for second, makespan in ((30, 80), (200, 130)):
        route = [{"times": {"A": 1, "B": 1}, "setup": {"A": 30, "B": second}}]
        result = search(instance_of({"P": route}, [{"job_type": "P", "quantity": 100}]))
        assert (result.makespan, result.optimal) == (makespan, True)


@pytest.mark.parametrize(("margin", "start"), [(0, 399), (100, 299), (10_000, 0)])
def test_an_order_starts_no_earlier_than_its_end_needs_less_the_margin(margin, start):
    """The oven does SO-0 until 400, so SO-1's first copy need not leave the saw, which takes 1, before then."""
    routes = {"Long": [{"times": {"Oven": 8}}], "Short": [{"times": {"Saw": 1}}, {"times": {"Oven": 2}}]}
    orders = [{"job_type": "Long", "quantity": 50, "due": 400}, {"job_type": "Short", "quantity": 50, "due": 500}]
    result = search(instance_of(routes, orders), start_margin=margin)
    assert (result.tardiness, result.makespan, result.schedule.start[50:].min()) == (0, 500, start)


def test_edd_goes_by_due_date_and_atcs_stays_with_a_family():
    routes = {name: [{"times": {"Booth": 1}, "family": name, "setup": 50}] for name in ("red", "blue")}
    orders = [{"job_type": name, "quantity": 10, "due": due} for name, due in (("red", 10), ("blue", 11), ("red", 12))]
    edd, atcs = (solve(instance_of(routes, orders), METHODS[name]) for name in ("edd", "atcs"))
    assert (edd.schedule.start[::10].tolist(), edd.score.changeovers) == ([50, 110, 170], 2)
    assert (atcs.schedule.start[::10].tolist(), atcs.score.changeovers) == ([50, 120, 60], 1)


def test_a_flow_line_gets_a_sequence_as_good_as_the_best_of_all_permutations():
    rng, jobs, machines = np.random.default_rng(0), range(6), range(8)
    times, changes = rng.integers(1, 60, (6, 8)).tolist(), rng.integers(1, 40, (6, 6)).tolist()
    routes = {f"J{j}": [{"times": {f"M{m}": times[j][m]}, "family": f"J{j}"} for m in machines] for j in jobs}
    rules = [{"from": f"J{a}", "to": f"J{b}", "time": changes[a][b]} for a, b in permutations(jobs, 2)]

    def makespan(sequence):
        ends = [0] * 9
        for before, job in zip((None, *sequence), sequence, strict=False):
            for m in machines:
                ends[m + 1] = (
                    max(ends[m], ends[m + 1] + (0 if before is None else changes[before][job])) + times[job][m]
                )
        return ends[-1]

    instance = instance_of(routes, [{"job_type": name, "quantity": 1} for name in routes], changeovers=rules)
    assert search(instance, 4).makespan <= min(map(makespan, permutations(jobs)))


def test_the_search_beats_the_rules_and_repeats():
    instance = factory("two-shifts", 1, orders=15)
    one, other = search(instance, 25, seed=3), search(instance, 25, seed=3)
    assert one.schedule.start.tolist() == other.schedule.start.tolist()
    assert one.tardiness < min(solve(instance, METHODS[name]).tardiness for name in ("edd", "atcs"))


def test_threads_give_a_feasible_schedule():
    instance = factory("mixed-shifts", 1, orders=12)
    result = solve(instance, AUTO, AUTO.options(threads=3), time_limit=0.5)
    assert check_schedule(instance, result.schedule) == []


def test_a_replan_with_no_news_keeps_its_plan_or_betters_it():
    for seed in range(25):
        instance = random_floor(seed, copies=12)
        first = solve(instance, METHODS["edd"])
        if first.makespan > 1:
            again = search(
                replanned(instance, first.schedule, replace(instance), first.makespan // 3, Terms(seed % 4)), 2
            )
            before, after = ((each.score.tardiness, each.makespan) for each in (first, again))
            assert after < before or (after == before and again.score.moved_lots == 0)
