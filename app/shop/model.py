"""A shop and an instance of it.

Every time in here is a whole number of *ticks*, so that decimal times and minutes on the clock stay exact. The readers
in `app.formats` give users their error messages; the checks here only guard the invariants.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from enum import IntEnum
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple, Self

import numpy as np

from app.shop.arrays import Ints
from app.shop.assignments import NO_ASSIGNMENTS, Assignments
from app.shop.errors import Notice
from app.shop.limits import MAX_DECIMALS
from app.shop.orders import Cohort, Moment, Order, Pin, cohorts_of
from app.shop.resources import Machine, Needs, Pool, Resource, resources_of

TimeUnit = Literal["ms", "s", "min", "h", "d"]
# A family's name or, for a step that is a family of its own, its (job type, step), both from 0.
Family = str | tuple[int, int]
# The attributes of a step that are one length of time, and so change with the tick.
STEP_DURATIONS = ("wait",)
# A line of a machine's work list, known by its (order, step), both from 0.
Line = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Step:
    """One position on a route. `times` and `setups` hold (machine index, ticks) pairs, in order of machine.

    A machine that `setups` leaves out has no setup. `number` is the planner's own label, such as "0020".
    `tools` names a pool for each tool that it needs, `size` is a copy's room in an oven, and `consumes` holds (item,
    amount) pairs for one operation.
    """

    times: tuple[tuple[int, int], ...]
    name: str | None = None
    setups: tuple[tuple[int, int], ...] = ()
    family: str | None = None
    wait: int = 0
    uninterrupted: bool = False
    number: str | None = None
    operators: Needs | None = None
    setup_operators: Needs | None = None
    tools: tuple[str, ...] = ()
    size: Decimal = Decimal(1)
    consumes: tuple[tuple[str, Decimal], ...] = ()

    def __post_init__(self) -> None:
        machines = [machine for machine, _ in self.times]
        if not machines or machines != sorted(set(machines)) or machines[0] < 0:
            raise ValueError("A step needs at least one machine, each once and in order")
        if self.shortest < 0 or self.wait < 0 or any(ticks < 0 for _, ticks in self.setups):
            raise ValueError("A time cannot be negative")

    @property
    def shortest(self) -> int:
        """Its time on its fastest machine."""
        return min(ticks for _, ticks in self.times)

    @property
    def longest(self) -> int:
        """Its time on its slowest machine."""
        return max(ticks for _, ticks in self.times)

    def rescaled(self, factor: int, divisor: int = 1) -> Self:
        """Return the step with each of its times multiplied and divided."""
        times, setups = (
            tuple([(at, ticks * factor // divisor) for at, ticks in pairs]) for pairs in (self.times, self.setups)
        )
        durations = {name: getattr(self, name) * factor // divisor for name in STEP_DURATIONS}
        return replace(self, times=times, setups=setups, **durations)


@dataclass(frozen=True, slots=True)
class JobType:
    """A product's route. `transfer_batch` copies move from step to step together, or with "order" all of an order's."""

    name: str
    steps: tuple[Step, ...]
    transfer_batch: int | Literal["order"] = 1

    def __post_init__(self) -> None:
        if not self.steps:
            raise ValueError("A job type needs at least one step")


@dataclass(frozen=True, slots=True)
class ChangeoverRule:
    """The time to change between families, on top of a step's own setup. A field that is None matches anything."""

    time: int
    machines: tuple[int, ...] | None = None
    from_family: str | None = None
    to_family: str | None = None


@dataclass(frozen=True, slots=True)
class Shift:
    """Weekly working hours. `days` count from 0 for Monday, and the times are minutes after midnight, up to 1440.

    A shift whose `ends` is not after its `begins` ends on the next day.
    """

    days: tuple[int, ...]
    begins: int
    ends: int


@dataclass(frozen=True, slots=True)
class Calendar:
    """When machines and people work. With neither `machines` nor `operators`, it is for all that no other names.

    `operators` names people, or their pools.
    """

    name: str | None
    shifts: tuple[Shift, ...]
    machines: tuple[int, ...] | None = None
    closed: tuple[date, ...] = ()
    operators: tuple[str, ...] | None = None

    @property
    def is_default(self) -> bool:
        """Whether it is for all that no other calendar names."""
        return self.machines is None and self.operators is None


@dataclass(frozen=True, slots=True)
class MachineSpan:
    """A stretch of downtime or overtime on one machine, or else of the `operator`: a person, or all of a pool."""

    machine: int | None
    begins: Moment
    ends: Moment
    operator: str | None = None

    def owner(self, shop: "Shop") -> str:
        """Return the name of its machine, or of its operator."""
        return self.operator or "" if self.machine is None else shop.machine_names[self.machine]


@dataclass(frozen=True, slots=True)
class Receipt:
    """So much of an item that comes into stock at a moment."""

    item: str
    quantity: Decimal
    at: Moment
    name: str | None = None


@dataclass(frozen=True)
class Shop:
    """Machines, job types, and the rules that hold whatever is ordered.

    A tick is the shop's unit over `10 ** decimals * subdivision`. The subdivision is 1, or the power of 3 that a time
    on the clock needs: 06:20 is 19 ticks where the unit is an hour and the subdivision is 3.
    """

    machines: tuple[Machine, ...]
    job_types: tuple[JobType, ...]
    decimals: int = 0
    name: str | None = None
    time_unit: TimeUnit | None = None
    warnings: tuple[Notice, ...] = ()
    time_zone: str | None = None
    changeovers: tuple[ChangeoverRule, ...] = ()
    calendars: tuple[Calendar, ...] = ()
    subdivision: int = 1
    operators: tuple[Pool, ...] = ()
    tools: tuple[Pool, ...] = ()
    lead_times: tuple[tuple[str, int], ...] = ()  # (bought item, ticks)

    def __post_init__(self) -> None:
        if any(step.times[-1][0] >= len(self.machines) for job_type in self.job_types for step in job_type.steps):
            raise ValueError("A step names a machine that the shop does not have")

    @classmethod
    def numbered(cls, routes: Sequence[Sequence[Mapping[int, int]]], machines: int = 0) -> Self:
        """Return a shop with machines M1, M2, … and types J1, J2, …, from `routes[type][step][machine] = ticks`."""
        machines = max([machines, *(max(times) + 1 for route in routes for times in route)])
        job_types = (
            JobType(f"J{index + 1}", tuple(Step(tuple(sorted(times.items()))) for times in route))
            for index, route in enumerate(routes)
        )
        return cls(tuple(Machine(f"M{index + 1}") for index in range(machines)), tuple(job_types))

    @cached_property
    def machine_names(self) -> tuple[str, ...]:
        """The machines' names, by index."""
        return tuple(machine.name for machine in self.machines)

    @cached_property
    def resources(self) -> tuple[Resource, ...]:
        """Every person, and then every tool."""
        return resources_of(self.operators, self.tools)

    @cached_property
    def people(self) -> tuple[Resource, ...]:
        """The first part of `resources`."""
        return tuple(each for each in self.resources if not each.is_tool)

    @cached_property
    def roles(self) -> tuple[str, ...]:
        """Every role that some person or tool has."""
        return tuple(dict.fromkeys(role for each in self.resources for role in each.roles))

    def work_needs(self, step: Step, machine: int) -> Needs:
        """Return the people that a step's work needs on a machine: its own, or else the machine's."""
        return step.operators if step.operators is not None else self.machines[machine].operators or ()

    def changeover_needs(self, step: Step, machine: int) -> Needs:
        """Return the people that the changeover before a step needs: its own, the machine's, or else the work's."""
        stated = step.setup_operators if step.setup_operators is not None else self.machines[machine].setup_operators
        return self.work_needs(step, machine) if stated is None else stated

    def copies_at_once(self, step: Step, machine: int) -> int:
        """Return how many copies of a step fit in an oven, which may be none. On any other machine it is 1."""
        capacity = self.machines[machine].capacity
        return 1 if capacity is None else int(capacity // step.size)

    @property
    def ticks_per_unit(self) -> int:
        """How many ticks make one of the shop's own unit."""
        return int(10**self.decimals) * self.subdivision

    @property
    def places(self) -> int:
        """How many decimal places tell one tick from the next. They are exact unless the tick is subdivided."""
        return self.decimals if self.subdivision == 1 else max(MAX_DECIMALS, self.decimals + 2)

    def to_time(self, ticks: int) -> int | float:
        """Return ticks in the shop's own unit: an int where that is whole, else the nearest float."""
        whole, rest = divmod(int(ticks), self.ticks_per_unit)
        return int(ticks) / self.ticks_per_unit if rest else whole

    def to_decimal(self, ticks: int) -> Decimal:
        """Return ticks in the shop's own unit, to `places` decimal places, with no trailing zeros after the point."""
        scale, per_unit = 10**self.places, self.ticks_per_unit
        whole, rest = divmod((2 * abs(int(ticks)) * scale + per_unit) // (2 * per_unit), scale)
        fraction = f".{rest:0{self.places}d}".rstrip("0") if rest else ""
        return Decimal(f"{'-' if ticks < 0 else ''}{whole}{fraction}")

    def family_of(self, job_type: int, step: int) -> Family:
        """Return a step's family: the one that it names, or else the step itself."""
        return self.job_types[job_type].steps[step].family or (job_type, step)


@dataclass(frozen=True)
class NearLists:
    """The work lists that the floor has, and the `price` in ticks that each change to them adds to the objective.

    `lines` holds for each machine its lots in sequence, each as (order, step). An oven's load is one line, which is
    known by the least such pair in it.
    """

    lines: tuple[tuple[Line, ...], ...]
    price: int


@dataclass(frozen=True)
class Stability:
    """What a planner has asked of later plans, in the shop's own unit. None stands for the default."""

    horizon: Decimal | None = None
    price: Decimal | None = None


@dataclass(frozen=True)
class UnderWay:
    """The operation or load that a machine is in the middle of: its `places` in a schedule, and the ticks it needs."""

    machine: int
    places: tuple[int, ...]
    remaining: int


@dataclass(frozen=True)
class Standing:
    """Where the copies stand, in an instance whose orders' counts alone do not say.

    `stock` is what a ledger of the whole schedule begins with. In a replan it may be negative, since it is such that
    the ledger is right from `at` on.
    """

    cohorts: tuple[Cohort, ...]
    under_way: tuple[UnderWay, ...] = ()
    stock: tuple[tuple[str, Decimal], ...] = ()


@dataclass(frozen=True)
class Resumption:
    """The state of the floor from which a plan goes on, when the work before it is settled.

    An instance with one is only the work that remains. It is made for the solvers, and never stored. Its stock,
    receipts and purchases are what the settled work leaves, with what that work makes among the receipts.
    """

    cohorts: tuple[Cohort, ...]
    machine_free: tuple[int, ...]  # by machine: nothing starts on it earlier, a changeover included
    order_done: tuple[int, ...]  # by order: when its settled work has ended and waited
    makespan: int = 0  # of the settled work
    # (machine, family, ticks): so much of the machine's changeover into that family has been done.
    changeovers_begun: tuple[tuple[int, Family, int], ...] = ()
    now: int = 0  # no person or tool is assigned before it
    assignments: Assignments = NO_ASSIGNMENTS  # what the settled work takes of people and tools
    # (resource, machine): the tool has stayed there since the machine's last operation, until its last row ends.
    tools_in_place: tuple[tuple[int, int], ...] = ()
    near_lists: NearLists | None = None  # what is left of them once the settled work is struck out


class Hold(IntEnum):
    """How far a replan is bound to what the plan before said of an operation. The values are stored."""

    FREE = 0
    FROZEN = 1  # it keeps its machine, and its sequence on it among the frozen
    BEGUN = 2  # it keeps its machine and start and, unless it is under way, its end
    KEPT = 3  # no rule binds it, but it is planned as if frozen, so that a lot or a load stays whole


class OrderBefore(NamedTuple):
    """An order in the plan before a replan. Times are in ticks, and None with no work or no due date."""

    quantity: int
    done: int | None
    tardiness: int | None
    amended: bool  # whether the replan was given other fields for it


@dataclass(frozen=True, eq=False)
class Replan:
    """What binds an instance to the plan that was being followed until `at`. It is stored with the instance.

    The four columns are that plan in this instance's columns, with machine -1 for an operation that it did not have.
    An operation that has begun, and whose end the news has put in doubt, is among the instance's `under_way`.
    In a run that follows another, `at` is 0, and the plan before may have negative times.
    """

    at: int
    freeze: int
    machine: Ints
    start: Ints
    end: Ints
    hold: Ints
    changeovers_begun: tuple[tuple[int, Family, int], ...] = ()  # as in a Resumption
    orders_before: tuple[OrderBefore | None, ...] = ()  # None, or past their end, for a new order
    assignments: Assignments = NO_ASSIGNMENTS  # all of the plan before
    turns: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # of the plan before, as in a Schedule
    past_assignments: Assignments = NO_ASSIGNMENTS  # those that stay: up to `at`, or the end of what has begun
    tools_in_place: tuple[tuple[int, int], ...] = ()  # as in a Resumption
    near_lists: NearLists | None = None
    gone_orders: tuple[str, ...] = ()  # of the plans that this one follows, which an `after` may still name
    horizon: int = 0  # how far past `at` those lists reach
    unworked: tuple[MachineSpan, ...] = ()  # before `at`, the hours of shifts that were added later


@dataclass(frozen=True)
class Instance:
    """A shop, what to make in it, and the state that it is in at time 0.

    `multiplicities` is the number of copies of each job type. Where `given_orders` is not None, it holds their sums.
    `start` is the date of time 0, and has a time zone. `set_up_for` holds (machine, family) pairs, where a step may
    stand for its family. `added_orders` and `purchases` make up what the given orders lack of parts, and neither is
    counted in `multiplicities`.
    """

    shop: Shop
    multiplicities: tuple[int, ...]
    name: str | None = None
    warnings: tuple[Notice, ...] = ()
    given_orders: tuple[Order, ...] | None = None
    start: datetime | None = None
    set_up_for: tuple[tuple[int, Family], ...] = ()
    downtime: tuple[MachineSpan, ...] = ()
    overtime: tuple[MachineSpan, ...] = ()
    resumption: Resumption | None = None
    replan: Replan | None = None
    stock: tuple[tuple[str, Decimal], ...] = ()
    receipts: tuple[Receipt, ...] = ()
    added_orders: tuple[Order, ...] = ()
    purchases: tuple[Receipt, ...] = ()
    pins: tuple[Pin, ...] = ()
    unpinned: tuple[Pin, ...] = ()  # they remove the pins of a plan that this instance follows
    standing: Standing | None = None
    stability: Stability | None = None

    def __post_init__(self) -> None:
        if len(self.multiplicities) != len(self.shop.job_types) or min(self.multiplicities, default=0) < 0:
            raise ValueError("An instance needs a count of zero or more for each job type")
        if self.given_orders is not None and self.multiplicities != sum_orders(self.shop, self.given_orders):
            raise ValueError("An instance's multiplicities must be the sums of its orders")

    @property
    def demand(self) -> list[tuple[JobType, int]]:
        """Each job type with its number of copies, those of added orders included."""
        copies = sum_orders(self.shop, self.orders) if self.added_orders else self.multiplicities
        return list(zip(self.shop.job_types, copies, strict=True))

    @cached_property
    def orders(self) -> tuple[Order, ...]:
        """The given orders, or else one for each job type that has copies, named after it. Then the added ones."""
        if self.given_orders is not None:
            return self.given_orders + self.added_orders
        counted = enumerate(zip(self.shop.job_types, self.multiplicities, strict=True))
        return (*(Order(each.name, index, copies) for index, (each, copies) in counted if copies), *self.added_orders)

    @cached_property
    def cohorts(self) -> tuple[Cohort, ...]:
        """All the work to be done, in the order of a schedule's columns."""
        if self.resumption:
            return self.resumption.cohorts
        if self.standing:
            return self.standing.cohorts
        return tuple(
            cohort
            for index, order in enumerate(self.orders)
            for job_type in [self.shop.job_types[order.job_type]]
            for cohort in cohorts_of(index, order, len(job_type.steps), job_type.transfer_batch)
        )

    @cached_property
    def numbered_copies(self) -> tuple[int, ...]:
        """How many copies each order has numbers for: its quantity, and after those any that are scrapped."""
        counts = [order.quantity for order in self.orders]
        for cohort in self.standing.cohorts if self.standing else ():
            counts[cohort.order] += cohort.copies * cohort.scrapped
        return tuple(counts)

    @property
    def now(self) -> int:
        """The moment from which work is planned."""
        return self.resumption.now if self.resumption else self.replan.at if self.replan else 0

    @property
    def under_way(self) -> tuple[UnderWay, ...]:
        """The operations and loads that need only their remaining time, and no changeover."""
        return self.standing.under_way if self.standing else ()

    @property
    def opening_stock(self) -> dict[str, Decimal]:
        """The stock before any operation of a schedule has consumed. One that is running has done so already."""
        if self.standing:
            return dict(self.standing.stock)
        stock = dict(self.stock)
        for order in self.orders:
            for each in order.running or ():
                for item, amount in self.shop.job_types[order.job_type].steps[each.step].consumes:
                    stock[item] = stock.get(item, Decimal(0)) + amount * (each.quantity or 1)
        return stock

    @property
    def job_count(self) -> int:
        """The copies of all job types together."""
        return sum(self.multiplicities) + sum(order.quantity for order in self.added_orders)

    @property
    def operation_count(self) -> int:
        """The operations of a schedule. Completed ones are not among them."""
        return self.first_operations[-1]

    @cached_property
    def first_operations(self) -> tuple[int, ...]:
        """Where each cohort's operations begin in a schedule's columns, and last where they all end."""
        return tuple(accumulate((cohort.copies * cohort.steps for cohort in self.cohorts), initial=0))

    @cached_property
    def horizon(self) -> int:
        """The ticks that all operations take one after another on their slowest machines, with no changeover."""
        return sum(copies * step.longest for job_type, copies in self.demand for step in job_type.steps)


def sum_orders(shop: Shop, orders: Sequence[Order]) -> tuple[int, ...]:
    """Return the multiplicities that these orders come to."""
    copies = [0] * len(shop.job_types)
    for order in orders:
        copies[order.job_type] += order.quantity
    return tuple(copies)
