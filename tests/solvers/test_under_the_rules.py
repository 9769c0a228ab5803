"""What every method in the registry must do with the shop floor's rules."""

from dataclasses import replace

import pytest

from app.shop.check import check_schedule
from app.shop.features import SHOP_FLOOR
from app.shop.model import ChangeoverRule
from app.shop.objective import objective_of
from app.shop.orders import Order
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from tests.floors import brute_force, random_floor, resumed, tiny_floor
from tests.shops import controlled
from tests.solvers.test_every_method import briefly, every_method

AUTO, EDD, FIFO = METHODS["auto"], METHODS["edd"], METHODS["fifo"]


@every_method
def test_any_mix_of_rules_gets_a_feasible_schedule_between_its_bounds_and_no_false_optimal(method):
    for seed in range(20):
        instance = tiny_floor(seed)
        result, objective = briefly(instance, method, iterations=2, seed=seed), objective_of(instance)
        best = brute_force(instance, objective)
        assert check_schedule(instance, result.schedule) == []
        assert result.lower_bound <= brute_force(instance, "makespan").makespan
        assert (result.tardiness_bound or 0) <= best.tardiness * (1 + 1e-9) <= (result.tardiness or 0) * (1 + 2e-9)
        assert not result.optimal or result.makespan == best.makespan


@pytest.mark.parametrize("method", [AUTO, EDD, FIFO], ids=lambda method: method.name)
def test_larger_mixes_get_a_feasible_schedule_whose_reported_figures_are_true(method):
    for seed in range(60):
        instance, reported = random_floor(seed, copies=12), []
        instance = resumed(instance, seed) if seed % 4 == 0 else instance
        result = briefly(instance, method, iterations=1, seed=seed, on_progress=reported.append)
        assert check_schedule(instance, result.schedule) == []
        for progress in reported[-2:]:
            assert progress.makespan == progress.result().makespan
            assert progress.tardiness in (None, pytest.approx(progress.result().tardiness))


@every_method
def test_a_method_warns_exactly_when_it_leaves_out_a_rule(method):
    plain = controlled(2)
    instance = replace(plain, shop=replace(plain.shop, changeovers=(ChangeoverRule(3),)))
    codes = [warning.code for warning in briefly(instance, method, iterations=1).warnings]
    assert ("rules_not_modelled" in codes) == (not SHOP_FLOOR.within(method.sound_for))


def test_orders_with_no_rule_get_the_plain_search():
    plain = controlled(160)
    instance = replace(plain, given_orders=(Order("A", 0, 100), Order("B", 0, 60)))
    result = briefly(instance, AUTO)
    assert (result.makespan, result.fluid_bound, result.warnings) == (briefly(plain, AUTO).makespan, 1260, ())


@pytest.mark.parametrize("instance", [controlled(40), random_floor(3, rules=("setups", "due dates", "shifts"))])
def test_a_run_is_never_worse_than_the_feasible_schedule_that_it_starts_from(instance):
    good, poor = briefly(instance, AUTO), solve(instance, FIFO)
    assert good.score.beats(poor.score, good.objective)
    assert solve(instance, FIFO, start_from=good.schedule).score == good.score
    assert briefly(instance, AUTO, start_from=poor.schedule).score.beats(poor.score, good.objective)


def test_an_infeasible_start_is_only_a_guide():
    instance = random_floor(3, rules=("setups", "due dates"))
    schedule = solve(instance, EDD).schedule
    result = briefly(instance, AUTO, start_from=replace(schedule, start=schedule.start // 2, end=schedule.end // 2))
    assert check_schedule(instance, result.schedule) == []
    assert [warning.code for warning in result.warnings] == ["start_infeasible"]
