"""What a planner asks of a schedule. Times are in ticks."""

from dataclasses import dataclass

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import duty_times
from app.shop.features import PLAIN, Feature, features_of
from app.shop.layout import Layout
from app.shop.model import Instance
from app.shop.objective import has_due_dates, weighted_tardiness
from app.shop.outcome import late_orders, order_done
from app.shop.schedule import Schedule, by_copy
from app.shop.sequences import Sequences
from app.shop.stock_flows import Supply, purchases_needed, supplies
from app.shop.time_spent import TimeSpent, time_spent


@dataclass(frozen=True)
class MachineFigures:
    """The machine has `open` time up to the makespan, and `utilisation` is `busy` over that. A load counts once."""

    name: str
    busy: int
    utilisation: float
    open: int
    changeover_time: int = 0


@dataclass(frozen=True)
class ResourceFigures:
    """A person's or a tool's time on duty up to the makespan, and the sum of its assignments' shares of time."""

    name: str
    is_tool: bool
    open: int
    busy: float

    @property
    def utilisation(self) -> float:
        """`busy` over `open`."""
        return self.busy / (self.open or 1)


@dataclass(frozen=True)
class JobTypeFigures:
    """A copy's flow time runs from the start of its first step to the end of its last. A type with no work has none."""

    name: str
    copies: int
    first_done: int | None = None
    last_done: int | None = None
    mean_flow_time: float | None = None


@dataclass(frozen=True)
class OrderFigures:
    """An order with no work left has only a tardiness, and that only with a due date.

    `time_spent` is None in a plain instance too, where every order waits for all the others.
    """

    begun: int | None
    done: int | None
    tardiness: int | None
    time_spent: TimeSpent | None
    supplied_by: tuple[Supply, ...] = ()


@dataclass(frozen=True)
class WorkInProgress:
    """How many copies are begun and not done: at most, and on average over the makespan."""

    peak: int
    mean: float


@dataclass(frozen=True)
class Figures:
    """A schedule's figures by machine, job type, order and resource, and in all.

    `tardiness` and `late_orders` are None with no due date. `needed` is when each purchase first is.
    """

    machines: tuple[MachineFigures, ...]
    job_types: tuple[JobTypeFigures, ...]
    work_in_progress: WorkInProgress
    orders: tuple[OrderFigures, ...]
    changeovers: int
    tardiness: float | None
    late_orders: int | None
    resources: tuple[ResourceFigures, ...] = ()
    needed: tuple[int | None, ...] = ()

    @property
    def changeover_time(self) -> int:
        """The time that all machines spend changing over."""
        return sum(machine.changeover_time for machine in self.machines)


def figures_of(instance: Instance, schedule: Schedule) -> Figures:
    """Return the figures of a feasible schedule."""
    sequences, done = Sequences(Layout(instance), schedule), order_done(instance, schedule)
    return Figures(
        machines=_machines(sequences),
        job_types=_job_types(instance, schedule),
        work_in_progress=_work_in_progress(instance, schedule),
        orders=_orders(sequences, done),
        changeovers=sequences.changeover_count,
        tardiness=weighted_tardiness(instance, done) if has_due_dates(instance) else None,
        late_orders=late_orders(instance, done),
        resources=_resources(instance, schedule),
        needed=tuple(purchases_needed(sequences.layout, schedule)),
    )


def _machines(sequences: Sequences) -> tuple[MachineFigures, ...]:
    schedule, names = sequences.schedule, sequences.instance.shop.machine_names
    # Floats sum these exactly, because no machine is busy for longer than 2^53.
    if sequences.hours.always_open and not sequences.features & (Feature.OPERATORS | Feature.OVENS):
        busy = np.bincount(schedule.machine, schedule.end - schedule.start, len(names))
    else:
        busy = np.bincount(sequences.machine, sequences.worked * sequences.leads, len(names))
    changing = np.zeros(len(names))
    if sequences.has_changeovers:
        changing += np.bincount(sequences.machine, sequences.changeover_taken, len(names))
    open_time = sequences.hours.worked(np.arange(len(names)), np.full(len(names), schedule.makespan))
    return tuple(
        MachineFigures(name, int(ticks), ticks / (open_ticks or 1), open_ticks, int(changeover))
        for name, ticks, open_ticks, changeover in zip(
            names, busy.tolist(), open_time.tolist(), changing.tolist(), strict=True
        )
    )


def _resources(instance: Instance, schedule: Schedule) -> tuple[ResourceFigures, ...]:
    resources, rows, end = instance.shop.resources, schedule.assignments, schedule.makespan
    on_duty = [duty.worked(end) for duty in duty_times(instance, end + 1)]
    busy = np.bincount(rows.resource, rows.share * (rows.end.clip(max=end) - rows.start.clip(max=end)), len(resources))
    return tuple(
        ResourceFigures(each.name, each.is_tool, end if each.is_tool else on_duty[index], float(busy[index]))
        for index, each in enumerate(resources)
    )


def _job_types(instance: Instance, schedule: Schedule) -> tuple[JobTypeFigures, ...]:
    cohorts: list[list[int]] = [[] for _ in instance.multiplicities]
    for index, cohort in enumerate(instance.cohorts):
        cohorts[cohort.job_type].append(index)
    figures = []
    for (job_type, copies), own in zip(instance.demand, cohorts, strict=True):
        if not own:
            figures.append(JobTypeFigures(job_type.name, copies))
            continue
        begun = np.concatenate([by_copy(instance, schedule.start, index)[:, 0] for index in own])
        ended = np.concatenate([by_copy(instance, schedule.end, index)[:, -1] for index in own])
        first, last = (int(moment) + job_type.steps[-1].wait for moment in (ended.min(), ended.max()))
        figures.append(JobTypeFigures(job_type.name, copies, first, last, float(np.mean(ended - begun))))
    return tuple(figures)


def _orders(sequences: Sequences, done: tuple[int | None, ...]) -> tuple[OrderFigures, ...]:
    instance, begun = sequences.instance, dict[int, int]()
    for index, cohort in enumerate(instance.cohorts):
        start = int(by_copy(instance, sequences.schedule.start, index)[:, 0].min())
        begun[cohort.order] = min(start, begun.get(cohort.order, start))
    spent = [None] * len(done) if features_of(instance) == PLAIN else time_spent(sequences)
    drawn = supplies(sequences.layout, sequences.schedule)
    return tuple(
        OrderFigures(begun.get(index), done[index], order.tardiness(done[index]), spent[index], tuple(drawn[index]))
        for index, order in enumerate(instance.orders)
    )


def _work_in_progress(instance: Instance, schedule: Schedule) -> WorkInProgress:
    """The count is greatest just after some copy begins. One that is done at that moment has left.

    A copy with completed steps is in progress from time 0.
    """
    if not schedule.makespan:
        return WorkInProgress(0, 0.0)
    cohorts = list(enumerate(instance.cohorts))
    begun: Ints = np.concatenate(
        [by_copy(instance, schedule.start, at)[:, 0] * (not of.first_step) for at, of in cohorts]
    )
    done = np.concatenate([by_copy(instance, schedule.end, at)[:, -1] for at, _ in cohorts])
    left = np.searchsorted(np.sort(done), np.sort(begun), side="right")
    peak = np.max(np.arange(1, len(begun) + 1) - left)
    return WorkInProgress(int(peak), float(np.sum(done - begun, dtype=np.float64)) / schedule.makespan)
