"""How an instance differs from the one that it was made of, or that it follows, in sentences."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain

from app.formats.reading.messages import counted, shortened
from app.formats.writing.shops import shift_document
from app.shop.calendars import calendar_of, duty_calendars, overtime_worked
from app.shop.clock import moment_text, refine
from app.shop.model import Instance, JobType, MachineSpan, Shift, Shop, Step
from app.shop.orders import Moment, Order
from app.shop.replanning.news import News
from app.shop.replanning.plan_before import PlanBefore

MOST_SENTENCES = 12
MOST_NAMES = 4
# A fresh export differs in many orders at once, so one sentence names so many of them.
MOST_NAMES_IN_A_LIST = 50


def describe_changes(first: Instance, amended: Instance, news: News) -> list[str]:
    """`amended` has the machines, people and job types of `first` in their places."""
    first = refine(first, amended.shop.decimals, amended.shop.subdivision)
    orders = _orders(first.orders, amended, news.reported, lambda ticks: ticks)
    parts = _additions(first.shop, amended.shop), _shifts(first, amended), _steps(first, amended)
    return _capped(*parts, _spans(first, amended, news), orders, _pins(amended, news), _supply(first, amended, news))


def describe_fresh(before: PlanBefore, fresh: Instance) -> list[str]:
    """Say what has no match in the plan that is followed, what is gone from it, and which orders are otherwise."""
    first, known = before.first, before.order_index
    sentences: list[str] = []
    for noun, old, new in (
        ("machine", first.shop.machines, fresh.shop.machines),
        ("job type", first.shop.job_types, fresh.shop.job_types),
        ("order", [each for each in first.orders if each.quantity], fresh.orders),
    ):
        was, now = (dict.fromkeys(each.name for each in some) for some in (old, new))
        sentences += _all_are(noun, [name for name in was if name not in now], "gone")
        sentences += _all_are(noun, [name for name in now if name not in was], "new")
    old_types = {each.name: at for at, each in enumerate(first.shop.job_types)}
    for at, job_type in enumerate(fresh.shop.job_types):
        if (old_type := old_types.get(job_type.name)) is not None:
            sentences += _route(job_type, before.matched_steps(old_type, at), len(first.shop.job_types[old_type].steps))
    changed = _orders(first.orders, fresh, (), before.moment, only=known)
    return _capped(sentences, changed)


def _capped(*parts: Iterable[str]) -> list[str]:
    sentences = list(chain(*parts))
    if (more := len(sentences) - MOST_SENTENCES) > 1:
        return [*sentences[:MOST_SENTENCES], f"There are {counted(more, 'more change')}."]
    return sentences


def _all_are(noun: str, names: Sequence[str], what: str) -> Iterator[str]:
    shown = ", ".join(map(shortened, names[:MOST_NAMES_IN_A_LIST]))
    more = f" and {len(names) - MOST_NAMES_IN_A_LIST:,} more" * (len(names) > MOST_NAMES_IN_A_LIST)
    if names:
        yield f"{noun.capitalize()}{'s' * (len(names) > 1)} {shown}{more} {'are' if len(names) > 1 else 'is'} {what}."


def _route(job_type: JobType, matched: list[int | None], old_steps: int) -> Iterator[str]:
    new, gone = (
        [at + 1 for at, old in enumerate(matched) if old is None],
        old_steps - sum(it is not None for it in matched),
    )
    clauses = [f"has the new step{'s' * (len(new) > 1)} {', '.join(map(str, new[:20]))}"] * bool(new)
    if clauses := clauses + [f"has lost {counted(gone, 'step')}"] * bool(gone):
        yield f"Job type {shortened(job_type.name)} {' and '.join(clauses)}."


def _additions(first: Shop, amended: Shop) -> Iterator[str]:
    for name in amended.machine_names[len(first.machines) :]:
        yield f"The machine {shortened(name)} is added."
    for pool in amended.operators[len(first.operators) :]:
        yield f"The operator {shortened(pool.name)} is added."
    for old, new in zip(first.tools, amended.tools, strict=True):
        if old != new:
            yield f"There are {new.count:,} of the tool {shortened(new.name)}, in place of {old.count:,}."
    for job_type in amended.job_types[len(first.job_types) :]:
        yield f"The job type {shortened(job_type.name)} is added."


def _shifts(first: Instance, amended: Instance) -> Iterator[str]:
    owners, shop = defaultdict[Shift, list[str]](list), amended.shop
    for names, before, after in (
        (shop.machine_names, calendar_of(first), calendar_of(amended)),
        ([each.name for each in shop.people], duty_calendars(first.shop), duty_calendars(shop)),
    ):
        for name, old, new in zip(names, before, after, strict=False):
            for shift in new.shifts[len(old.shifts) :] if old and new else ():
                owners[shift].append(name)
    for shift, some in owners.items():
        days, begins, ends = shift_document(shift).values()
        machines = [at for at, name in enumerate(first.shop.machine_names) if name in some]
        on = ["every machine" if len(machines) == len(first.shop.machines) else _names(shop, machines)]
        people = some[len(machines) :]
        on += [counted(len(people), "operator")] if len(people) > MOST_NAMES else map(shortened, people)
        when = f"{', '.join(day.title() for day in days)}, {begins} to {ends}"
        yield f"A shift is added on {when}, for {', '.join(filter(None, on))}."


def _steps(first: Instance, amended: Instance) -> Iterator[str]:
    machines = len(first.shop.machines)
    for before, after in zip(first.shop.job_types, amended.shop.job_types, strict=False):
        pairs = enumerate(zip(before.steps, after.steps, strict=False), 1)
        clauses = {
            number: list(_step_clauses(amended.shop, old, new, machines)) for number, (old, new) in pairs if old != new
        }
        for number, own in clauses.items():
            if own:
                yield f"Step {number} of {shortened(after.name)} {' and '.join(own)}."
        if len(before.steps) != len(after.steps):
            yield f"Job type {shortened(after.name)} has {counted(len(after.steps), 'step')} now."
        elif before != after and not any(clauses.values()) and machines == len(amended.shop.machines):
            yield f"Job type {shortened(after.name)} is changed."


def _step_clauses(shop: Shop, old: Step, new: Step, old_machines: int) -> Iterator[str]:
    if lost := sorted(dict(old.times).keys() - dict(new.times).keys()):
        yield f"is no longer done on {_names(shop, lost)}"
    for verb, before, after in (("takes", old.times, new.times), ("has a setup of", old.setups, new.setups)):
        was, now, changed = dict(before), dict(after), defaultdict[int, list[int]](list)
        for machine in sorted((was.keys() | now.keys()).difference(lost)):
            if machine < old_machines and was.get(machine) != now.get(machine):
                changed[now.get(machine, 0)].append(machine)
        yield from (f"{verb} {_time(shop, ticks)} on {_names(shop, machines)}" for ticks, machines in changed.items())
    if old.wait != new.wait:
        yield f"has a wait of {_time(shop, new.wait)}"


def _spans(first: Instance, amended: Instance, news: News) -> Iterator[str]:
    def owner(span: MachineSpan) -> str:
        return shortened(span.owner(amended.shop))

    def between(begins: Moment, ends: Moment) -> str:
        return f"from {_moment(amended, begins)} to {_moment(amended, ends)}"

    known, backs = set(first.downtime), {span.begins for span in first.downtime} if news.available else set()
    for span in amended.downtime:
        if span not in known and span.begins not in backs:
            yield f"{owner(span)} is {'away' if span.operator else 'down'} {between(span.begins, span.ends)}."
    unheeded = {notice.location for notice in amended.warnings if notice.code == "not_down"}
    for index, span in enumerate(news.available):
        if f"available[{index}]" not in unheeded:
            yield f"{owner(span)} is back from {_moment(amended, span.begins)}."
    for span in amended.overtime[len(first.overtime) :][: 10 * MOST_SENTENCES]:
        worked = overtime_worked(amended, span)
        if worked.before[-1] == max(0, span.ends.ticks) - max(0, span.begins.ticks):
            yield f"{owner(span)} works overtime {between(span.begins, span.ends)}."
        elif len(worked.opens):
            parts = (
                between(Moment(a), Moment(b))
                for a, b in zip(worked.opens.tolist(), worked.closes.tolist(), strict=True)
            )
            yield f"{owner(span)} works overtime only {' and '.join(parts)}, since the rest is downtime."
        else:
            yield f"{owner(span)} has downtime {between(span.begins, span.ends)}, so that overtime is not worked."


def _orders(
    earlier: Iterable[Order],
    amended: Instance,
    reported: Collection[str],
    moment: Callable[[int], int],
    only: Collection[str] | None = None,
) -> Iterator[str]:
    """`moment` puts an earlier order's moments on the new time axis."""
    shop, before = amended.shop, {order.name: order for order in earlier}
    for order in (each for each in amended.orders if only is None or each.name in only):
        name = shortened(order.name)
        if (old := before.get(order.name)) is None:
            due = f", due {_moment(amended, order.due)}" if order.due else ""
            yield f"Order {name} is added: {order.quantity:,} of {shortened(shop.job_types[order.job_type].name)}{due}."
        elif clauses := list(_order_clauses(amended, old, order, moment, order.name in reported)):
            yield f"Order {name} {' and '.join(clauses)}."


def _order_clauses(
    amended: Instance, old: Order, new: Order, moment: Callable[[int], int], reported: bool
) -> Iterator[str]:
    if old.quantity != new.quantity and not (new.for_order and amended.replan and not amended.replan.at):
        yield f"goes from {old.quantity:,} to {new.quantity:,}" if new.quantity else "is cancelled"
    for words, was, now in (("is released at", old.release, new.release), ("is due", old.due, new.due)):
        if now and (was is None or moment(was.ticks) != now.ticks):
            yield f"{words} {_moment(amended, now)}"
    if old.weight != new.weight:
        yield f"weighs {new.weight:g}"
    if old.firm != new.firm:
        yield "is firm" if new.firm else "is no longer firm"
    if old.split != new.split:
        yield "may be split" if new.split else "may not be split"
    if set(new.after) - set(old.after):
        yield f"comes after {', '.join(map(shortened, new.after[:MOST_NAMES]))}{', …' * (len(new.after) > MOST_NAMES)}"
    if reported:
        counts = [f"{count:,} past step {step}" for step, count in enumerate(new.completed, 1) if count]
        if counts or not new.running:
            yield (
                f"has {', '.join(counts[:MOST_NAMES])}{', …' * (len(counts) > MOST_NAMES)}"
                if counts
                else "has not begun"
            )
        else:
            yield f"is running on {_names(amended.shop, [each.machine for each in new.running])}"


def _pins(amended: Instance, news: News) -> Iterator[str]:
    for pin in news.pins:
        on = "" if pin.machine is None else f" to {_names(amended.shop, [pin.machine])}"
        what = "no longer pinned" if pin.removes else f"pinned{on}{f' at {_moment(amended, pin.at)}' if pin.at else ''}"
        yield f"Step {pin.step + 1} of {shortened(pin.order)} is {what}."


def _supply(first: Instance, amended: Instance, news: News) -> Iterator[str]:
    known, own = set(first.receipts), {order.name for order in amended.orders if order.name in news.reported}
    for each in amended.receipts:
        if each not in known and each.name not in own:
            name = f"Receipt {shortened(each.name)}" if each.name else "A receipt"
            brings = f"{each.quantity.normalize():,f} of {shortened(each.item)}"
            yield f"{name} brings {brings} at {_moment(amended, each.at)}."
    for item, amount in news.stock.items():
        yield f"The stock of {shortened(item)} is {amount.normalize():,f}."


def _names(shop: Shop, machines: list[int]) -> str:
    names = [shortened(shop.machine_names[machine]) for machine in machines]
    return counted(len(names), "machine") if len(names) > MOST_NAMES else ", ".join(names)


def _time(shop: Shop, ticks: int) -> str:
    return f"{shop.to_decimal(ticks):,f} {shop.time_unit or ''}".rstrip()


def _moment(instance: Instance, moment: Moment) -> str:
    return shortened(moment.written.replace("T", " ")) if moment.written else moment_text(instance, moment.ticks)
