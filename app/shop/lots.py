"""Lots: stretches of one order's operations at one step that follow each other on a machine."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from app.shop.arrays import Flags, Floats, Ints
from app.shop.layout import Layout
from app.shop.model import Replan
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences
from app.shop.turns import by_machine_and_time


@dataclass(frozen=True, eq=False)
class Lots:
    """A column for each fact, in order of machine and then of time. Indices count from 0, and times are in ticks.

    `busy` and `changeover` are time in which the machine is open and attended. The lots of an oven's load each have its
    `busy`, its `load_number` from 1 and its `fill`, as a share of the capacity, and the first has its changeover.
    Elsewhere those two are 0.
    """

    machine: Ints
    order: Ints
    job_type: Ints
    step: Ints
    quantity: Ints
    changeover: Ints
    changeover_start: Ints
    changeover_end: Ints
    start: Ints
    end: Ints
    busy: Ints
    load_number: Ints
    fill: Floats

    def __len__(self) -> int:
        return len(self.machine)

    def __getitem__(self, chosen: Ints | Flags | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[chosen] for column in fields(self)))


def lots_of(sequences: Sequences, present: Flags | None = None) -> Lots:
    """Return the lots of a feasible schedule, or of the operations that are `present` in it.

    Operations that take no turn on their machine form lots among themselves, and break no other.
    """
    layout, schedule = sequences.layout, sequences.schedule
    firsts = _firsts(layout, sequences.stage, sequences.machine)
    if len(more_firsts := np.append(sequences.loads.leaders, sequences.setups_again)):
        firsts = np.union1d(firsts, more_firsts)
    changeover_start, changeover_end = sequences.changeover_span(firsts)
    load_number, fill = _loads(sequences, firsts)
    lots = _lots(
        layout,
        schedule,
        sequences.places,
        firsts,
        changeover=sequences.changeover_taken[firsts],
        changeover_start=changeover_start,
        changeover_end=changeover_end,
        busy=np.where(load_number, sequences.worked[firsts], np.add.reduceat(sequences.worked, firsts)),
        load_number=load_number,
        fill=fill,
    )
    others = by_machine_and_time(
        schedule, np.flatnonzero(~sequences.takes_turn & (True if present is None else present))
    )
    if not len(others):
        return lots
    firsts = _firsts(layout, layout.stage[others], schedule.machine[others])
    none, start = np.zeros(len(firsts), np.int64), schedule.start[others[firsts]]
    columns = dict.fromkeys(("changeover", "busy", "load_number", "fill"), none)
    more = _lots(layout, schedule, others, firsts, changeover_start=start, changeover_end=start, **columns)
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
    return np.flatnonzero(np.diff(layout.work[stage], prepend=-1) | np.diff(machine, prepend=-1))


def _loads(sequences: Sequences, positions: Ints) -> tuple[Ints, Floats]:
    """Return the number and the fill of the load at each of these positions, or 0 and 0 outside ovens."""
    layout, loads = sequences.layout, sequences.loads
    number, fill = np.zeros(len(positions), np.int64), np.zeros(len(positions))
    on_ovens = np.flatnonzero(sequences.is_oven[sequences.machine[positions]])
    load, machine = np.searchsorted(loads.leaders, positions[on_ovens], "right") - 1, sequences.machine[loads.leaders]
    sizes = np.array([float(step.size) for step in layout.steps])[layout.stages.route_step]
    capacity = np.array([float(each.capacity or 1) for each in layout.instance.shop.machines])[machine]
    number[on_ovens] = load + 1 - np.searchsorted(machine, machine)[load]
    fill[on_ovens] = (np.add.reduceat(sizes[sequences.stage[loads.positions]], loads.firsts) / capacity)[load]
    return number, fill.round(9)


def _lots(layout: Layout, schedule: Schedule, places: Ints, firsts: Ints, **others: Any) -> Lots:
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
