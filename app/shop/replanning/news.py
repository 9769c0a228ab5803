"""From a plan and the news to the instance that replans it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.calendars import FOR_EVER, OpenTime, duty_times, open_times
from app.shop.changeovers import Changeovers
from app.shop.clock import Clock, moment_text, refine
from app.shop.commitments import Commitments
from app.shop.errors import InputError, Notice
from app.shop.model import Hold, Instance, MachineSpan
from app.shop.orders import Moment, Order, Pin
from app.shop.outcome import order_done
from app.shop.replanning import supplies
from app.shop.replanning.binding import Terms, bound, unbound
from app.shop.replanning.copies import Copies
from app.shop.replanning.draft import Draft
from app.shop.replanning.past import Past, past_rows
from app.shop.replanning.pins import carried_pins, merged_pins
from app.shop.replanning.plan_before import PlanBefore
from app.shop.replanning.progress import planned_counts, with_defaults
from app.shop.replanning.quantities import recut
from app.shop.replanning.running import Known, Locate, admit_running, counted, counts_of, with_orders
from app.shop.schedule import Schedule


@dataclass(frozen=True)
class News:
    """What a request says besides the instance that it makes.

    `reported` names the orders whose `completed` is given, and `fixed` those whose quantity is. `stock` is a count at
    the moment of the replan.
    """

    reported: Collection[str] = ()
    fixed: Collection[str] = ()
    pins: tuple[Pin, ...] = ()
    available: tuple[MachineSpan, ...] = ()
    stock: Mapping[str, Decimal] = field(default_factory=dict)
    locate: Locate = lambda _: "orders"


def replanned(
    first: Instance,
    schedule: Schedule,
    amended: Instance,
    at: int,
    terms: Terms | None = None,
    news: News | None = None,
) -> Instance:
    """Return `amended`, bound to what `schedule` has done by `at`. Raise an InputError if the news contradicts that.

    `amended` is `first` with the news in it: it has all of its orders and machines, and its new downtime and overtime
    come after the first's. Its tick may be finer, and is that of `at` and the freeze.
    """
    terms, news = terms or Terms(), news or News()
    factor = amended.shop.ticks_per_unit // first.shop.ticks_per_unit
    first = refine(first, amended.shop.decimals, amended.shop.subdivision)
    times = (each.astype(np.int64) * factor for each in (schedule.start, schedule.end))
    schedule = Schedule(
        schedule.machine, *times, assignments=schedule.assignments.rescaled(factor), turns=schedule.turns
    )
    _refuse_outside_plan(first, at, terms.freeze)
    before = PlanBefore(first, schedule, amended.shop, at)
    return _Replanner(before, replace(amended, replan=None, standing=None), news).instance(terms)


class _Replanner:
    def __init__(self, before: PlanBefore, amended: Instance, news: News) -> None:
        self._before, self._news, self._at = before, news, before.at
        self._changed = {each.name for each in amended.orders if each != before.order(each.name)} | {*news.reported}
        closed = _finished_orders(before, amended)
        families = ((machine, before.family(each)) for machine, each in Changeovers(before.first).set_up_for.items())
        if amended.shop.job_types != before.first.shop.job_types:
            amended = replace(with_orders(amended, closed), set_up_for=tuple((at, it) for at, it in families if it))
        new = {order.name for order in amended.orders if order.name not in before.order_index}
        self._reported = {*news.reported, *closed, *new}
        amended = admit_running(amended, news.locate, self._reported)
        self._past = Past(before, np.array([order.name in self._reported for order in before.first.orders], np.bool_))
        self._amended = self._past.admit(amended, news.available)
        self._frame = replace(unbound(self._at), unworked=_unworked(before, self._amended))
        was_begun = self._past.begun.copy()
        self._past.follow_news(replace(self._amended, replan=self._frame), self._taken_over())
        self._undone = supplies.Stock(
            Decimal, Commitments(before.layout).stock_change(was_begun & ~self._past.begun, was_begun & False)
        )

    def instance(self, terms: Terms) -> Instance:
        before, past = self._before, self._past
        instance, known = self._with_defaults()
        stock, away = supplies.booked(past, instance, self._reported)
        consumed = {item for each in instance.shop.job_types for step in each.steps for item, _ in step.consumes}
        away = [each for each in away if each.item in consumed]
        instance = replace(instance, receipts=(*instance.receipts, *away), replan=self._frame)
        draft, notices = self._draft(instance, known)
        commitments = draft.applied(instance, {})
        opening = supplies.opening_stock(commitments, stock, self._news.stock, self._undone)
        if consumed and (self._changed or self._news.stock or _supply_of(instance) != _supply_of(before.first)):
            ordered = [each for each in instance.purchases if each.at.ticks >= self._at]
            added, purchases = supplies.netted_again(commitments, opening, ordered, self._news.fixed)
            self._changed |= {order.name for order in added if order not in instance.added_orders}
            instance, is_same = (
                replace(instance, added_orders=added, purchases=purchases),
                added == instance.added_orders,
            )
            draft, notices = (draft, notices) if is_same else self._draft(instance, known)

        until = np.full(len(instance.shop.machines), self._at)
        stays = (draft.hold == Hold.BEGUN) & (draft.remaining == 0)
        np.maximum.at(until, draft.machine[stays], draft.end[stays])
        pins = merged_pins(carried_pins(before, instance), self._news.pins)
        replan = replace(
            self._frame,
            changeovers_begun=past.changeovers_begun(instance),
            gone_orders=before.first.replan.gone_orders if before.first.replan else (),
            assignments=before.assignments,
            past_assignments=past_rows(before.assignments, until),
        )
        instance = replace(instance, replan=replan, pins=pins, warnings=(*instance.warnings, *notices))
        return bound(before, instance, draft, opening, terms, self._changed, self._news.pins)

    def _taken_over(self) -> Flags:
        """Tell for each machine whether it is said to run other work than the plan had under way on it."""
        taken = np.zeros(len(self._amended.shop.machines), np.bool_)
        for order in (each for each in self._amended.orders if each.name in self._reported):
            for entry in order.running or ():
                planned = self._before.running(order.name, entry.step) if order.name in self._before.order_index else []
                taken[entry.machine] |= not any(each.machine == entry.machine and each.quantity for each in planned)
        return taken

    def _with_defaults(self) -> tuple[Instance, dict[int, Known]]:
        before, past, orders = self._before, self._past, self._amended.orders
        at_work = (past.begun & (past.end > self._at)) | (past.remaining > 0)
        busy = {at: bool(before.sequences.is_oven[at]) for at in before.schedule.machine[at_work].tolist()}
        reported = [index for index, order in enumerate(orders) if order.name in self._reported]
        unbegun = {
            at for at in reported if orders[at].name in self._news.reported and orders[at].completed in ((), (0,))
        }
        # What an earlier report said was running holds only until it has gone on.
        waiting = np.unique(before.layout.stages.order[before.layout.stage[(past.remaining > 0) & ~past.begun]])
        current = {*self._reported, *(before.first.orders[index].name for index in waiting)}
        outdated = {
            each.name: replace(each, running=None) for each in orders if each.running and each.name not in current
        }
        return with_defaults(before, with_orders(self._amended, outdated), reported, busy, unbegun=unbegun)

    def _draft(self, instance: Instance, known: Mapping[int, Known]) -> tuple[Draft, list[Notice]]:
        """An order with a past keeps its copies and their batches. Any other is counted anew."""
        before, past, schedule = self._before, self._past, self._before.schedule
        copies = Copies.of(before.layout)
        hold, places = np.where(past.begun, Hold.BEGUN, Hold.FREE), np.arange(len(schedule))
        old = Draft(copies, places, schedule.machine, schedule.start, past.end, hold, past.remaining)
        begun, parts, anew, notices = copies.count(past.begun), [], [], []
        at_work = copies.count(past.begun | (past.remaining > 0))
        is_same, new_index = np.zeros(len(before.first.orders), np.bool_), np.zeros(len(before.first.orders), np.int64)
        for index, order in enumerate(instance.orders):
            if order.name in self._reported or (was := before.order(order.name)) is None:
                anew.append(index)
                continue
            new_index[at := before.order_index[order.name]] = index
            if _shape(was, before.first) == _shape(order, instance):
                is_same[at] = True
            elif at_work[rows := copies.rows_of(at)].any():
                own, renumbered = self._recut(copies[rows], begun[rows], at_work[rows], was, order, instance)
                parts.append(replace(own, order=np.full(len(own), index)))
                notices += [_renumbered(order)] * renumbered
            else:
                anew.append(index)
        same = copies[is_same[copies.order]]
        draft = old.regrouped(Copies.joined([replace(same, order=new_index[same.order]), *parts]))
        _stop_scrap(draft, self._at)
        if anew:
            fresh = counted(instance, known)
            fresh = fresh.regrouped(fresh.copies[np.isin(fresh.copies.order, anew)])
            before.carry(fresh, instance, anew)
            draft = Draft.joined([draft, fresh])
            _join_loads(draft, self._at)
        return draft, notices

    def _recut(
        self, rows: Copies, begun: Ints, at_work: Ints, old: Order, new: Order, instance: Instance
    ) -> tuple[Copies, bool]:
        before, job_type = self._before, instance.shop.job_types[new.job_type]
        begun_at = int(before.schedule.start[rows.source[begun > 0]].min(initial=self._at))
        self._refuse_contradiction(old, new, begun_at, int((rows.first_step + np.maximum(begun, 1))[at_work > 0].max()))
        finished = counts_of(old, len(before.first.shop.job_types[old.job_type].steps))[-1]
        can_grow = self._past.can_grow[before.layout.batch_step[rows.source]]
        own, renumbered = recut(rows, begun, can_grow, max(0, new.quantity - finished), job_type)
        ready = np.where(own.ready == old.earliest_start, new.earliest_start, own.ready) * (own.scrapped == 0)
        return replace(own, ready=np.where(own.known > 0, ready, new.earliest_start)), renumbered

    def _refuse_contradiction(self, old: Order, new: Order, begun_at: int, steps_begun: int) -> None:
        began = f'Order "{old.name}" began at {moment_text(self._before.first, begun_at)}'
        remedy = 'If it has not really begun, say so with "completed": [0].'
        if new.job_type != old.job_type:
            raise InputError.at("order_begun", "orders", f"{began}, so its job type cannot change. {remedy}")
        if new.earliest_start > max(begun_at, old.earliest_start):
            raise InputError.at("order_begun", "orders", f"{began}, so it cannot be released later. {remedy}")
        if self._before.matched_steps(old.job_type, new.job_type)[:steps_begun] != list(range(steps_begun)):
            message = (
                f"{began}, so the steps up to step {steps_begun} of its job type must keep their places. "
                'To change them, give its "completed" for the new route.'
            )
            raise InputError.at("order_begun", "job_types", message)


def _shape(order: Order, instance: Instance) -> object:
    """Return all that decides an order's copies and their places."""
    job_type = instance.shop.job_types[order.job_type]
    route = job_type.transfer_batch, [step.number for step in job_type.steps]
    return order.job_type, order.quantity, order.completed, order.earliest_start, route


def _supply_of(instance: Instance) -> object:
    return instance.receipts, [[step.consumes for step in each.steps] for each in instance.shop.job_types]


def _finished_orders(before: PlanBefore, amended: Instance) -> dict[str, Order]:
    """Return as complete the orders that had ended a route whose length has changed, so that they gain no step."""
    first, found = before.first, {}
    lengths = [
        (len(old.steps), len(new.steps)) for old, new in zip(first.shop.job_types, amended.shop.job_types, strict=False)
    ]
    if all(old == new for old, new in lengths):
        return {}
    as_it_was, done = PlanBefore(first, before.schedule, first.shop, before.at), order_done(first, before.schedule)
    for order in (each for each in amended.orders if each.quantity and each == before.order(each.name)):
        (old, new), moment = lengths[order.job_type], done[before.order_index[order.name]]
        if old != new and planned_counts(as_it_was, order)[-1] == order.quantity:
            ended = None if moment is None else Moment(moment - amended.shop.job_types[order.job_type].steps[-1].wait)
            ends = (*[None] * (new - 1), ended)
            found[order.name] = replace(order, completed=(order.quantity,) * new, completed_at=ends, running=())
    return found


def _stop_scrap(draft: Draft, at: int) -> None:
    """Work on a scrapped copy stops now, unless it is in a load with copies that are still wanted."""
    scrapped = draft.copies.by_operation(draft.copies.scrapped) > 0
    at_work = (draft.hold == Hold.BEGUN) & ((draft.end > at) | (draft.remaining > 0))
    goes_on = np.isin(draft.machine, draft.machine[at_work & ~scrapped & (draft.remaining == 0)])
    draft.end[scrapped & ~goes_on] = np.minimum(draft.end[scrapped & ~goes_on], at)
    draft.remaining[scrapped] = 0


def _join_loads(draft: Draft, at: int) -> None:
    """Copies that are reported to be in a load that has begun share its start, and its end unless they give another."""
    begun = np.flatnonzero((draft.hold == Hold.BEGUN) & ((draft.end > at) | (draft.remaining > 0)))
    running = np.flatnonzero((draft.hold != Hold.BEGUN) & (draft.remaining > 0))
    for machine in np.intersect1d(draft.machine[begun], draft.machine[running]):
        members, joining = (each[draft.machine[each] == machine] for each in (begun, running))
        draft.start[joining], draft.end[joining] = draft.start[members[0]], draft.end[members[0]]
        draft.hold[joining] = Hold.BEGUN
        wanted = members[draft.copies.by_operation(draft.copies.scrapped)[members] == 0]
        draft.remaining[wanted] = draft.remaining[joining] = draft.remaining[np.append(members, joining)].max()


def _unworked(before: PlanBefore, amended: Instance) -> tuple[MachineSpan, ...]:
    """Return the hours of added shifts that lie before now, with those of the plan before. Nobody worked them."""
    first, at = before.first, before.at
    known = first.replan.unworked if first.replan else ()
    if first.shop.calendars == amended.shop.calendars or not at:
        return known
    old, new = (replace(each, replan=None, downtime=(), overtime=amended.overtime) for each in (first, amended))
    so_far, found = OpenTime.of([0], [at]), []
    owners = [
        *((at, None) for at in range(len(first.shop.machines))),
        *((None, each.name) for each in first.shop.people),
    ]
    counts = len(first.shop.machines), len(first.shop.people)
    was, now = ([*open_times(it, at)[: counts[0]], *duty_times(it, at)[: counts[1]]] for it in (old, new))
    for (machine, person), earlier, later in zip(owners, was, now, strict=True):
        added = (later - earlier) & so_far
        spans = zip(added.opens.tolist(), added.closes.tolist(), strict=True)
        found += [MachineSpan(machine, Moment(opens), Moment(closes), person) for opens, closes in spans]
    return (*known, *found)


def _refuse_outside_plan(first: Instance, at: int, freeze: int) -> None:
    if freeze < 0:
        raise InputError.at("invalid_value", "freeze", '"freeze" cannot be negative.')
    if at < (earliest := first.now):
        cause = "this plan was itself made. Replan the run that it is based on" if earliest else "the plan starts"
        message = f'"at" is {moment_text(first, at)}, before {moment_text(first, earliest)}, when {cause}.'
        raise InputError.at("outside_plan", "at", message)
    if at > (clock.limit if (clock := Clock.of(first)) else FOR_EVER):
        raise InputError.at("outside_plan", "at", '"at" is more than 50 years after the start, which no plan may be.')


def _renumbered(order: Order) -> Notice:
    message = f'Some copies of order "{order.name}" that have begun have new numbers, to fit its new quantity.'
    return Notice("copies_renumbered", "orders", message)
