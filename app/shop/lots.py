"""Lots: stretches of one order's operations at one step that follow each other on a machine."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.layout import Layout
from app.shop.model import Replan
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences, by_machine_and_time


@dataclass(frozen=True, eq=False)
class Lots:
    """A column for each fact, in order of machine and then of time. Indices count from 0, and times are in ticks.

    `busy` and `changeover` are open time. The changeover ends at `start`.
    """

    machine: Ints
    order: Ints
    job_type: Ints
    step: Ints
    quantity: Ints
    changeover: Ints
    changeover_start: Ints
    start: Ints
    end: Ints
    busy: Ints

    def __len__(self) -> int:
        return len(self.machine)

    def __getitem__(self, chosen: Ints | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[chosen] for column in fields(self)))


def lots_of(sequences: Sequences, present: Flags | None = None) -> Lots:
    """Return the lots of a feasible schedule, or of the operations that are `present` in it.

    Operations that take no turn on their machine form lots among themselves, and break no other.
    """
    layout, schedule = sequences.layout, sequences.schedule
    firsts = _firsts(layout, sequences.stage, sequences.machine)
    lots = _lots(
        layout,
        schedule,
        sequences.places,
        firsts,
        changeover=sequences.changeover_taken[firsts],
        changeover_start=sequences.changeover_start(firsts),
        busy=np.add.reduceat(sequences.open_end - sequences.open_start, firsts),
    )
    others = by_machine_and_time(
        schedule, np.flatnonzero(~sequences.takes_turn & (True if present is None else present))
    )
    if not len(others):
        return lots
    firsts = _firsts(layout, layout.stage[others], schedule.machine[others])
    none = np.zeros(len(firsts), np.int64)
    more = _lots(
        layout, schedule, others, firsts, changeover=none, changeover_start=schedule.start[others[firsts]], busy=none
    )
    both = Lots(*(np.concatenate((getattr(lots, each.name), getattr(more, each.name))) for each in fields(Lots)))
    return both[np.lexsort((both.end, both.start, both.machine))]


def moved(lots: Lots, layout: Layout, replan: Replan) -> Flags:
    """Tell for each lot of a replan whether it has moved.

    It has unless the plan before had a lot of that order and step with the same machine and start. Which copies it
    holds does not matter. A lot of work that the plan before did not have at all has not moved either.
    """
    planned = replan.machine >= 0
    before = lots_of(Sequences(layout, Schedule(replan.machine, replan.start, replan.end), planned), planned)
    order, step, machine, start = (
        np.concatenate((getattr(before, name), getattr(lots, name))) for name in ("order", "step", "machine", "start")
    )
    work = order * (step.max(initial=0) + 1) + step
    sequence = np.lexsort((start, machine, work))
    kind = np.empty(len(work), np.int64)
    kind[sequence] = np.cumsum(np.diff(np.array([work, machine, start])[:, sequence], prepend=-1).any(axis=0))
    old, new = slice(len(before)), slice(len(before), None)
    return np.isin(work[new], work[old]) & ~np.isin(kind[new], kind[old])


def _firsts(layout: Layout, stage: Ints, machine: Ints) -> Ints:
    """Return the positions at which lots begin. Two cohorts of one order may share a lot."""
    stages = layout.stages
    work = (stages.order * len(layout.steps) + stages.route_step)[stage]
    return np.flatnonzero(np.diff(work, prepend=-1) | np.diff(machine, prepend=-1))


def _lots(layout: Layout, schedule: Schedule, places: Ints, firsts: Ints, **others: Ints) -> Lots:
    quantity, stages = np.diff(firsts, append=len(places)), layout.stages
    first, last = places[firsts], places[firsts + quantity - 1]
    stage = layout.stage[first]
    return Lots(
        machine=schedule.machine[first],
        order=stages.order[stage],
        job_type=stages.job_type[stage],
        step=stages.step[stage],
        quantity=quantity,
        start=schedule.start[first],
        end=schedule.end[last],
        **others,
    )
