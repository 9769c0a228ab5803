"""Where each order's time goes, between time 0 and the moment that it is done."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from app.shop.arrays import Ints
from app.shop.schedule import by_copy
from app.shop.sequences import Sequences
from app.shop.usage import Usage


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
    idle: int  # open, and neither working nor changing over: it may lack people, a tool or material
    queues: tuple[tuple[int, int], ...]  # `queue` as (machine, ticks), the longest first


def time_spent(sequences: Sequences) -> list[TimeSpent | None]:
    """Return an entry for each order: None for one with no work. A *visit* is its last batch at one step."""
    layout, schedule, instance = sequences.layout, sequences.schedule, sequences.instance
    if not len(places := _last_copies(sequences)):
        return [None] * len(instance.orders)
    stage, machine = layout.stage[places], schedule.machine[places]
    order, is_first, wait = layout.stages.order[stage], layout.stages.is_first[stage], layout.wait[stage]
    release = np.array([each.earliest_start for each in instance.orders], np.int64)[order] * is_first
    leaves = layout.greatest_in_batch(schedule.end)[layout.batch_step[places]]
    arrives = np.where(is_first, release, np.roll(leaves + wait, 1))

    needs_machine, usage = sequences.takes_turn[places], Usage(sequences)
    closed = (leaves - arrives - sequences.hours.between(machine, arrives, leaves)) * needs_machine
    until = np.where(needs_machine, leaves, arrives)
    busy, changeover = (tally(machine, until) - tally(machine, arrives) for tally in (usage.busy, usage.changing_over))
    processing = _own_work(sequences, stage, machine, arrives, until)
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


def _own_work(sequences: Sequences, stage: Ints, machine: Ints, arrives: Ints, leaves: Ints) -> Ints:
    """Return how much of each visit its machine spends on the same step of the same order."""
    work, times = sequences.layout.work, sequences.work_times
    visit_of_work = np.full(len(work), -1)
    visit_of_work[work[stage]] = np.arange(len(stage))
    visit = visit_of_work[work][sequences.stage]
    counts = sequences.leads | (np.diff(visit, prepend=-1) != 0)  # the copies in one load count once
    own = np.flatnonzero((visit >= 0) & (sequences.machine == machine[visit]) & counts)
    visit = visit[own]
    start, end = np.maximum(sequences.start[own], arrives[visit]), np.minimum(sequences.end[own], leaves[visit])
    return np.bincount(visit, np.maximum(times.between(times.index[own], start, end), 0), len(stage)).astype(np.int64)
