import math
from dataclasses import replace

import pytest
from ortools.sat.python import cp_model

from app.fluid.bounds.floor import prove_floor_bounds
from app.shop.check import check_schedule
from app.shop.clock import refine
from app.shop.model import ChangeoverRule, Instance, JobType, Shop, Step
from app.shop.orders import Moment, Order
from app.shop.outcome import outcome_of
from app.shop.resources import machines_named
from app.solvers.control import Control
from app.solvers.cp_sat.floor.batches import BatchShop
from app.solvers.cp_sat.floor.model import FloorModel
from app.solvers.cp_sat.floor.scope import FloorScope
from app.solvers.cp_sat.floor.search import improve_floor
from app.solvers.cp_sat_method import CP_SAT, CpSatOptions
from app.solvers.floor_problem import FloorProblem
from app.solvers.solving import solve
from tests.floors import RULES, brute_force, random_floor, resumed, tiny_floor
from tests.plans import random_plan


def proved(instance, objective, start, **effort):
    """Return what the model alone makes of a schedule, with no bound to help it."""
    found = improve_floor(FloorProblem(instance, objective), start, Control(objective=objective), **effort)
    assert not check_schedule(instance, found.schedule())
    return found


def one_machine(steps, orders, rules=()):
    """Return an instance with a job type of one step for each order."""
    job_types = tuple(JobType(f"J{index}", (step,)) for index, step in enumerate(steps))
    given = tuple(Order(f"SO-{index}", index, 1, **fields) for index, fields in enumerate(orders))
    return Instance(Shop(machines_named(["M"]), job_types, changeovers=rules), (1,) * len(steps), given_orders=given)


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_it_finds_and_proves_the_brute_force_optimum(objective):
    for seed in range(24):
        instance = tiny_floor(seed, batch_steps=5, steps=1 + seed % 3, orders=4)
        instance = resumed(instance, seed) if seed % 4 == 0 else instance
        found = proved(instance, objective, random_plan(instance, seed), hint=seed % 3 > 0)
        optimum = brute_force(instance, objective)
        assert (found.score.makespan, found.lower_bound) == (optimum.makespan, brute_force(instance).makespan), seed
        if objective == "tardiness":
            assert found.score.tardiness == found.tardiness_bound == optimum.tardiness, seed


def test_a_finer_tick_changes_nothing():
    instance = tiny_floor(1, batch_steps=4, rules=RULES)
    fine, factor = refine(instance, 6, 9), 9 * 10**6
    start = brute_force(instance).schedule
    found = proved(fine, "tardiness", replace(start, start=start.start * factor, end=start.end * factor))
    assert found.tardiness_bound == factor * brute_force(instance, "tardiness").tardiness


def test_the_hint_is_whole_and_feasible():
    for seed in range(12):
        instance = random_floor(seed, orders=3, copies=5, steps=3, rules=RULES if seed % 2 else None)
        instance = resumed(instance, seed) if seed % 3 == 0 else instance
        if not instance.cohorts:
            continue
        start = random_plan(instance, seed)
        score = outcome_of(instance, start).score
        shop = BatchShop(instance, score.makespan + 1)
        model = FloorModel(FloorScope(shop, "makespan", 0, score.makespan, score.tardiness), shop.timetable_of(start))
        list(model.parts())
        assert len(model.cp.proto.solution_hint.vars) == len(model.cp.proto.variables), seed
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = True, 1
        assert solver.solve(model.cp) == cp_model.OPTIMAL, seed
        assert solver.objective_value <= score.makespan, seed


def test_no_bound_is_above_what_it_finds_on_shops_too_large_for_brute_force():
    for seed in range(4):
        instance = tiny_floor(seed, batch_steps=12, orders=5, steps=2)
        bounds, start = prove_floor_bounds(instance, "makespan", math.inf), random_plan(instance, seed)
        assert bounds.makespan <= proved(instance, "makespan", start, work=0.02).score.makespan, seed
        assert bounds.tardiness <= proved(instance, "tardiness", start, work=0.02).score.tardiness, seed


def test_the_least_tardiness_may_need_a_longer_plan_than_the_first():
    """The shortest plan does the long order first: 22. The urgent one is on time only if the machine waits for it."""
    instance = one_machine([Step(((0, 20),)), Step(((0, 2),))], [{}, {"release": Moment(10), "due": Moment(12)}])
    found = proved(instance, "tardiness", brute_force(instance).schedule)
    assert (found.score.tardiness, found.score.makespan, found.lower_bound) == (0, 32, 22)


def test_a_detour_through_a_third_family_can_be_the_quicker_way():
    """Every changeover takes 50 but those from red to green and from green to blue."""
    steps = [Step(((0, 1),), family=family) for family in ("blue", "red", "green")]
    rules = (ChangeoverRule(50), ChangeoverRule(2, None, "red", "green"), ChangeoverRule(3, None, "green", "blue"))
    instance = replace(one_machine(steps, [{}] * 3, rules), set_up_for=((0, "red"),))
    assert proved(instance, "makespan", random_plan(instance)).lower_bound == 8


def test_weights_that_are_no_short_decimals_still_give_a_true_bound():
    """The lighter order is late by 5, at a weight of a third."""
    instance = one_machine([Step(((0, 5),))] * 2, [{"due": Moment(5), "weight": weight} for weight in (1 / 3, 2 / 3)])
    found = proved(instance, "tardiness", random_plan(instance))
    assert found.tardiness_bound <= found.score.tardiness == 5 * (1 / 3)
    assert found.tardiness_bound == pytest.approx(5 / 3, rel=1e-5)


def test_it_proves_what_the_bounds_cannot():
    """The batch of 10 goes first. The first of 30 is then painted by 40 and dry by 55, and all three take 180."""
    door = JobType("Door", (Step(((0, 1),), wait=15), Step(((1, 2),))), transfer_batch=30)
    instance = Instance(Shop(machines_named(["Booth", "Bench"]), (door,)), (100,))
    result = solve(instance, CP_SAT)
    assert prove_floor_bounds(instance, "makespan", math.inf).makespan < result.lower_bound == result.makespan == 235
    assert result.warnings == ()


def test_a_model_that_is_too_large_gives_the_first_schedule_and_a_warning():
    routes = [((0, 2), (1, 7)), ((1, 3), (0, 5)), ((0, 4), (1, 1))]
    job_types = tuple(
        JobType(f"J{index}", tuple(Step((option,), setups=((option[0], 30),)) for option in route))
        for index, route in enumerate(routes)
    )
    orders = tuple(Order(f"SO-{index}", index, 200, due=Moment(900)) for index in range(3))
    instance = Instance(Shop(machines_named(["A", "B"]), job_types), (200,) * 3, given_orders=orders)
    result = solve(instance, CP_SAT, CpSatOptions(max_iterations=1))
    assert [warning.code for warning in result.warnings] == ["model_too_large"]
    assert not result.optimal
