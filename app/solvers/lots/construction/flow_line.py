"""A first plan for a flow line, by iterated greedy (Ruiz and Stützle, 2008).

Where every order is one batch and all take the same machines in turn, one sequence serves for all the machines. Every
place for an order can then be weighed at once (Taillard, 1990), which no move on the graph can match.
"""

import math
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.randomness import RandomState, new_random_state, randrange, uniform
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

# Both are the paper's: the jobs that are taken out in each iteration, and the temperature in mean operation times.
REMOVED_JOBS = 4
TEMPERATURE = 0.05
# Past this many entries, the table of changeovers would be too large, and the search too slow to be of use.
MOST_CHANGEOVERS = 2_000_000


class Line(NamedTuple):
    """A job is a cohort. Job number `len(options)` stands for the start before the first, or the end after the last."""

    options: Ints  # by job and stage
    times: Ints  # by job and stage
    changeovers: Ints  # by the job before, the job after, and stage
    heads: Ints  # this and the next by place and stage: scratch
    tails: Ints
    sequences: Ints  # the present one, the best, and a trial
    makespans: Ints  # of the first two
    random: RandomState


def line_of(shop: LotShop, rng: np.random.Generator) -> Line | None:
    """Return the shop as a flow line, if it is one. Calendars, releases and waits are left to the exact timing."""
    cohorts, stages = shop.cohorts, int(shop.cohorts["steps"][0])
    jobs = len(cohorts)
    alike = (
        (cohorts["steps"] == stages)
        & (cohorts["stages"] == stages)
        & (cohorts["batches"] == 1)
        & (cohorts["rest"] == 0)
    )
    if not alike.all() or not jobs > REMOVED_JOBS or jobs * jobs * stages > MOST_CHANGEOVERS:
        return None
    steps = shop.steps[cohorts["entry"][:, None] + np.arange(stages)]
    options = shop.options[steps["first_option"]]
    machines = options["machine"]
    if (steps["options"] > 1).any() or (machines != machines[0]).any() or len(set(machines[0])) < stages:
        return None
    before, changeovers = options[:, None], np.zeros((jobs + 1, jobs + 1, stages), np.int64)
    between = options["setup"] + shop.rule_times[before["row"] + options["column"]]
    changeovers[:jobs, :jobs] = between * (before["family"] != options["family"])
    changeovers[jobs, :jobs] = options["first_changeover"]
    return Line(
        options=steps["first_option"].astype(np.int64),
        times=options["time"] * cohorts["size"][:, None],
        changeovers=changeovers,
        heads=np.zeros((jobs + 1, stages), np.int64),
        tails=np.zeros((jobs + 1, stages), np.int64),
        sequences=np.tile(np.arange(jobs), (3, 1)),
        makespans=np.full(2, 2**62),
        random=new_random_state(rng),
    )


def best_plan(line: Line) -> Plan:
    """Return the best sequence so far as a plan, with a sublot for each job."""
    jobs, stages = line.options.shape
    best, zeros = line.sequences[1], np.zeros(jobs, np.int64)
    sublot, option = np.repeat(best, stages), line.options[best].ravel()
    return Plan(np.arange(jobs), first_batch=zeros, batches=zeros + 1, has_rest=zeros > 0, sublot=sublot, option=option)


@kernel
def iterate(line: Line, cells: int) -> None:
    """Take a few jobs out, put each back in its best place, and descend. Go on until so many cells are worked out."""
    jobs, trial, removed = len(line.options), line.sequences[2], np.empty(REMOVED_JOBS, np.int64)
    temperature = TEMPERATURE * line.times.sum() / line.times.size
    while cells > 0:
        for place in range(jobs):
            trial[place] = line.sequences[0, place]
        for count in range(REMOVED_JOBS):
            removed[count] = _take_out(trial, jobs - count, randrange(line.random, jobs - count))
        makespan, unimproved, turn = 2**62, -REMOVED_JOBS, 0
        while unimproved < jobs:
            if turn < REMOVED_JOBS:
                length, job = jobs - REMOVED_JOBS + turn, removed[turn]
            else:
                length, job = jobs - 1, _take_out(trial, jobs, randrange(line.random, jobs))
            reached = _insert(line, trial, length, job)
            unimproved = 0 if turn >= REMOVED_JOBS and reached < makespan else unimproved + 1
            makespan, turn, cells = reached, turn + 1, cells - line.times.size
        for kept in range(2):
            slack = 0.0 if kept else -temperature * math.log(1 - uniform(line.random))
            if makespan - line.makespans[kept] <= slack:
                line.makespans[kept] = makespan
                for place in range(jobs):
                    line.sequences[kept, place] = trial[place]


@inlined
def _take_out(sequence: Ints, length: int, place: int) -> int:
    job = sequence[place]
    for later in range(place + 1, length):
        sequence[later - 1] = sequence[later]
    return int(job)


@inlined
def _insert(line: Line, sequence: Ints, length: int, job: int) -> int:
    """Put a job where the makespan is least, and return that. Row p is the head before place p, or the tail from it."""
    heads, tails, times, changeovers = line.heads, line.tails, line.times, line.changeovers
    edge, stages = len(line.options), times.shape[1]
    for stage in range(stages):
        tails[length, stage] = 0
    for place in range(length):
        own, before, end = sequence[place], sequence[place - 1] if place else edge, 0
        for stage in range(stages):
            end = heads[place + 1, stage] = (
                max(end, heads[place, stage] + changeovers[before, own, stage]) + times[own, stage]
            )
    for place in range(length - 1, -1, -1):
        own, after, tail = sequence[place], sequence[place + 1] if place + 1 < length else edge, 0
        for stage in range(stages - 1, -1, -1):
            tail = tails[place, stage] = (
                max(tail, tails[place + 1, stage] + changeovers[own, after, stage]) + times[own, stage]
            )
    best, least = 0, 2**62
    for place in range(length + 1):
        before, after = sequence[place - 1] if place else edge, sequence[place] if place < length else edge
        end = makespan = 0
        for stage in range(stages):
            end = max(end, heads[place, stage] + changeovers[before, job, stage]) + times[job, stage]
            makespan = max(makespan, end + changeovers[job, after, stage] + tails[place, stage])
            if makespan >= least:
                break
        if makespan < least:
            best, least = place, makespan
    for place in range(length, best, -1):
        sequence[place] = sequence[place - 1]
    sequence[best] = job
    return least
