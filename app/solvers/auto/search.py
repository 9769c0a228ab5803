"""The search: a first schedule at once, and then whichever moves pay, until the bound or the limit."""

from app.solvers.auto.moves import Moves
from app.solvers.auto.options import AutoOptions
from app.solvers.auto.quotas.allocation import level
from app.solvers.auto.quotas.construction import dispatch_once, dispatch_whole
from app.solvers.auto.selection import MoveSelector
from app.solvers.auto.smoothing.move import sweep_back
from app.solvers.auto.smoothing.sweep import SweepSettings
from app.solvers.auto.state import SearchState
from app.solvers.auto.timetable.planner import ROUNDS
from app.solvers.control import Budget, Control, Solution
from app.solvers.problem import Problem


def solve(problem: Problem, options: AutoOptions, control: Control) -> Solution:
    """An iteration is one turn of one move. With `max_iterations`, the clock has no say in whose turn it is."""
    state, budget = SearchState(problem, control), Budget(control, options.max_iterations)
    dispatch_once(state, state.bounds.amounts)
    selector = MoveSelector([], state.features)
    if not state.should_stop() and not budget.over():
        amounts = level(state)
        dispatch_whole(state, amounts)
        selector = MoveSelector(Moves(state, amounts).all, state.features)
    while not state.should_stop() and not budget.over() and (move := selector.next()):
        before, began = state.best.makespan, control.elapsed()
        move.make()
        cost = move.size if options.max_iterations else control.elapsed() - began
        selector.record(move, before - state.best.makespan, cost)
        budget.spend()
    details = {
        "iterations": budget.iterations,
        "turns": {move.name: move.turns for move in selector.moves if move.turns},
    }
    selector.moves.clear()  # they refer to one another, and would hold their large arrays until a full collection
    return Solution(state.left_justified(), details, state.lower_bound)


def warm_up(problem: Problem) -> None:
    """Make every move, against a bound that cannot be met. One sweep stands for a whole annealing."""
    state = SearchState(problem, Control())
    dispatch_once(state, state.bounds.amounts)
    sweep_back(state, state.best, SweepSettings(state.mean_time, 0.0, 1, state.reduced_cost))
    for move in Moves(state, level(state)).all:
        for _ in range({"timetable": ROUNDS, "smooth": 0}.get(move.name, 1)):
            state.lower_bound = 1
            move.make()
