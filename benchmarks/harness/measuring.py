"""One measured run, with warm kernels and no templates left over from the run before."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from time import perf_counter, process_time

from app.shop.errors import InputError
from app.shop.features import features_of
from app.shop.limits import Limits
from app.shop.model import Instance
from app.shop.schedule import Schedule, by_copy
from app.solvers.method import NoScheduleError
from app.solvers.paper.tctr import templates
from app.solvers.problem import Problem
from app.solvers.registry import METHODS, admit
from app.solvers.solving import Result, solve
from app.solvers.warming_up import warm_up
from benchmarks.harness.results import Outcome
from benchmarks.harness.setups import Setup


def measure(instance: Instance, setup: Setup) -> Outcome:
    if setup.method in METHODS:
        _warm_up(setup.method)
    templates.CACHE.clear()
    reset_peak_memory()
    cpu_started = process_time()
    outcome = (setup.peer or _solve)(instance, setup)
    return replace(outcome, cpu_seconds=process_time() - cpu_started, peak_megabytes=peak_megabytes())


@cache
def _warm_up(method: str) -> None:
    warm_up(METHODS[method])


def _solve(instance: Instance, setup: Setup) -> Outcome:
    """The time is the service's `solve_seconds`: the LP, the method and the feasibility check."""
    method = METHODS[setup.method]
    options = method.options.model_validate(setup.options)
    started = perf_counter()
    try:
        admit(instance, method, options, Limits())
        result = solve(instance, method, options, time_limit=setup.time_limit, seed=setup.seed)
    except (InputError, NoScheduleError) as error:
        seconds, problem = perf_counter() - started, Problem(instance)
        failure = str(error) or "No schedule in time."
        return Outcome(None, problem.fluid.bound, problem.lower_bound, seconds, {"failure": failure})
    return replace(outcome_from(result), work_in_progress=_work_in_progress(instance, result.schedule))


def _work_in_progress(instance: Instance, schedule: Schedule) -> float | None:
    """Little's law. A schedule's whole figures would add to the peak memory that is being measured."""
    if features_of(instance) or not schedule.makespan:
        return None
    flow_times = (
        by_copy(instance, schedule.end, job_type)[:, -1] - by_copy(instance, schedule.start, job_type)[:, 0]
        for job_type in range(len(instance.shop.job_types))
    )
    return sum(float(each.sum(dtype=float)) for each in flow_times) / schedule.makespan


def outcome_from(result: Result) -> Outcome:
    figures = result.makespan, result.fluid_bound, result.lower_bound, result.solve_seconds, dict(result.details)
    return Outcome(*figures, tardiness=result.tardiness, tardiness_bound=result.tardiness_bound)


def reset_peak_memory() -> None:
    with suppress(OSError):  # Linux only
        Path("/proc/self/clear_refs").write_text("5")


def peak_megabytes() -> float | None:
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return int(found[1]) * 1024 / 1e6
    return None
