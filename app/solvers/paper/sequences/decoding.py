"""From a sequence of jobs to a schedule, by earliest-gap insertion."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.control import Control, Solution
from app.solvers.kernels.compiling import NEVER, kernel
from app.solvers.kernels.insertion import Timeline, clear, earliest_completion, earliest_start, new_timeline, occupy
from app.solvers.paper.dispatching import Rule, dispatch
from app.solvers.placement import Placement
from app.solvers.problem import Problem


class Decoded(NamedTuple):
    """A sequence and its schedule, in which a step's operations are in order of copy. Its arrays never change."""

    sequence: Ints
    placement: Placement

    @property
    def makespan(self) -> int:
        """In ticks."""
        return self.placement.makespan


class Jobs(NamedTuple):
    """By job: where its route and its operations begin and end."""

    first_step: Ints
    first_operation: Ints
    last_operation: Ints


class Decoder:
    """Decodes sequences on one shop. It keeps its working memory from one to the next."""

    def __init__(self, shop: FlatShop) -> None:
        self.shop = shop
        firsts, lasts = np.flatnonzero(shop.previous == NO_STEP), np.flatnonzero(shop.following == NO_STEP)
        copies = shop.copies[firsts]
        first_step, last_step = np.repeat(firsts, copies), np.repeat(lasts, copies)
        copy = np.arange(len(first_step)) - np.repeat(np.cumsum(copies) - copies, copies)
        self.jobs = Jobs(
            first_step=first_step,
            first_operation=shop.first_operation[first_step] + copy,
            last_operation=shop.first_operation[last_step] + copy,
        )
        self.job_count = len(first_step)
        self._timeline = new_timeline(shop)

    def on_machines(self, sequence: Ints, options: Ints) -> Decoded:
        """Return the schedule with these options by operation."""
        decoded = self._decode(sequence, options.astype(np.int32), len(sequence), NEVER)
        assert decoded is not None
        return decoded

    def by_earliest_completion(self, sequence: Ints, near: Decoded, cutoff: int = NEVER) -> Decoded | None:
        """Return the schedule with ECT machine choice, or None if it does not end before `cutoff`.

        `near` is any other such schedule. As far as the two sequences agree, its choices hold and are not made again.
        """
        return self._decode(sequence, near.placement.option.copy(), int(np.argmax(sequence != near.sequence)), cutoff)

    def finishes(self, decoded: Decoded) -> Ints:
        """Return when each job ends."""
        return decoded.placement.end[self.jobs.last_operation]

    def operations_of(self, job: int) -> Ints:
        """Return a job's operations, along its route."""
        copies = self.shop.copies[self.jobs.first_step[job]]
        return np.arange(self.jobs.first_operation[job], self.jobs.last_operation[job] + 1, copies)

    def _decode(self, sequence: Ints, options: Ints, given: int, cutoff: int) -> Decoded | None:
        ends = np.empty(len(sequence), np.int64)
        makespan = _place(self.shop, self._timeline, self.jobs, sequence, given, cutoff, options, ends)
        return Decoded(sequence, Placement(makespan, options, ends)) if makespan < cutoff else None


def dispatched(shop: FlatShop, control: Control) -> list[Decoded]:
    """Return and report the schedules of FIFO, SPT and MWKR. A run that is stopped gets only the first."""
    found = []
    for rule in Rule:
        placement, sequence = dispatch(shop, rule)
        found.append(Decoded(sequence, placement))
        control.report(Solution(placement))
        if control.should_stop():
            break
    return found


def warm_up(problem: Problem) -> None:
    """Run every kernel of the two searches, which a solve would not if a dispatching rule met the bound."""
    start = dispatched(problem.shop, Control())[0]
    Decoder(problem.shop).by_earliest_completion(start.sequence, start)


@kernel
def _place(
    shop: FlatShop, timeline: Timeline, jobs: Jobs, sequence: Ints, given: int, cutoff: int, options: Ints, ends: Ints
) -> int:
    """Place a sequence, and return the makespan, or NEVER once a job cannot end before `cutoff`.

    The first `given` operations of the sequence keep their options. The rest take the machine that ends them first.
    """
    clear(timeline)
    next_step, next_operation = jobs.first_step.copy(), jobs.first_operation.copy()
    ready = np.zeros(len(next_step), np.int64)
    makespan = 0
    for turn in range(len(sequence)):
        job = sequence[turn]
        step, operation = next_step[job], next_operation[job]
        if turn < given:
            option = int(np.int64(options[operation]))
            start, slot = earliest_start(shop, timeline, option, ready[job])
        else:
            option, start, slot = earliest_completion(shop, timeline, step, ready[job])
        end = occupy(shop, timeline, option, start, slot)
        if end + shop.tail[step] >= cutoff:
            return NEVER
        options[operation], ends[operation], makespan = option, end, max(makespan, end)
        next_step[job], next_operation[job], ready[job] = step + 1, operation + shop.copies[step], end
    return makespan
