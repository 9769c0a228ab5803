"""How an instance differs from the one that it was made of, in sentences."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import chain

from app.formats.reading.messages import counted, shortened
from app.formats.writing.shops import shift_document
from app.shop.calendars import calendar_of
from app.shop.clock import refine
from app.shop.model import Instance, Shift, Shop, Step
from app.shop.orders import Moment, Order

MOST_SENTENCES = 12
MOST_NAMES = 4


def describe_changes(first: Instance, amended: Instance, reported: Collection[str] = ()) -> list[str]:
    """`amended` has the machines, orders and spans of `first` in their places. `reported` orders gave `completed`."""
    first = refine(first, amended.shop.decimals, amended.shop.subdivision)
    parts = _machines, _shifts, _steps, _spans
    sentences = list(chain(*(part(first, amended) for part in parts), _orders(first, amended, reported)))
    if (more := len(sentences) - MOST_SENTENCES) > 1:
        return [*sentences[:MOST_SENTENCES], f"There are {counted(more, 'more change')}."]
    return sentences


def _machines(first: Instance, amended: Instance) -> Iterator[str]:
    for name in amended.shop.machine_names[len(first.shop.machines) :]:
        yield f"The machine {shortened(name)} is added."


def _shifts(first: Instance, amended: Instance) -> Iterator[str]:
    machines = defaultdict[Shift, list[int]](list)
    for machine, (old, new) in enumerate(zip(calendar_of(first), calendar_of(amended), strict=False)):
        for shift in new.shifts[len(old.shifts) :] if old and new else ():
            machines[shift].append(machine)
    for shift, some in machines.items():
        days, begins, ends = shift_document(shift).values()
        on = "every machine" if len(some) == len(first.shop.machines) else _names(amended.shop, some)
        yield f"A shift is added on {', '.join(day.title() for day in days)}, {begins} to {ends}, for {on}."


def _steps(first: Instance, amended: Instance) -> Iterator[str]:
    for before, after in zip(first.shop.job_types, amended.shop.job_types, strict=True):
        for number, (old, new) in enumerate(zip(before.steps, after.steps, strict=True), 1):
            if old != new and (clauses := list(_step_clauses(amended.shop, old, new, len(first.shop.machines)))):
                yield f"Step {number} of {shortened(after.name)} {' and '.join(clauses)}."


def _step_clauses(shop: Shop, old: Step, new: Step, old_machines: int) -> Iterator[str]:
    for verb, before, after in (("takes", old.times, new.times), ("has a setup of", old.setups, new.setups)):
        was, now, changed = dict(before), dict(after), defaultdict[int, list[int]](list)
        for machine in sorted(was.keys() | now.keys()):
            if machine < old_machines and was.get(machine) != now.get(machine):
                changed[now.get(machine, 0)].append(machine)
        yield from (f"{verb} {_time(shop, ticks)} on {_names(shop, machines)}" for ticks, machines in changed.items())
    if old.wait != new.wait:
        yield f"has a wait of {_time(shop, new.wait)}"


def _spans(first: Instance, amended: Instance) -> Iterator[str]:
    shop = amended.shop
    kinds = ("is down", first.downtime, amended.downtime), ("works overtime", first.overtime, amended.overtime)
    for verb, old, new in kinds:
        for span in new[len(old) :]:
            begins, ends = (_moment(shop, moment) for moment in (span.begins, span.ends))
            yield f"{shortened(span.owner(shop))} {verb} from {begins} to {ends}."


def _orders(first: Instance, amended: Instance, reported: Collection[str]) -> Iterator[str]:
    shop, before = amended.shop, {order.name: order for order in first.orders}
    for order in amended.orders:
        name = shortened(order.name)
        if (old := before.pop(order.name, None)) is None:
            due = f", due {_moment(shop, order.due)}" if order.due else ""
            yield f"Order {name} is added: {order.quantity:,} of {shortened(shop.job_types[order.job_type].name)}{due}."
        elif clauses := list(_order_clauses(shop, old, order, order.name in reported)):
            yield f"Order {name} {' and '.join(clauses)}."


def _order_clauses(shop: Shop, old: Order, new: Order, reported: bool) -> Iterator[str]:
    if old.quantity != new.quantity:
        yield f"goes from {old.quantity:,} to {new.quantity:,}"
    for words, was, now in (("is released at", old.release, new.release), ("is due", old.due, new.due)):
        if now and was != now:
            yield f"{words} {_moment(shop, now)}"
    if old.weight != new.weight:
        yield f"weighs {new.weight:g}"
    if reported:
        counts = [f"{count:,} past step {step}" for step, count in enumerate(new.completed, 1) if count]
        yield f"has {', '.join(counts[:MOST_NAMES])}{', …' * (len(counts) > MOST_NAMES)}" if counts else "has not begun"


def _names(shop: Shop, machines: list[int]) -> str:
    names = [shortened(shop.machine_names[machine]) for machine in machines]
    return counted(len(names), "machine") if len(names) > MOST_NAMES else ", ".join(names)


def _time(shop: Shop, ticks: int) -> str:
    return f"{shop.to_decimal(ticks):,f} {shop.time_unit or ''}".rstrip()


def _moment(shop: Shop, moment: Moment) -> str:
    return shortened(moment.written.replace("T", " ")) if moment.written else _time(shop, moment.ticks)
