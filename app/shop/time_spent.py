"""Where each order's time goes, between time 0 and the moment that it is done."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from app.shop.arrays import Ints
from app.shop.schedule import by_copy
from app.shop.sequences import Sequences


@dataclass(frozen=True)
class TimeSpent:
    """The ticks of the transfer batch that ends an order, which sum to the moment that the order is done.

    At each step, the time from when the batch is there until it has ended goes by what its machine is doing.
    """

    release: int
    processing: int  # this step of this order, for any of its copies
    queue: int  # any other work
    changeover: int
    closed: int
    wait: int  # the steps' own
    idle: int
    queues: tuple[tuple[int, int], ...]  # `queue` as (machine, ticks), the longest first


def time_spent(sequences: Sequences) -> list[TimeSpent | None]:
    """Return an entry for each order: None for one with no work. A *visit* is its last batch at one step."""
    layout, schedule, instance = sequences.layout, sequences.schedule, sequences.instance
    places = _last_copies(sequences)
    stage, machine = layout.stage[places], schedule.machine[places]
    order, is_first, wait = layout.stages.order[stage], layout.stages.is_first[stage], layout.wait[stage]
    release = np.array([each.earliest_start for each in instance.orders], np.int64)[order] * is_first
    leaves = layout.greatest_in_batch(schedule.end)[layout.batch_step[places]]
    arrives = np.where(is_first, release, np.roll(leaves + wait, 1))

    opened, closing = sequences.hours.worked(machine, arrives), sequences.hours.worked(machine, leaves)
    needs_machine = sequences.takes_turn[places]
    closed = (leaves - arrives - (closing - opened)) * needs_machine
    closing = np.where(needs_machine, closing, opened)
    taken, visits = sequences.changeover_taken, (machine, opened, closing)
    busy = _covered(sequences, sequences.open_start, sequences.open_end, *visits)
    changeover = _covered(sequences, sequences.open_start - taken, sequences.open_start, *visits)
    processing = _own_work(sequences, stage, *visits)
    queue, idle = busy - processing, leaves - arrives - closed - busy - changeover

    spent: list[TimeSpent | None] = [None] * len(instance.orders)
    parts = {"release": release, "processing": processing, "queue": queue, "changeover": changeover}
    parts |= {"closed": closed, "wait": wait, "idle": idle}
    for own in np.split(np.arange(len(places)), np.flatnonzero(is_first))[1:]:
        queues = Counter[int]()
        for at, ticks in zip(machine[own].tolist(), queue[own].tolist(), strict=True):
            queues[at] += ticks
        sums = {name: int(ticks[own].sum()) for name, ticks in parts.items()}
        spent[order[own[0]]] = TimeSpent(**sums, queues=tuple((+queues).most_common()))
    return spent


def _last_copies(sequences: Sequences) -> Ints:
    """Return the places of the copy that ends last in each order."""
    instance, last = sequences.instance, dict[int, tuple[int, int, int]]()
    for index, cohort in enumerate(instance.cohorts):
        if cohort.scrapped:
            continue
        ends = by_copy(instance, sequences.schedule.end, index)[:, -1]
        first = instance.first_operations[index] + int(ends.argmax()) * cohort.steps
        last[cohort.order] = max(last.get(cohort.order, (0, 0, 0)), (int(ends.max()), first, cohort.steps))
    return np.array([place for _, first, steps in last.values() for place in range(first, first + steps)], np.int64)


def _covered(sequences: Sequences, begins: Ints, ends: Ints, machine: Ints, opened: Ints, closing: Ints) -> Ints:
    """Return how much of each visit these spans cover. There is one for each position, and all is in open ticks."""
    covered = np.zeros(len(machine), np.int64)
    for at in np.intersect1d(machine, np.flatnonzero(sequences.counts)):
        lane, visits = slice(*sequences.edges[at : at + 2]), np.flatnonzero(machine == at)
        lengths, moments = ends[lane] - begins[lane], np.array([opened[visits], closing[visits]])
        latest = np.maximum(np.searchsorted(begins[lane], moments, side="right") - 1, 0)
        so_far = np.cumsum(lengths)[latest] - np.clip(ends[lane][latest] - moments, 0, lengths[latest])
        covered[visits] = so_far[1] - so_far[0]
    return covered


def _own_work(sequences: Sequences, stage: Ints, machine: Ints, opened: Ints, closing: Ints) -> Ints:
    """Return how much of each visit its machine spends on the same step of the same order."""
    stages = sequences.layout.stages
    works, work = np.unique(stages.order * len(sequences.layout.steps) + stages.route_step, return_inverse=True)
    visit_of_work = np.full(len(works), -1)
    visit_of_work[work[stage]] = np.arange(len(stage))
    visit = visit_of_work[work][sequences.stage]
    own = np.flatnonzero((visit >= 0) & (sequences.machine == machine[visit]))
    visit = visit[own]
    shared = np.minimum(sequences.open_end[own], closing[visit]) - np.maximum(sequences.open_start[own], opened[visit])
    return np.bincount(visit, np.maximum(shared, 0), len(stage)).astype(np.int64)
