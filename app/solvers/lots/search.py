"""`auto` under the shop floor's rules: a first plan by a priority rule, and then simulated annealing over lots."""

import numpy as np

from app.solvers.control import Budget, Control, FloorSolution
from app.solvers.floor_problem import FloorProblem
from app.solvers.lots import starts
from app.solvers.lots.annealer import FOR_MAKESPAN, FOR_TARDINESS, Annealer
from app.solvers.lots.planning import Planning
from app.solvers.method import SearchOptions

WORK_PER_ITERATION = 50_000


def solve(problem: FloorProblem, options: SearchOptions, control: Control) -> FloorSolution:
    """An iteration is a fixed amount of work, of a few milliseconds."""
    planning, budget = Planning(problem, control, 0), Budget(control, options.max_iterations)
    planning.begin(starts.first_plan)
    shop, earlier = planning.shop, problem.start_from or problem.previous
    if not len(planning.plan.lot) or control.should_stop():
        return planning.solution()
    for plan in (*(starts.continued(problem, shop, earlier) if earlier else ()), *starts.dispatched(shop)):
        planning.offer(plan)
    problem.tighten_bounds(control.remaining() * 0.1)
    by_tardiness = problem.objective == "tardiness" and bool(shop.orders["weight"].any())
    slots = np.minimum(12 + np.bincount(planning.plan.cohort, minlength=len(shop.cohorts)), shop.cohorts["batches"])
    annealer = Annealer(shop, slots, by_tardiness, np.random.default_rng(control.seed))
    annealer.begin(planning.plan, FOR_TARDINESS if by_tardiness else FOR_MAKESPAN, problem.bounds.prices)
    while not budget.over() and not problem.proves_optimal(planning.score):
        annealer.run(budget.progress(), WORK_PER_ITERATION)
        budget.spend()
        if annealer.chain.record["fresh"][0]:
            annealer.chain.record["fresh"] = False
            planning.offer(annealer.best_plan())
    return planning.solution({"iterations": budget.iterations, "moves": annealer.moves_tried})
