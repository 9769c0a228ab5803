"""Refuses an instance whose work plainly does not fit in the time that its machines are open and attended.

Each test is a relaxation, so nothing that has a plan is refused. A solver refuses whatever else runs past 50 years.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from app.formats.reading.fields import entry, indices, inside, order_place, step_place
from app.formats.reading.messages import Findings, Place, listed, quoted
from app.formats.reading.room import SHARES, Key, Room
from app.shop.clock import Clock
from app.shop.errors import InputError
from app.shop.limits import MAX_HORIZON
from app.shop.model import Instance, Receipt, Step
from app.shop.netting import short_items
from app.shop.resources import SHARE_TOLERANCE, Needs

_MOST_MACHINES_EXPLAINED = 3


@dataclass
class _Demand:
    """What the orders ask of one step. `order` is the one that is released last, at `ready`."""

    copies: int = 0
    ready: int = -1
    order: int = 0


@dataclass
class _Group:
    """The steps that the same machines or people do: their least work in ticks, and the one with the most of it."""

    work: int = 0
    heaviest: tuple[int, Key] = (0, (0, 0))

    def add(self, work: int, key: Key) -> None:
        self.work, self.heaviest = self.work + work, max(self.heaviest, (work, key))


def admit_work(instance: Instance, place: Place, shop_place: Place | None = None) -> None:
    """Raise an InputError for work that cannot be done. Without a `shop_place`, a step's fault points at its order."""
    if (clock := Clock.of(instance)) or instance.shop.operators or instance.purchases:
        _Admission(instance, clock, place, shop_place).run()


class _Admission:
    def __init__(self, instance: Instance, clock: Clock | None, place: Place, shop_place: Place | None) -> None:
        self._instance, self._shop, self._dated = instance, instance.shop, clock is not None
        self._limit = min(clock.limit, MAX_HORIZON) if clock else MAX_HORIZON
        self._place, self._shop_place = place, shop_place
        self._demand: dict[Key, _Demand] = defaultdict(_Demand)
        self._resumed_at = min(instance.resumption.machine_free) if instance.resumption else 0
        for cohort in instance.cohorts:
            for step in range(cohort.first_step, cohort.first_step + cohort.steps):
                demand = self._demand[cohort.job_type, step]
                demand.copies += cohort.copies
                if cohort.ready > demand.ready:
                    demand.ready, demand.order = cohort.ready, cohort.order
        self._room = Room(instance, self._demand, self._limit)

    def run(self) -> None:
        findings = Findings()
        # With no dates there are no shifts, and the limit on a plan's length is that on its ticks.
        tests = [self._routes_too_long(), self._steps_never_done(), self._overloads(), self._roles_overloaded()]
        for faults in (*(tests if self._dated else tests[1:2]), self._supplies_too_late(), self._pins_never_kept()):
            for fault in faults:
                findings.refuse(fault)
            findings.raise_faults()

    def _routes_too_long(self) -> Iterator[InputError]:
        @lru_cache(None)
        def alone(job_type: int, first_step: int, copies: int) -> int:
            steps = self._shop.job_types[job_type].steps[first_step:]
            return sum(self._least_time(step, copies) + step.wait for step in steps)

        for cohort in self._instance.cohorts:
            if cohort.ready + alone(cohort.job_type, cohort.first_step, cohort.batch_size) > self._limit:
                cause = "it is released" if cohort.ready > self._limit else "even alone in the shop it would end"
                text = f"{cause} more than 50 years after the start, which is as far as a plan may go"
                yield order_place(self._place, self._instance, cohort.order).error("plan_too_long", text)

    def _steps_never_done(self) -> Iterator[InputError]:
        for key, demand in sorted(self._demand.items()):
            step, ready = self._step(key), max(demand.ready, self._resumed_at)
            attended = any(self._shop.work_needs(step, machine) for machine, _ in step.times)
            if not self._room.holds(key, ready, 1, attended=True):
                yield self._never_done(key, ready, self._step_place(key))
            elif (
                self._dated
                and (step.uninterrupted or attended)
                and not self._room.holds(key, self._resumed_at, demand.copies, attended=True)
            ):
                text = "it may not be interrupted, and in 50 years too few of its machines' shifts are long enough"
                text = "in 50 years its machines are not open and attended for long enough" if attended else text
                yield self._step_place(key).error("plan_too_long", f"{text} for {demand.copies:,} copies")

    def _never_done(self, key: Key, ready: int, place: Place, only: int | None = None) -> InputError:
        step, demand = self._step(key), self._demand[key]
        times = [pair for pair in step.times if only in (None, pair[0]) and self._shop.copies_at_once(step, pair[0])]
        order = quoted(self._instance.orders[demand.order].name)
        since = f"after the release of order {order}" if demand.ready else "in the 50 years from the start"
        since = "from now on" if self._instance.resumption else since if self._dated else "from the start"
        if not self._room.holds(key, ready, 1, attended=False, only=only):
            machines = listed([self._shop.machine_names[machine] for machine, _ in times], "or")
            takes = self._takes(step, min(ticks for _, ticks in times))
            return place.error("never_open", f"{takes}, and at no time {since} is {machines} open for that long")
        causes = [self._cause(key, *pair, ready, since) for pair in times[:_MOST_MACHINES_EXPLAINED]]
        more = [f"Nor can {len(times) - len(causes):,} more of its machines do it"] * (len(times) > len(causes))
        return place.error("never_attended", ". ".join([causes[0][0].lower() + causes[0][1:], *causes[1:], *more]))

    def _cause(self, key: Key, machine: int, ticks: int, ready: int, since: str) -> str:
        """Return in a sentence why one machine can never do a step."""
        step, on = self._step(key), f"On {quoted(self._shop.machine_names[machine])}"
        if not self._room.holds(key, ready, 1, attended=False, only=machine):
            return f"{on} {self._takes(step, ticks)}, and at no time {since} is that open for so long"
        what, needs = "the work", self._shop.work_needs(step, machine)
        if not self._room.can_change_over(machine, self._shop.family_of(*key)):
            what, needs, ticks = "the changeover", self._shop.changeover_needs(step, machine), 0
        text = f"{on} {what} needs {_in_words(needs)}"
        if crew := self._room.staffing.short_crew(needs):
            roles, has = listed([role for role, _ in crew.needs]), crew.people.bit_count()
            return f"{text}. That takes {crew.heads:,} people for {roles} at once, and the shop has {has:,}"
        if not self._room.lengths(machine, ready, self._limit, needs).any():
            return f"{text}, and at no time {since} are enough people on duty for that while the machine is open"
        takes = f", and {self._takes(step, ticks)}" if ticks else ""
        return f"{text}{takes}. At no time {since} are enough people on duty for long enough while the machine is open"

    def _overloads(self) -> Iterator[InputError]:
        groups: dict[tuple[int, ...], _Group] = defaultdict(_Group)
        for key, demand in self._demand.items():
            step = self._step(key)
            work = min(self._work(step, *pair, demand.copies) for pair in step.times)
            groups[tuple(machine for machine, _ in step.times)].add(work, key)

        @lru_cache(None)
        def open_ticks(machine: int, share: int) -> int:
            return int(self._room.lengths(machine, self._resumed_at, self._limit // share).sum())

        for machines, group in groups.items():
            if all(sum(open_ticks(machine, share) for machine in machines) < group.work for share in SHARES):
                names, key = listed([self._shop.machine_names[machine] for machine in machines]), group.heaviest[1]
                has = self._time(sum(open_ticks(machine, 1) for machine in machines))
                text = f"the work on {names} takes at least {self._time(group.work)}, and in the 50 years that a plan"
                yield self._step_place(key).error("plan_too_long", f"{text} may cover there is {has} of open time")

    def _roles_overloaded(self) -> Iterator[InputError]:
        groups: dict[str, _Group] = defaultdict(_Group)
        for key, demand in self._demand.items() if self._shop.operators else ():
            step, least = self._step(key), None
            for machine, ticks in step.times:
                work = self._work(step, machine, ticks, demand.copies)
                own = Counter({role: int(need * work) for role, need in self._shop.work_needs(step, machine)})
                least = own if least is None else least & own
            for role, work in (least or {}).items():
                groups[role].add(work, key)
        for role, group in groups.items():
            for share in SHARES:
                has = self._room.staffing.duty_ticks(role, self._resumed_at, self._limit // share)
                if has is None or has * (1 + SHARE_TOLERANCE) >= group.work:
                    break
            else:
                text = f"the work of {quoted(role)} takes at least {self._time(group.work)}, and in the 50 years that a"
                text = f"{text} plan may cover its people are on duty for {self._time(has or 0)}"
                yield self._step_place(group.heaviest[1]).error("plan_too_long", text)

    def _supplies_too_late(self) -> Iterator[InputError]:
        def in_time(receipts: tuple[Receipt, ...]) -> tuple[Receipt, ...]:
            return tuple(each for each in receipts if each.at.ticks <= self._limit)

        instance = self._instance
        timely = replace(instance, receipts=in_time(instance.receipts), purchases=in_time(instance.purchases))
        if (timely.receipts, timely.purchases) == (instance.receipts, instance.purchases):
            return
        late = {each.item: index for index, each in enumerate(instance.receipts) if each.at.ticks > self._limit}
        for item in short_items(timely):
            if item in late:
                place = inside(entry(inside(self._place, "receipts"), late[item], "receipt"), "at")
                yield place.error(
                    "plan_too_long", f"the orders need this {quoted(item)}, and it comes {self._too_late}"
                )
            else:
                place = inside(inside(self._shop_place, "lead_times"), item) if self._shop_place else self._place
                yield place.error("plan_too_long", f"{quoted(item)} must be bought, and comes {self._too_late}")

    def _pins_never_kept(self) -> Iterator[InputError]:
        instance = self._instance
        orders = indices([order.name for order in instance.orders]) if instance.pins else {}
        left = {(each.order, each.first_step + k) for each in instance.cohorts if orders for k in range(each.steps)}
        for pin in (pin for pin in instance.pins if (orders.get(pin.order), pin.step) in left):
            key, at = (instance.orders[orders[pin.order]].job_type, pin.step), pin.at.ticks if pin.at else 0
            place = Place(
                inside(self._place, "pins").location, f"the pin of order {quoted(pin.order)}, step {key[1] + 1}"
            )
            if at > self._limit:
                yield place.error("plan_too_long", f"it starts {self._too_late}")
            elif not self._room.holds(key, self._resumed_at, 1, attended=True, only=pin.machine):
                yield self._never_done(key, self._resumed_at, place, pin.machine)
            elif not self._room.holds(key, max(at, self._resumed_at), 1, attended=True, only=pin.machine):
                yield place.error("never_open", 'at no time after its "at" is there a machine and the people to do it')

    @property
    def _too_late(self) -> str:
        return "more than 50 years after the start, which is as far as a plan may go" if self._dated else "too late"

    def _least_time(self, step: Step, copies: int) -> int:
        """Return the ticks that a batch takes on the machine that is quickest for it."""
        rooms = ((ticks, self._shop.copies_at_once(step, machine)) for machine, ticks in step.times)
        return min(-(-copies // room) * ticks for ticks, room in rooms if room)

    def _work(self, step: Step, machine: int, ticks: int, copies: int) -> int:
        """Return the ticks that so many copies take of a machine, where an oven is always full."""
        capacity = self._shop.machines[machine].capacity
        return int(copies * ticks * Fraction(step.size) / Fraction(capacity)) if capacity else copies * ticks

    def _step(self, key: Key) -> Step:
        return self._shop.job_types[key[0]].steps[key[1]]

    def _time(self, ticks: int) -> str:
        return f"{self._shop.to_decimal(ticks):,f} {self._shop.time_unit or ''}".rstrip()

    def _takes(self, step: Step, ticks: int) -> str:
        return f"it takes {self._time(ticks)}{' and may not be interrupted' * step.uninterrupted}"

    def _step_place(self, key: Key) -> Place:
        place = step_place(self._shop_place or Place(), self._shop, *key)
        if self._shop_place is None:
            return place._replace(location=order_place(self._place, self._instance, self._demand[key].order).location)
        return place


def _in_words(needs: Needs) -> str:
    def one(role: str, need: Decimal) -> str:
        return f"{need:,f} {'of a ' * (need < 1)}{quoted(role)}"

    return " and ".join(one(*need) for need in needs)
