"""Search the model of the paper's shop."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from app.shop.flat import FlatShop
from app.solvers.control import Control, Solution
from app.solvers.cp_sat.model import JobModel, Scope
from app.solvers.cp_sat.running import details_of, run_reporting, scheduling_solver, seconds_to_search
from app.solvers.cp_sat.size import summed_times
from app.solvers.placement import Placement


@dataclass(frozen=True)
class Effort:
    """When to stop, besides when the control says so: at a makespan, after some seconds, or after some work."""

    good_enough: int
    seconds: float = math.inf
    work: float | None = None  # in CP-SAT's deterministic time
    workers: int = 1


@dataclass(frozen=True)
class Found:
    """The best schedule in scope, if any was found, and a bound on every schedule of the shop."""

    placement: Placement | None
    lower_bound: int
    details: Mapping[str, Any] = field(default_factory=dict)


def search(shop: FlatShop, scope: Scope, effort: Effort, control: Control) -> Found:
    """Search the schedules in scope. `scope.earliest` must be a proved bound."""
    started = control.elapsed()
    deadline = min(control.time_limit, started + effort.seconds)
    model = JobModel(shop, scope)
    if model.horizon * model.divisor < scope.earliest:
        return Found(None, scope.latest + 1)
    if not model.build(lambda: control.elapsed() >= deadline or control.cancelled()):
        return Found(None, scope.earliest)

    seconds = seconds_to_search(started, deadline, control)
    solver = scheduling_solver(summed_times(shop), seconds, effort.work, control.seed, effort.workers)
    good_enough = effort.good_enough // model.divisor
    status = run_reporting(
        solver, model.cp, control, lambda values: control.report(Solution(model.placement(values))), good_enough
    )
    response, details = solver.response_proto, details_of(solver, status)
    if status == cp_model.INFEASIBLE:
        return Found(None, scope.latest + 1, details)
    placement = None if status == cp_model.UNKNOWN else model.placement(np.fromiter(response.solution, np.int64))
    # `best_objective_bound` is a float, and this is the same bound as an integer. It speaks only of the scope.
    proved = min(response.inner_objective_lower_bound * model.divisor, scope.latest + 1)
    return Found(placement, max(scope.earliest, proved), details)
