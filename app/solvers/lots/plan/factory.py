"""The tables of people, tools, ovens, materials and pins, for the kernels."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.assignments import NO_ASSIGNMENTS
from app.shop.calendars import OpenTime, duty_times
from app.shop.changeovers import Changeovers
from app.shop.features import Feature, features_of
from app.shop.model import Instance, Shop
from app.shop.resources import Needs
from app.shop.staffing import Staffing
from app.solvers.lots.plan.open_time import HOURS, SpanTable
from app.solvers.lots.plan.records import NONE, Records, record_type, records_of

# A share of a person is counted in these parts. Shares may sum to a little more, so that six sixths are one.
WHOLE_PERSON, MOST_SHARES = 1_000_000, 1_000_900

# What an option needs besides its machine. `work` and `changeover` are rows of `attendances`. `capacity` is 0 outside
# ovens. `first_rule` is the changeover rules' time from what the machine is set up for at the start.
MODE = record_type(
    floats="size capacity",
    times="first_rule",
    indices="work changeover first_tool tools first_part parts",
    flags="takes_turn",
)
# One place in a crew, which one of its `candidates` fills with so much of their time.
SEAT = record_type(indices="role share first_candidate candidates")
PERSON = record_type(indices="first_span last_span skills")
# A pool of like tools, whose first is the shop's resource `first_resource`.
TOOL_POOL = record_type(indices="role first_unit units first_resource")
# So much of an item goes into one operation. Each item is counted in a unit that makes all its amounts whole.
PART = record_type(floats="amount", indices="item")
# A copy that ends the cohort's last step adds `amount` of `item` to the stock. `after` lists the orders before it.
COHORT_LINKS = record_type(floats="amount", indices="item first_stage first_after afters")
# A cohort at a step. It is pinned to a `machine` and to start `at`, unless those are NONE. The stages of one `bundle`
# must run as one lot, of so many `copies` in all.
STAGE = record_type(times="at copies", indices="on_machine bundle")
# One tool. It has stayed on the machine `at` if `turn` is still that machine's count of turns.
UNIT = record_type(times="free_at", indices="event at turn")
SUPPLY = record_type(floats="amount", times="at", indices="item")


class Staff(NamedTuple):
    """Who can attend what."""

    people: Records
    seats: Records
    candidates: Ints  # people, those with the fewest roles first


class Factory(NamedTuple):
    """An attendance is when a machine is open with enough people on duty for some needs, and the seats to fill."""

    modes: Records  # by option
    attendances: Records
    attended_machine: Ints  # by attendance
    staff: Staff
    tools: Records
    parts: Records
    links: Records  # by cohort
    after: Ints
    stages: Records
    supplies: Records  # stock, receipts and purchases, by item and then by time
    items: int
    booked: Ints  # rows of person, machine, share, start and end, which a replan has settled
    units: Records  # the tools at the start


_RULES = Feature.OPERATORS | Feature.TOOLS | Feature.OVENS | Feature.MATERIALS | Feature.ORDER_PRECEDENCE
Rows = list[dict[str, Any]]


def has_factory_rules(instance: Instance) -> bool:
    """Tell whether an operation's time can depend on more than its machine's last one and its copy's step before."""
    return bool(features_of(instance) & _RULES or instance.pins or not all(order.split for order in instance.orders))


def tabulate_factory(instance: Instance, changeovers: Changeovers, options: Sequence[tuple[int, int, int]]) -> Factory:
    """Return the tables for these options, each a (job type, step, machine). `with_calendars` completes them."""
    shop, crews, materials = instance.shop, _Crews(instance.shop), _Materials(instance)
    pools, tools, tool_sets = _tool_pools(shop), Rows(), dict[tuple[str, ...], int]()
    steps = [shop.job_types[job_type].steps[position] for job_type, position, _ in options]
    room = _scale([*(machine.capacity or Decimal(0) for machine in shop.machines), *(step.size for step in steps)])
    modes: Rows = []
    for step, (job_type, position, machine) in zip(steps, options, strict=True):
        if (needed := tuple(sorted(set(step.tools)))) not in tool_sets:
            tool_sets[needed] = len(tools)
            tools += [pools[name] for name in needed]
        before, family = changeovers.first_family(machine), shop.family_of(job_type, position)
        lasts = any(ticks for at, ticks in step.times if at == machine)
        modes.append(
            {
                "size": step.size * room,
                "capacity": (shop.machines[machine].capacity or 0) * room,
                "first_rule": 0 if before == family else changeovers.rule_time(machine, before, family),
                "work": crews.attendance(machine, shop.work_needs(step, machine) if lasts else ()),
                "changeover": crews.attendance(machine, shop.changeover_needs(step, machine)),
                "first_tool": tool_sets[needed],
                "tools": len(needed),
                "first_part": materials.first_part[job_type, position],
                "parts": len(step.consumes),
                "takes_turn": lasts or changeovers.takes_turn(machine, job_type, position),
            }
        )
    links, after = _links(instance, materials)
    people = records_of(PERSON, [{"skills": len(person.roles)} for person in shop.people])
    return Factory(
        modes=records_of(MODE, modes),
        attendances=records_of(HOURS, crews.attendances),
        attended_machine=np.array([machine for machine, _ in crews.known], np.int64),
        staff=Staff(people, records_of(SEAT, crews.seats), np.array(crews.candidates, np.int32)),
        tools=records_of(TOOL_POOL, tools),
        parts=records_of(PART, materials.parts),
        links=records_of(COHORT_LINKS, links),
        after=np.array(after, np.int64),
        stages=records_of(STAGE, _stages(instance)),
        supplies=records_of(SUPPLY, materials.supplies),
        items=len(materials.items),
        booked=_booked(instance),
        units=_units(instance),
    )


def with_calendars(factory: Factory, instance: Instance, machines: list[OpenTime], spans: SpanTable) -> Factory:
    """Return the same tables with when people are on duty, given when the machines are open."""
    duty, staff = duty_times(instance, spans.horizon), factory.staff
    staffing, roles = Staffing(instance), instance.shop.roles
    people, attendances, known = staff.people.copy(), factory.attendances.copy(), dict[object, OpenTime]()
    for person, time in zip(people, duty, strict=True):
        person["first_span"], person["last_span"] = spans.add(time).values()
    for row, machine in zip(attendances, factory.attended_machine.tolist(), strict=True):
        seats = staff.seats[row["first_seat"] :][: row["seats"]][["role", "share"]].tolist()
        if (key := (machines[machine], *seats)) not in known:
            heads = {roles[role]: Decimal(seats.count((role, share)) * share) / WHOLE_PERSON for role, share in seats}
            known[key] = (
                machines[machine] & staffing.attended(tuple(sorted(heads.items())), spans.horizon)
                if seats
                else machines[machine]
            )
        row["first_span"], row["last_span"] = spans.add(known[key]).values()
    return factory._replace(attendances=attendances, staff=staff._replace(people=people))


class _Crews:
    """Collects the attendances, their seats and each role's candidates."""

    def __init__(self, shop: Shop) -> None:
        self.known, self.attendances, self.seats = dict[tuple[int, Needs], int](), Rows(), Rows()
        self.candidates, self._roles = list[int](), dict[str, dict[str, int]]()
        able = defaultdict(list)
        for index, person in sorted(enumerate(shop.people), key=lambda each: len(each[1].roles)):
            for role in person.roles:
                able[role].append(index)
        for number, role in enumerate(shop.roles):
            self._roles[role] = {"role": number, "first_candidate": len(self.candidates), "candidates": len(able[role])}
            self.candidates += able[role]

    def attendance(self, machine: int, needs: Needs) -> int:
        """Return the number of these needs on this machine. The seats that fewest can fill come first."""
        if (machine, needs) not in self.known:
            self.known[machine, needs] = len(self.attendances)
            seats = [
                self._roles[role] | {"share": max(1, round(min(float(amount), 1) * WHOLE_PERSON))}
                for role, amount in sorted(needs, key=lambda need: self._roles[need[0]]["candidates"])
                for _ in range(math.ceil(amount))
            ]
            self.attendances.append({"first_seat": len(self.seats), "seats": len(seats)})
            self.seats += seats
        return self.known[machine, needs]


def _tool_pools(shop: Shop) -> dict[str, dict[str, int]]:
    pools, first, roles = {}, 0, {role: number for number, role in enumerate(shop.roles)}
    for pool in shop.tools:
        row = {"role": roles[pool.name], "first_unit": first, "first_resource": len(shop.people) + first}
        pools[pool.name], first = row | {"units": pool.count}, first + pool.count
    return pools


def _booked(instance: Instance) -> Ints:
    rows = instance.resumption.assignments if instance.resumption else NO_ASSIGNMENTS
    rows = rows[(rows.resource < len(instance.shop.people)) & (rows.end > instance.now)]
    rows = rows[np.argsort(rows.start, kind="stable")]
    columns = rows.resource, rows.machine, np.rint(rows.share * WHOLE_PERSON).astype(np.int64), rows.start, rows.end
    return np.column_stack(columns).astype(np.int64)


def _units(instance: Instance) -> Records:
    people, resumption = len(instance.shop.people), instance.resumption
    units = np.zeros(len(instance.shop.resources) - people, UNIT)
    units["at"] = units["event"] = NONE
    if resumption:
        units["free_at"], units["turn"] = resumption.now, NONE if resumption.now else 0
        rows = resumption.assignments[resumption.assignments.resource >= people]
        np.maximum.at(units["free_at"], rows.resource - people, rows.end)
        units["turn"][rows.resource - people] = NONE
        for resource, machine in resumption.tools_in_place:
            units["at"][resource - people], units["turn"][resource - people] = machine, 0
    return units


def _scale(amounts: Iterable[Decimal]) -> int:
    """Return the least power of ten that makes all these whole."""
    return int(10 ** max([0, *(-int(amount.as_tuple().exponent) for amount in set(amounts))]))


class _Materials:
    """Numbers the items that the work consumes, and lists each step's parts and what is in stock or on its way."""

    def __init__(self, instance: Instance) -> None:
        routes = {cohort.job_type: instance.shop.job_types[cohort.job_type].steps for cohort in instance.cohorts}
        steps = {(job_type, at): step for job_type, route in routes.items() for at, step in enumerate(route)}
        coming = [
            *((item, 0, amount) for item, amount in instance.opening_stock.items()),
            *((each.item, max(0, each.at.ticks), each.quantity) for each in (*instance.receipts, *instance.purchases)),
        ]
        amounts = defaultdict(list)
        for item, amount in (part for step in steps.values() for part in step.consumes):
            amounts[item].append(amount)
        coming = [each for each in coming if each[0] in amounts and each[2] > 0]
        for item, _, amount in coming:
            amounts[item].append(amount)
        self.items = {item: number for number, item in enumerate(amounts)}
        self.scale = {item: _scale(each) for item, each in amounts.items()}
        self.parts, self.first_part = Rows(), dict[tuple[int, int], int]()
        for key, step in steps.items():
            self.first_part[key] = len(self.parts)
            self.parts += [self.amount_of(item, amount) for item, amount in step.consumes]
        supplies = (self.amount_of(item, amount) | {"at": at} for item, at, amount in coming)
        self.supplies = sorted(supplies, key=lambda row: (row["item"], row["at"]))

    def amount_of(self, item: str, amount: Decimal) -> dict[str, Any]:
        """Return an item's number, or NONE if nothing consumes it, and an amount in its unit."""
        return {"item": self.items.get(item, NONE), "amount": float(amount * self.scale.get(item, 1))}


def _links(instance: Instance, materials: _Materials) -> tuple[Rows, list[int]]:
    numbers = {order.name: number for number, order in enumerate(instance.orders)}
    rows, after, stages = [], list[int](), 0
    for cohort in instance.cohorts:
        order = instance.orders[cohort.order]
        made = materials.amount_of(instance.shop.job_types[cohort.job_type].name, Decimal(1))
        before = [numbers[name] for name in order.after if name in numbers]
        own = {"first_stage": stages, "first_after": len(after), "afters": len(before)}
        rows.append(made | own | ({} if order.to_stock else {"item": NONE}))
        after += before
        stages += cohort.steps
    return rows, after


def _stages(instance: Instance) -> Rows:
    shop, pins = instance.shop, {(pin.order, pin.step): pin for pin in instance.pins}
    rows, bundles = [], defaultdict[tuple[int, int], Rows](list)
    for cohort in instance.cohorts:
        order, route = instance.orders[cohort.order], shop.job_types[cohort.job_type].steps
        for position in range(cohort.first_step, cohort.first_step + cohort.steps):
            pin = pins.get((order.name, position))
            rows.append(
                {
                    "at": max(0, pin.at.ticks) if pin and pin.at else NONE,
                    "on_machine": pin.machine if pin and pin.machine is not None else NONE,
                    "bundle": NONE,
                    "copies": cohort.copies,
                }
            )
            if pin or not (order.split or all(shop.machines[at].capacity for at, _ in route[position].times)):
                bundles[cohort.order, position].append(rows[-1])
    for number, members in enumerate(bundles.values()):
        copies = sum(row["copies"] for row in members)
        for row in members:
            row.update(bundle=number, copies=copies)
    return rows
