"""The plan before, merely shifted: what the floor would do if nobody replanned."""

from contextlib import suppress

from app.shop.check import check_schedule
from app.shop.commitments import Commitments
from app.shop.errors import InputError
from app.shop.layout import Layout
from app.shop.model import Instance
from app.shop.objective import Objective
from app.shop.replanning.remainder import Remainder, new_work, previous_plan, remainder_of
from app.shop.replanning.tasks import HeldWork, moves_of
from app.shop.schedule import Schedule
from app.solvers.control import Control
from app.solvers.floor_problem import FloorProblem
from app.solvers.lots.construction.continuation import Continuation
from app.solvers.lots.plan.tasks import time_tasks
from app.solvers.lots.planning import Planning


def untouched_plan(instance: Instance, objective: Objective) -> Schedule | None:
    """Return the plan before to the tick, with any new orders after it, if that is a feasible schedule of a replan."""
    if (unchanged := previous_plan(instance)) is not None or (remainder := new_work(instance)) is None:
        return unchanged
    with suppress(InputError):  # the plan before waits for parts that are new work, or the new work would never end
        if not check_schedule(instance, schedule := _continued(remainder, objective, None)):
            return schedule
    return None


def shifted_plan(instance: Instance, objective: Objective) -> Schedule:
    """Return a replan's schedule with the machines and sequences of the plan before, and new work last.

    Raise an InputError if that would never end.
    """
    if (untouched := untouched_plan(instance, objective)) is not None:
        return untouched
    commitments = Commitments(Layout(instance))
    return _continued(remainder_of(HeldWork(commitments, moves_of(commitments)[0]), time_tasks), objective, 0)


def _continued(remainder: Remainder, objective: Objective, margin: int | None) -> Schedule:
    """With a `margin`, lots keep their starts where they can. With None they start as early as they can."""
    if not remainder.instance.cohorts:
        return remainder.settled
    problem = FloorProblem(remainder.instance, objective, previous=remainder.previous)
    planning = Planning(problem, Control(objective=objective), margin)
    planning.begin(Continuation(remainder.instance, remainder.previous).shifted)
    return remainder.merged(planning.solution().schedule())
