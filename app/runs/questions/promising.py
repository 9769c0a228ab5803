"""Capable to promise: the earliest that a new order can be done without harm to any other."""

import json
from dataclasses import replace

import numpy as np

from app.formats.writing.causes import cause_documents
from app.formats.writing.exports import Report
from app.formats.writing.numbers import dumps
from app.runs.questions.searching import Answered, Searcher
from app.shop.clock import Clock
from app.shop.errors import InputError
from app.shop.model import Hold, Instance, Replan
from app.shop.orders import Moment, Order
from app.shop.outcome import order_done
from app.shop.schedule import Schedule


def promise(instance: Instance, name: str, searcher: Searcher) -> Answered:
    """Plan a replan's new order as early as the search can, and make that moment its due date.

    An order is harmed if it ends after both its due date and its end in the plan before. So in the instance that is
    searched that moment is every other order's deadline, and the new order is the only one whose lateness counts.
    """
    index, deadlines = [order.name for order in instance.orders].index(name), _deadlines(instance)
    urgent = _with_deadlines(instance, index, deadlines)
    schedule = searcher.search(urgent, searcher.remaining()).schedule
    if is_queued := _harms(instance, schedule, deadlines):
        schedule = searcher.search(_behind_all_work(urgent), 0).schedule
        if _harms(instance, schedule, deadlines):
            message = "No plan was found that has this order and harms no other. Replan first, and then ask again."
            raise InputError.at("no_promise", "", message)
    done, clock = order_done(instance, schedule)[index], Clock.of(instance)
    assert done is not None
    date = clock.date_at(done).isoformat() if clock else None
    orders = list(instance.orders)
    orders[index] = replace(orders[index], due=Moment(done, date))
    promised = _with_orders(instance, orders)
    result = searcher.result_of(promised, schedule, behind_all_work=is_queued)
    causes = json.loads(dumps(cause_documents(Report(promised, schedule, 0), index)))
    fields = {"promised": instance.shop.to_time(done), "promised_at": date, "limited_by": causes}
    return Answered(result, fields, promised)


def _replan_of(instance: Instance) -> Replan:
    assert instance.replan, "A promise is a replan with one order more"
    return instance.replan


def _deadlines(instance: Instance) -> dict[int, int]:
    """Return the latest harmless end of each order that has a due date and was in the plan before."""
    pairs = enumerate(zip(instance.orders, _replan_of(instance).orders_before, strict=False))
    return {at: max(order.due.ticks, before.done or 0) for at, (order, before) in pairs if order.due and before}


def _harms(instance: Instance, schedule: Schedule, deadlines: dict[int, int]) -> bool:
    done = order_done(instance, schedule)
    return any((done[index] or 0) > deadline for index, deadline in deadlines.items())


def _with_deadlines(instance: Instance, new: int, deadlines: dict[int, int]) -> Instance:
    """A change to a work list costs nothing here, but still breaks ties: none is made unless it gains time."""
    orders, replan = list(instance.orders), _replan_of(instance)
    for index, deadline in deadlines.items():
        orders[index] = replace(orders[index], due=Moment(deadline), firm=True, weight=0)
    orders[new] = replace(orders[new], due=Moment(instance.now), firm=False, weight=1)
    free_lists = replan.near_lists and replace(replan.near_lists, price=0)
    return replace(_with_orders(instance, orders), replan=replace(replan, near_lists=free_lists))


def _behind_all_work(instance: Instance) -> Instance:
    """Take the whole plan before as begun. It then keeps its times, and the new work follows it on each machine."""
    replan = _replan_of(instance)
    hold = np.where(replan.machine >= 0, Hold.BEGUN, Hold.FREE)
    return replace(
        instance,
        replan=replace(replan, hold=hold, past_assignments=replan.assignments, changeovers_begun=(), tools_in_place=()),
    )


def _with_orders(instance: Instance, orders: list[Order]) -> Instance:
    given = len(orders) - len(instance.added_orders)
    return replace(instance, given_orders=tuple(orders[:given]), added_orders=tuple(orders[given:]))
