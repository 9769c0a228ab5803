"""The method `cp-sat`: a first schedule by `auto`, and then the models of `cp_sat`.

OR-Tools is slow to load and the API server never needs it, so the models are imported where they are used.
"""

import math
from collections.abc import Callable
from typing import TypeVar

from pydantic import Field

from app.shop.features import WHOLE_FACTORY
from app.shop.flat import flatten
from app.shop.model import Instance
from app.solvers.auto import AUTO
from app.solvers.auto.options import AutoOptions
from app.solvers.control import Control, FloorSolution, Solution
from app.solvers.cp_sat import improve
from app.solvers.cp_sat.size import MAX_OPERATIONS, fits, serial_makespan
from app.solvers.floor_problem import FloorProblem
from app.solvers.method import Method, NoScheduleError, Options
from app.solvers.problem import Problem

ITERATIONS_PER_UNIT_OF_WORK = 1000
# The first schedule is `auto`'s after so many of its iterations, or after this share of the time that is left.
FIRST_ITERATIONS, FIRST_SHARE = 10, 0.25

P = TypeVar("P", Problem, FloorProblem)
S = TypeVar("S", Solution, FloorSolution)


class CpSatOptions(Options):
    """With `warm_start` off, the defaults are the paper's: no hint, no ordering and one worker."""

    warm_start: bool = Field(
        default=True,
        description="Start from a quickly made schedule or from `start_from`, as a hint for every variable and a cap "
        "on the makespan. The run then always has a schedule. Off, it is the paper's model.",
    )
    order_copies: bool = Field(
        default=False,
        description="Rule out schedules that differ only in which copy is which. An optimum always remains. "
        "Under the shop floor's rules that is always done.",
    )
    workers: int = Field(default=1, ge=1, le=16, description="Threads that search at once. Each needs its own memory.")
    max_iterations: int | None = Field(
        default=None,
        ge=0,
        le=10**15,
        description="Stop after this many thousandths of CP-SAT's deterministic time, which counts work and not the "
        "clock. With a seed, this makes a run repeatable.",
    )


def solve(problem: Problem, options: CpSatOptions, control: Control) -> Solution:
    """Build the model and search it, until it is solved or the run must stop."""
    from app.solvers.cp_sat.model import Scope
    from app.solvers.cp_sat.search import Effort, search

    first = _first_solution(problem, control) if options.warm_start else None
    start = first.placement if first else None
    lower_bound = max(problem.lower_bound, first.lower_bound if first else 0)
    serial = serial_makespan(problem.shop)
    if start and start.makespan <= lower_bound:
        return Solution(start, {"status": "optimal"}, lower_bound)
    latest = min(int(start.makespan), serial) if start else serial
    work = None if options.max_iterations is None else options.max_iterations / ITERATIONS_PER_UNIT_OF_WORK
    scope = Scope(latest, order_copies=options.order_copies, hint=start if start and start.makespan == latest else None)
    found = search(problem.shop, scope, Effort(lower_bound, work=work, workers=options.workers), control)
    if found.lower_bound > latest:
        raise ArithmeticError("CP-SAT rejected a schedule that is known to exist, so its proofs cannot be trusted here")
    best = found.placement or start
    if best is None:
        raise NoScheduleError('CP-SAT found no schedule in time. Allow it more, or leave "warm_start" on.')
    return Solution(best, found.details, max(lower_bound, found.lower_bound))


def solve_floor(problem: FloorProblem, options: CpSatOptions, control: Control) -> FloorSolution:
    """Search from a first schedule, which under the rules always sets the horizon, with or without the hint."""
    from app.solvers.cp_sat.floor.search import improve_floor

    start = problem.start_from
    if start is None:
        start = _briefly(AUTO.solve_floor, problem, control).schedule()
    problem.tighten_bounds(math.inf if options.max_iterations is not None else FIRST_SHARE * control.remaining())
    work = math.inf if options.max_iterations is None else options.max_iterations / ITERATIONS_PER_UNIT_OF_WORK
    return improve_floor(problem, start, control, work=work, workers=options.workers, hint=options.warm_start)


def _briefly(search: Callable[[P, AutoOptions, Control], S] | None, problem: P, control: Control) -> S:
    """Return what one of `auto`'s searches finds in a short while, and report it."""
    assert search
    seconds = FIRST_SHARE * control.remaining()
    share = Control(seconds, control.seed, control.cancelled, control.report, control.objective, control.cores)
    solution = search(problem, AUTO.options(max_iterations=FIRST_ITERATIONS), share)
    control.report(solution)
    return solution


def _first_solution(problem: Problem, control: Control) -> Solution:
    return Solution(problem.start_from) if problem.start_from else _briefly(AUTO.solve, problem, control)


def _can_hold(instance: Instance) -> bool:
    return fits(flatten(instance))


def _warm_up(problem: Problem) -> None:
    if AUTO.warm_up:
        AUTO.warm_up(problem)
    improve(problem.shop, _first_solution(problem, Control()).placement, 0, Control(), work=0.001)


CP_SAT = Method(
    "cp-sat",
    "Exact: one interval for each operation and machine, solved by CP-SAT. For small instances.",
    solve,
    CpSatOptions,
    default_time_limit=300,
    max_operations=MAX_OPERATIONS,
    can_hold=_can_hold,
    warm_up=_warm_up,
    solve_floor=solve_floor,
    sound_for=WHOLE_FACTORY & AUTO.sound_for,
)
