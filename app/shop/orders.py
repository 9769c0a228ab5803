"""Orders, and the cohorts into which their unfinished copies fall."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal


@dataclass(frozen=True, slots=True)
class Moment:
    """A point in time, in ticks from time 0. It may be negative. `written` is the date, if it was given as one."""

    ticks: int
    written: str | None = None


@dataclass(frozen=True, slots=True)
class Running:
    """An order's step, counted from 0, that is on a machine now.

    The operation or load under way needs `remaining` more ticks, or with None all its time. `quantity` is the order's
    copies in an oven's load.
    """

    step: int
    machine: int
    remaining: int | None = None
    quantity: int | None = None


@dataclass(frozen=True, slots=True)
class Order:
    """Copies of one job type. `completed[k]` of them have finished step k, counted from 0, already.

    It starts only when the orders named in `after` are done. One that was added to supply parts names in `for_order`
    the order that would go short. A `firm` one's due date is a deadline, and without `split` each step is one lot.
    `completed_at[k]` is when the last of `completed[k]` ended. `running` is None where nothing was said of it.
    """

    name: str
    job_type: int
    quantity: int
    release: Moment | None = None
    due: Moment | None = None
    weight: float = 1
    completed: tuple[int, ...] = ()
    after: tuple[str, ...] = ()
    to_stock: bool = True
    for_order: str | None = None
    firm: bool = False
    split: bool = True
    running: tuple[Running, ...] | None = None
    completed_at: tuple[Moment | None, ...] = ()
    customer: str | None = None
    reference: str | None = None

    def __post_init__(self) -> None:
        if any(later > earlier for earlier, later in pairwise((self.quantity, *self.completed, 0))):
            raise ValueError("An order's completed counts must fall from its quantity to no less than zero")

    @property
    def earliest_start(self) -> int:
        """Its release, or 0 if it has none or that is past."""
        return max(0, self.release.ticks) if self.release else 0

    def tardiness(self, done: int | None) -> int | None:
        """Return the ticks past the due date, or None with none. An order with no work left is not late."""
        if self.due is None:
            return None
        return 0 if done is None else max(0, done - self.due.ticks)


@dataclass(frozen=True, slots=True)
class Pin:
    """What is left of an order's step, counted from 0, is one lot: on this machine, and starting at `at`."""

    order: str
    step: int
    machine: int | None = None
    at: Moment | None = None

    @property
    def removes(self) -> bool:
        """Whether it only takes away an earlier pin of the same order and step."""
        return self.machine is None and self.at is None


@dataclass(frozen=True, slots=True)
class Cohort:
    """The copies of one order that stand before the same step at the start. Every index counts from 0.

    They are cut into transfer batches of `batch_size` in order of number, and the last may be smaller. Each batch is
    ready at `ready`, unless `arrivals` gives a time for each: those never fall, and none is before `ready`.

    One that `joins` is the copies of a running transfer batch that have finished the step. The next cohort is the rest
    of that batch, and they go on as one. One that is `scrapped` is no longer ordered: it has only the steps that had
    begun, and makes nothing. Neither kind reaches the solvers.
    """

    order: int
    job_type: int
    first_copy: int
    copies: int
    first_step: int
    steps: int  # how many remain
    batch_size: int = 1
    ready: int = 0
    arrivals: tuple[int, ...] = ()
    joins: bool = False
    scrapped: bool = False

    @property
    def batch_count(self) -> int:
        """Its transfer batches, a smaller last one included."""
        return -(-self.copies // self.batch_size)


def cohorts_of(index: int, order: Order, steps: int, transfer_batch: int | Literal["order"]) -> Iterator[Cohort]:
    """Yield an order's cohorts in order of copy. The lowest-numbered copies are furthest along."""
    reached = (order.quantity, *order.completed, 0)  # how many copies have come as far as each step
    for step in reversed(range(min(steps, len(reached) - 1))):
        if copies := reached[step] - reached[step + 1]:
            yield Cohort(
                order=index,
                job_type=order.job_type,
                first_copy=reached[step + 1],
                copies=copies,
                first_step=step,
                steps=steps - step,
                batch_size=copies if transfer_batch == "order" else min(transfer_batch, copies),
                ready=order.earliest_start,
            )
