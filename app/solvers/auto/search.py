"""The search: a first schedule at once, and then whichever moves pay, until the bound or the limit."""

from app.solvers.auto.allocation import level
from app.solvers.auto.moves import Moves
from app.solvers.auto.quotas import dispatch_once, dispatch_whole
from app.solvers.auto.smoothing import sweep_back
from app.solvers.auto.sweeping import Softness
from app.solvers.auto.timetable import ROUNDS
from app.solvers.auto.turns import Turns
from app.solvers.auto.workbench import Workbench
from app.solvers.control import Budget, Control, Solution
from app.solvers.method import SearchOptions
from app.solvers.problem import Problem


def solve(problem: Problem, options: SearchOptions, control: Control) -> Solution:
    """An iteration is one turn of one move. With `max_iterations`, the clock has no say in whose turn it is."""
    bench, budget = Workbench(problem, control), Budget(control, options.max_iterations)
    dispatch_once(bench, bench.bounds.amounts)
    turns = Turns([])
    if not bench.over() and not budget.over():
        amounts = level(bench)
        dispatch_whole(bench, amounts)
        turns = Turns(Moves(bench, amounts).all)
    while not bench.over() and not budget.over():
        move, before, began = turns.next(), bench.best.makespan, control.elapsed()
        move.make()
        cost = move.size if options.max_iterations else control.elapsed() - began
        turns.record(move, before - bench.best.makespan, cost)
        budget.spend()
    details = {"iterations": budget.iterations, "turns": {move.name: move.turns for move in turns.moves if move.turns}}
    turns.moves.clear()  # they refer to one another, and would hold their large arrays until a full collection
    return Solution(bench.left_justified(), details, bench.lower_bound)


def warm_up(problem: Problem) -> None:
    """Make every move, against a bound that cannot be met. One sweep stands for a whole annealing."""
    bench = Workbench(problem, Control())
    dispatch_once(bench, bench.bounds.amounts)
    sweep_back(bench, bench.best, Softness(bench.typical, 0.0, 1, bench.excess))
    for move in Moves(bench, level(bench)).all:
        for _ in range({"pace": ROUNDS, "smooth": 0}.get(move.name, 1)):
            bench.lower_bound = 1
            move.make()
