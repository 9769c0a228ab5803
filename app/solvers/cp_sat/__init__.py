"""The paper's job-indexed model on CP-SAT: the method `cp-sat`, and `improve` for other methods to finish with.

OR-Tools is slow to load and the API server never needs it, so `model` and `search` are imported where they are used.
"""

import math

from pydantic import Field

from app.shop.flat import FlatShop, flatten
from app.shop.model import Instance
from app.solvers.control import Control, Solution
from app.solvers.cp_sat.size import MAX_OPERATIONS, fits, serial_makespan
from app.solvers.method import Method, NoScheduleError, Options
from app.solvers.placement import Placement
from app.solvers.problem import Problem
from app.solvers.warm_start import warm_start

ITERATIONS_PER_UNIT_OF_WORK = 1000


class CpSatOptions(Options):
    """The defaults are the paper's: no hint, no ordering and one worker."""

    warm_start: bool = Field(
        default=False,
        description="Start from a quickly made schedule, as a hint for every variable and a cap on the makespan. "
        "The run then always has a schedule.",
    )
    order_copies: bool = Field(
        default=False,
        description="Rule out schedules that differ only in which copy is which. An optimum always remains.",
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

    start = warm_start(problem, control) if options.warm_start else None
    serial = serial_makespan(problem.shop)
    if start and start.makespan <= problem.lower_bound:
        return Solution(start, {"status": "optimal"})
    latest = min(int(start.makespan), serial) if start else serial
    work = None if options.max_iterations is None else options.max_iterations / ITERATIONS_PER_UNIT_OF_WORK
    scope = Scope(latest, order_copies=options.order_copies, hint=start if start and start.makespan == latest else None)
    found = search(problem.shop, scope, Effort(problem.lower_bound, work=work, workers=options.workers), control)
    if found.lower_bound > latest:
        raise ArithmeticError("CP-SAT rejected a schedule that is known to exist, so its proofs cannot be trusted here")
    best = found.placement or start
    if best is None:
        raise NoScheduleError('CP-SAT found no schedule in time. Allow it more, or set the option "warm_start".')
    return Solution(best, found.details, found.lower_bound)


def improve(
    shop: FlatShop,
    start: Placement,
    lower_bound: int,
    control: Control,
    *,
    seconds: float = math.inf,
    work: float | None = None,
) -> Solution:
    """Search only for schedules shorter than `start`, and report each. Return the best, with the bound now proved.

    It stops after `seconds`, after `work` units of deterministic time, or when the control says so. A shop that the
    model cannot hold comes back as it was.
    """
    from app.solvers.cp_sat.model import Scope
    from app.solvers.cp_sat.search import Effort, search

    if start.makespan <= lower_bound or not fits(shop):
        return Solution(start, lower_bound=lower_bound)
    latest = min(int(start.makespan) - 1, serial_makespan(shop))
    scope = Scope(earliest=lower_bound, latest=latest, order_copies=True, bound_loads=True)
    found = search(shop, scope, Effort(good_enough=lower_bound, seconds=seconds, work=work), control)
    return Solution(found.placement or start, found.details, found.lower_bound)


def _can_hold(instance: Instance) -> bool:
    return fits(flatten(instance))


def _warm_up(problem: Problem) -> None:
    improve(problem.shop, warm_start(problem, Control()), 0, Control(), work=0.001)


CP_SAT = Method(
    "cp-sat",
    "Exact: one interval for each operation and machine, solved by CP-SAT. For small instances.",
    solve,
    CpSatOptions,
    default_time_limit=300,
    max_operations=MAX_OPERATIONS,
    can_hold=_can_hold,
    warm_up=_warm_up,
)
