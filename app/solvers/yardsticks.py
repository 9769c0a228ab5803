"""The plans that a run's own is measured against, so that it is credited only with what it has gained itself.

A what-if's *baseline* is the unchanged plan after the same search. Where list changes have a price, the *shifted* plan
is what keeping the lists would give.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from app.shop.errors import InputError
from app.shop.model import Instance
from app.shop.schedule import Schedule
from app.solvers.method import NoScheduleError
from app.solvers.shifting import shifted_plan
from app.solvers.solving import Result

# A what-if's two searches share its time limit.
SHARE = 0.5
# If the run's own search has overrun its time by more than this, any further plan would come too late.
MOST_SECONDS_OVER = 1.5
# Shifting a larger plan than this would hold up the answer.
MOST_OPERATIONS_SHIFTED = 200_000


class Baseline(NamedTuple):
    """The instance with nothing changed, and the schedule to start from."""

    instance: Instance
    start_from: Schedule | None


def is_priced(instance: Instance) -> bool:
    """Tell whether the instance keeps to the work lists of a plan before, at a price."""
    return bool(instance.stability and instance.replan and instance.replan.near_lists)


def beside(
    instance: Instance,
    result: Result,
    baseline: Baseline | None,
    solve: Callable[..., Result],
    seconds: float,
    cancelled: Callable[[], bool],
) -> dict[str, tuple[Instance, Schedule]]:
    """Return those of "baseline" and "shifted" that apply. `solve` has found the result in a limit of `seconds`."""
    plans: dict[str, tuple[Instance, Schedule]] = {}
    if cancelled() or result.solve_seconds > seconds + MOST_SECONDS_OVER:
        return plans
    if is_priced(instance) and instance.operation_count <= MOST_OPERATIONS_SHIFTED:
        with suppress(InputError):  # it waits for a machine that never opens again
            plans["shifted"] = instance, shifted_plan(instance, result.objective)
    if baseline:
        with suppress(NoScheduleError, InputError):
            schedule = solve(baseline.instance, start_from=baseline.start_from, time_limit=seconds).schedule
            plans |= {} if cancelled() else {"baseline": (baseline.instance, schedule)}
    return plans
