import pytest
from ortools.sat.python import cp_model

from app.shop.flat import flatten
from app.solvers.cp_sat.model import JobModel, Scope
from app.solvers.cp_sat.size import serial_makespan
from app.solvers.paper.event_dp.model import EventModel
from app.solvers.paper.event_dp.walks import schedule_of
from tests.shops import instance_of, random_instance
from tests.solvers.exact_cases import random_walk

SHOPS = [shop for seed in range(30) if (shop := flatten(random_instance(seed, copies=4))).step_count]


def solved(shop, scope):
    model, solver = JobModel(shop, scope), cp_model.CpSolver()
    assert model.build(lambda: False)
    solver.parameters.num_workers = 1
    solver.parameters.fix_variables_to_their_hinted_value = True
    assert solver.solve(model.cp) == cp_model.OPTIMAL
    return model, solver.value(model.makespan) * model.divisor


@pytest.mark.parametrize("shop", SHOPS)
def test_any_schedule_is_a_whole_hint_that_the_added_constraints_allow(shop):
    """In a random walk copies overtake each other freely, so ordering them must lose none of these schedules."""
    events = EventModel(shop)
    hint = schedule_of(events, random_walk(events, seed=0))
    model, makespan = solved(shop, Scope(hint.makespan, order_copies=True, bound_loads=True, hint=hint))
    assert makespan == hint.makespan
    assert sorted(model.cp.proto.solution_hint.vars) == list(range(len(model.cp.proto.variables)))


def test_the_model_counts_in_the_largest_unit_that_divides_every_time():
    shop = flatten(instance_of([[{0: 6 * 10**12}, {1: 4 * 10**12}]], [2]))
    model, makespan = solved(shop, Scope(serial_makespan(shop)))
    assert (model.horizon, makespan) == (10, 16 * 10**12)
