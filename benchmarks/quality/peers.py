"""PyJobShop, a general scheduler on CP-SAT, as a peer. It needs the extra `peers`."""

import math
from itertools import pairwise
from time import perf_counter

from app.shop.model import Instance
from app.solvers.problem import Problem
from benchmarks.harness.results import Outcome
from benchmarks.harness.setups import Setup


def pyjobshop(instance: Instance, setup: Setup) -> Outcome:
    """Model every copy as a job. The solver gets the whole time limit, and building the model comes on top."""
    from pyjobshop import Model

    fluid_bound = Problem(instance).fluid.bound
    started, model = perf_counter(), Model()
    machines = [model.add_machine() for _ in instance.shop.machines]
    for job_type, copies in instance.demand:
        for _ in range(copies):
            job = model.add_job()
            tasks = [model.add_task(job) for _ in job_type.steps]
            for task, step in zip(tasks, job_type.steps, strict=True):
                for machine, ticks in step.times:
                    model.add_mode(task, machines[machine], ticks)
            for earlier, later in pairwise(tasks):
                model.add_end_before_start(earlier, later)
    result = model.solve(time_limit=setup.time_limit, display=False, num_workers=1, random_seed=setup.seed)
    makespan = round(result.objective) if math.isfinite(result.objective) else None
    return Outcome(makespan, fluid_bound, round(result.lower_bound), perf_counter() - started)
