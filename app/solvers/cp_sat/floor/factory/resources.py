"""People, tools and stock, as cumulative constraints and reservoirs on the clock."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ortools.sat.python.cp_model import IntervalVar, IntVar

from app.shop.arrays import whole_amounts
from app.shop.attendance import TOLERANCE, WHOLE
from app.shop.resources import Needs
from app.solvers.cp_sat.floor.factory.ovens import Batch
from app.solvers.cp_sat.floor.factory.turns import Lanes, Term, Turn

# Shares are rounded down to so many parts of a person.
PARTS = 1000
# So many sets of people get a constraint at most. With fewer than all, a solution may have no assignment.
MOST_SETS = 64


class _Use(NamedTuple):
    role: str
    amount: Decimal
    interval: IntervalVar


def add_tools(lanes: Lanes) -> None:
    """A turn holds one tool of each entry from when they come until it ends."""
    shop, held = lanes.shop.instance.shop, defaultdict(list)
    for turn in lanes.turns:
        for tool in sorted({tool for step, _ in turn.members for tool in step.given.tools}):
            needed = lanes.any_of([literal for step, literal in turn.members if tool in step.given.tools])
            held[tool].append(_interval(lanes, turn, needed, with_changeover=True))
    for resource, _, interval in _settled(lanes):
        if shop.resources[resource].is_tool and shop.resources[resource].pool in held:
            held[shop.resources[resource].pool].append(interval)
    for pool in shop.tools:
        lanes.cp.add_cumulative(held[pool.name], [1] * len(held[pool.name]), pool.count)


def add_people(lanes: Lanes) -> None:
    """At any moment, the roles that only some set of people has may not need more than those on duty.

    By Hall's theorem that is enough for whole people, since they may hand work over at any moment.
    """
    uses, people = [use for turn in lanes.turns for use in _uses(lanes, turn)], lanes.shop.instance.shop.people
    able = {use.role: frozenset(at for at, each in enumerate(people) if use.role in each.roles) for use in uses}
    settled, full = list(_settled(lanes)), 1 + Decimal(TOLERANCE) / WHOLE
    for members in _overlapping_unions(list(dict.fromkeys(able.values()))):
        own = [(use.amount, use.interval) for use in uses if able[use.role] <= members]
        own += [(share, interval) for person, share, interval in settled if person in members]
        away = [
            (Decimal(count), _fixed(lanes, begins, min(ends, lanes.scope.latest)))
            for duty, count in Counter(lanes.scope.duties[person] for person in sorted(members)).items()
            for off in [~duty]
            for begins, ends in zip(off.opens.tolist(), off.closes.tolist(), strict=True)
            if begins < lanes.scope.latest
        ]
        # Counting in a share that does not divide a person shows that the rest of that person is lost.
        awkward = {share for share, _ in own if share < 1 and 1 - full // share * share >= 1 / Decimal(PARTS)}
        for part in (1 / Decimal(PARTS), *sorted(share for share in awkward if share * PARTS > 1)):
            each = int(full // part)
            demands = [int(amount // part) if amount < 1 else each * int(amount) for amount, _ in own + away]
            lanes.cp.add_cumulative([interval for _, interval in own + away], demands, each * len(members))


def add_stock(lanes: Lanes, batches: Sequence[Batch]) -> None:
    """No item's stock falls below zero. What comes at a moment may be used at that moment."""
    instance, unit = lanes.shop.instance, lanes.unit
    events: dict[str, list[tuple[Term, Decimal | int]]] = defaultdict(list)
    for step, batch in zip(lanes.shop.steps, batches, strict=True):
        for item, amount in step.given.consumes:
            events[item] += [(start, -amount) for start in batch.starts]
    gains: list[tuple[str, Term, Decimal | int]] = [
        *((item, 0, amount) for item, amount in instance.opening_stock.items()),
        *((each.item, max(0, each.at.ticks) // unit, each.quantity) for each in instance.receipts + instance.purchases),
    ]
    for step, batch in zip(lanes.shop.steps, batches, strict=True):
        if step.is_last and instance.orders[step.order].to_stock:
            name = instance.shop.job_types[step.job_type].name
            gains.append((name, batch.ends[-1] + step.wait // unit, step.size))
    for item, moment, quantity in gains:
        if item in events:
            events[item].append((moment, quantity))
    for own in events.values():
        amounts = whole_amounts([amount for _, amount in own], [1] * len(own))[0].tolist()
        lanes.cp.add_reservoir_constraint([moment for moment, _ in own], amounts, 0, sum(map(abs, amounts)))


def _uses(lanes: Lanes, turn: Turn) -> Iterator[_Use]:
    """Yield what a turn's work and changeover need. A load needs each role's largest amount."""
    shop, machine, relaxed = lanes.shop.instance.shop, turn.machine, lanes.scope.relaxed
    work = [
        (shop.work_needs(step.given, machine), literal)
        for step, literal in turn.members
        if step.times[machine] and (step.uninterrupted or not relaxed)
    ]
    for role, amount, literal in _largest(lanes, work):
        yield _Use(role, amount, _interval(lanes, turn, literal))
    if (changeover := turn.changeover) and not relaxed:
        needs = [(shop.changeover_needs(step.given, machine), literal) for step, literal in turn.members]
        for role, amount, literal in _largest(lanes, needs):
            span = changeover.begins, lanes.moment(), changeover.ends
            yield _Use(role, amount, lanes.cp.new_optional_interval_var(*span, literal, ""))


def _largest(lanes: Lanes, members: list[tuple[Needs, IntVar]]) -> Iterator[tuple[str, Decimal, IntVar]]:
    """Yield each role and amount, with a literal that is true where that is the largest that a member present needs."""
    literals = defaultdict(list)
    for needs, literal in members:
        for need in needs:
            literals[need].append(literal)
    for (role, amount), own in literals.items():
        largest = lanes.any_of(own)
        if larger := [each for (other, more), by in literals.items() if other == role and more > amount for each in by]:
            needed, largest = largest, lanes.build.literal()
            lanes.cp.add_bool_or([~needed, largest, *larger])
        yield role, amount, largest


def _interval(lanes: Lanes, turn: Turn, literal: IntVar, with_changeover: bool = False) -> IntervalVar:
    start = turn.changeover.tools_come if with_changeover and turn.changeover else turn.start
    times = [step.times[turn.machine] for step, _ in turn.members]
    is_fixed = start is turn.start and len(set(times)) == 1 and lanes.shop.hours[turn.machine].always
    length = times[0] // lanes.unit if is_fixed else lanes.build.time(min(times), max(lanes.scope.latest, *times))
    return lanes.cp.new_optional_interval_var(start, length, turn.end, literal, "")


def _fixed(lanes: Lanes, start: int, end: int) -> IntervalVar:
    return lanes.cp.new_fixed_size_interval_var(start // lanes.unit, end // lanes.unit - start // lanes.unit, "")


def _settled(lanes: Lanes) -> Iterator[tuple[int, Decimal, IntervalVar]]:
    """Yield the resource, share and interval of what the settled work takes, from now until its machine is free."""
    if state := lanes.shop.instance.resumption:
        rows = state.assignments[state.assignments.end > state.now]
        columns = (rows.resource, rows.machine, rows.share, rows.start, rows.end)
        for resource, machine, share, start, end in zip(*(column.tolist() for column in columns), strict=True):
            if (until := min(end, state.machine_free[machine])) > (since := max(start, state.now)):
                yield resource, min(Decimal(str(share)), Decimal(1)), _fixed(lanes, since, until)


def _overlapping_unions(sets: list[frozenset[int]]) -> list[frozenset[int]]:
    """Return the sets, and then the unions of those that overlap, smallest first."""
    found = list(sets)
    for known in found:
        for other in sets:
            if len(found) < MOST_SETS and known & other and known | other not in found:
                found.append(known | other)
    return found
