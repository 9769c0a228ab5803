"""The paper's dispatching rules: FIFO, SPT and MWKR, with ECT machine choice and earliest-gap insertion."""

import heapq
from enum import Enum
from functools import partial

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.control import Control, Solution
from app.solvers.kernels.compiling import kernel
from app.solvers.kernels.insertion import earliest_completion, new_timeline, occupy
from app.solvers.method import Method, Options
from app.solvers.placement import Placement
from app.solvers.problem import Problem


class Rule(Enum):
    """First in first out, shortest processing time, or most work remaining."""

    FIFO = "fifo"
    SPT = "spt"
    MWKR = "mwkr"


def dispatch(shop: FlatShop, rule: Rule) -> tuple[Placement, Ints]:
    """Return the rule's schedule, and the job of each operation in the order that it was placed.

    Jobs are numbered type by type. In the placement, a step's operations are in order of copy.
    """
    keys = {Rule.FIFO: np.zeros_like(shop.shortest), Rule.SPT: shop.shortest, Rule.MWKR: -(shop.shortest + shop.tail)}
    makespan, option, end, jobs = _dispatch(shop, keys[rule])
    return Placement(makespan, option, end), jobs


@kernel
def _dispatch(shop: FlatShop, key: Ints) -> tuple[int, Ints, Ints, Ints]:
    """Place the job with the least (key of its next step, ready time, number), until none is left."""
    size = shop.first_operation[-1]
    options, ends, jobs = np.empty(size, np.int32), np.empty(size, np.int64), np.empty(size, np.int32)
    timeline = new_timeline(shop)
    # Copies start in order, so only a type's next unstarted copy needs a place in the heap.
    waiting = [(0, 0, 0, 0) for _ in range(0)]
    first_job, job_count = np.empty(len(key), np.int64), 0
    for step in range(len(key)):
        if shop.previous[step] == NO_STEP:
            waiting.append((key[step], 0, job_count, step))
            job_count += shop.copies[step]
        first_job[step] = job_count - shop.copies[step]
    heapq.heapify(waiting)
    for placed in range(size):
        _, ready, job, step = heapq.heappop(waiting)
        option, start, slot = earliest_completion(shop, timeline, step, ready)
        end = occupy(shop, timeline, option, start, slot)
        copy, following = job - first_job[step], shop.following[step]
        operation = shop.first_operation[step] + copy
        options[operation], ends[operation], jobs[placed] = option, end, job
        if following != NO_STEP:
            heapq.heappush(waiting, (key[following], end, job, following))
        if shop.previous[step] == NO_STEP and copy + 1 < shop.copies[step]:
            heapq.heappush(waiting, (key[step], 0, job + 1, step))
    return timeline.free.max(), options, ends, jobs


def _solve(rule: Rule, problem: Problem, options: Options, control: Control) -> Solution:
    return Solution(dispatch(problem.shop, rule)[0])


def _method(rule: Rule, summary: str) -> Method[Options]:
    return Method(rule.value, summary, partial(_solve, rule), Options, default_time_limit=60)


FIFO = _method(Rule.FIFO, "Dispatching rule: the job that has waited longest goes first.")
SPT = _method(Rule.SPT, "Dispatching rule: the job with the shortest next step goes first.")
MWKR = _method(Rule.MWKR, "Dispatching rule: the job with the most work remaining goes first.")
