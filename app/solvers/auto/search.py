"""The search: a first schedule at once, and then whichever moves pay, until the bound or the limit."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from app.shop.arrays import Floats
from app.solvers.auto.incumbent import FORWARD, Candidate
from app.solvers.auto.moves import Moves
from app.solvers.auto.options import AutoOptions
from app.solvers.auto.quotas.allocation import level
from app.solvers.auto.quotas.construction import dispatch_once, dispatch_whole
from app.solvers.auto.selection import MoveSelector
from app.solvers.auto.smoothing.move import sweep_back
from app.solvers.auto.smoothing.sweep import SweepSettings
from app.solvers.auto.state import SearchState
from app.solvers.auto.time_limit import warn_if_cut_off
from app.solvers.auto.timetable.planner import ROUNDS
from app.solvers.auto.wip.reduction import passes_wanted, reduce_wip
from app.solvers.control import Budget, Control, Solution
from app.solvers.placement import with_kernel_types
from app.solvers.problem import Problem

# Each thread holds a few schedules of its own, so the threads together have at most so many operations.
MOST_OPERATIONS_HELD = 6_000_000


def solve(problem: Problem, options: AutoOptions, control: Control) -> Solution:
    """Make a first schedule, shorten it until it meets the bound or time is up, and then lower its work in progress."""
    state, budget = SearchState(problem, control), Budget(control, options.max_iterations)
    state.reserved_passes = passes_wanted(state)
    if start := problem.start_from:
        state.consider(Candidate(with_kernel_types(start), FORWARD))
    dispatch_once(state, state.bounds.amounts)
    turns: Counter[str] = Counter()
    if not state.should_stop() and not budget.over():
        amounts = level(state)
        dispatch_whole(state, amounts)
        turns = _search(state, amounts, budget, _thread_count(options, state))
    placement, wip_tries = reduce_wip(state)
    state.consider(Candidate(placement, FORWARD))

    details = {"iterations": turns.total(), "turns": dict(turns), "bound": state.incumbent.proved_by}
    stopped_by_user = control.cancelled() or turns.total() == options.max_iterations
    warnings = () if stopped_by_user else warn_if_cut_off(state, turns.total(), wip_tries)
    return Solution(placement, details, state.lower_bound, warnings)


def _thread_count(options: AutoOptions, state: SearchState) -> int:
    if options.max_iterations is not None or state.should_stop():
        return 1
    return max(1, min(options.threads, MOST_OPERATIONS_HELD // state.shop.operation_count))


def _search(state: SearchState, amounts: Floats, budget: Budget, threads: int) -> Counter[str]:
    """Search on this thread and on `threads - 1` helpers, and return the turns that each move had."""
    moves = Moves(state, amounts)
    with ThreadPoolExecutor(threads, "auto") as pool:
        try:
            helpers = [
                pool.submit(_take_turns, Moves(state.fork(), amounts, moves), budget, number)
                for number in range(1, threads)
            ]
            turns = _take_turns(moves, budget, 0)
        finally:
            state.incumbent.is_closed = True
    return sum((helper.result() for helper in helpers), turns)


def _take_turns(moves: Moves, budget: Budget, thread: int) -> Counter[str]:
    """An iteration is one turn of one move. With `max_iterations`, the clock has no say in whose turn it is."""
    state = moves.state
    selector, control = MoveSelector(moves.all, state.features), state.control
    while True:
        if thread:
            control.wait_for_core(thread, state.should_stop)
        if state.should_stop() or budget.over() or not (move := selector.next()):
            break
        gained, began = state.gained, control.elapsed()
        move.make()
        selector.record(move, state.gained - gained, move.size if budget.max_iterations else control.elapsed() - began)
        budget.spend()
    turns = Counter({move.name: move.turns for move in moves.all if move.turns})
    moves.all.clear()  # they refer to `moves`, and would hold its large arrays until a full collection
    return turns


def warm_up(problem: Problem) -> None:
    """Make every move, against a bound that cannot be met. One sweep stands for a whole annealing."""
    state = SearchState(problem, Control())
    dispatch_once(state, state.bounds.amounts)
    reduce_wip(state)
    for move in Moves(state, level(state)).all:
        for _ in range({"timetable": ROUNDS, "smooth": 0}.get(move.name, 1)):
            state.incumbent.lower_bound = 1
            move.make()
    sweep_back(state, state.best, SweepSettings(state.mean_time, 0.0, 1, state.reduced_cost))
