"""Stock, added orders and purchases from one plan to the next."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np

from app.shop.arrays import Flags
from app.shop.commitments import Commitments
from app.shop.model import Hold, Instance, Receipt, sum_orders
from app.shop.netting import netted
from app.shop.orders import Moment, Order
from app.shop.outcome import finished_at
from app.shop.replanning.past import Past
from app.shop.replanning.plan_before import PlanBefore
from app.shop.replanning.running import counts_of
from app.shop.schedule import Schedule

Stock = defaultdict[str, Decimal]


def stock_at(before: PlanBefore, begun: Flags) -> Stock:
    """Return the stock that these operations of the plan before leave now, receipts and purchases aside."""
    commitments = Commitments(before.layout)
    delivered = begun & _delivered(commitments, before.schedule, before.at)
    return _sum(before.first.opening_stock, commitments.stock_change(begun, delivered))


def booked(past: Past, instance: Instance, reported: Collection[str]) -> tuple[Stock, list[Receipt]]:
    """Return `stock_at` with what the reported orders have made and consumed, and what they made that is still away."""
    before, stock, away = past.before, stock_at(past.before, past.begun), []
    stages, job_types = before.layout.stages, instance.shop.job_types
    planned = Counter[tuple[int, int]]()
    for stage, copies in enumerate(np.bincount(before.layout.stage[before.begun]).tolist()):
        planned[int(stages.order[stage]), int(stages.step[stage])] += copies
    commitments = Commitments(before.layout)
    arrived = (
        before.begun & _delivered(commitments, before.schedule, before.at) & commitments.makes[before.layout.stage]
    )
    delivered = np.bincount(stages.order[before.layout.stage[arrived]], minlength=len(before.first.orders))
    for order in (each for each in instance.orders if each.name in reported):
        job_type, old = job_types[order.job_type], before.order(order.name)
        counts, index = counts_of(order, len(job_type.steps)), before.order_index.get(order.name, -1)
        for step, was, count in zip(job_type.steps, before.steps(order), counts, strict=True):
            earlier, begun = (was.completed, planned[index, was.step]) if was else (0, 0)
            # Copies that had begun the step beyond the order's quantity are scrap, which gives nothing back.
            used = max(count, earlier + begun) if count == order.quantity else count
            for item, amount in step.consumes:
                stock[item] -= amount * (used - earlier)
        if order.to_stock:
            earlier = counts_of(old, len(before.first.shop.job_types[old.job_type].steps))[-1] if old else 0
            there = earlier + (int(delivered[index]) if old else 0)
            made = max(counts[-1], there) if counts[-1] == order.quantity else counts[-1]
            if made > there and (done := finished_at(order, job_type.steps)) is not None and done > before.at:
                away.append(Receipt(job_type.name, Decimal(made - there), Moment(done), order.name))
                made = there
            stock[job_type.name] += made - earlier
    return stock, away


def opening_stock(commitments: Commitments, stock: Stock, counted: Mapping[str, Decimal], undone: Stock) -> Stock:
    """Return the stock at time 0 from which a replan's past comes to this `stock` now, or else to what was `counted`.

    A count includes the receipts and purchases so far. It lacks what is running, or `undone`, as that has consumed.
    """
    instance, begun, stock = commitments.instance, commitments.hold == Hold.BEGUN, _sum(stock)
    running = commitments.stock_change(commitments.under_way & ~begun, begun & False)
    came = _totals(each for each in instance.receipts if each.at.ticks <= instance.now)
    bought = _totals(arrived_purchases(instance))
    for item, amount in counted.items():
        stock[item] = amount - running.get(item, 0) - undone[item] - came[item] - bought[item]
    delivered = commitments.past & _delivered(commitments, commitments.previous, instance.now)
    for item, amount in commitments.stock_change(begun, delivered).items():
        stock[item] -= amount
    # Parts that work has consumed were there, whatever the books say of what was to make them.
    at_work = commitments.past | commitments.under_way
    is_made = ~commitments.in_batches(~at_work)[commitments.layout.batch_step]
    to_come = _totals((*instance.receipts, *instance.purchases))
    for item, amount in _sum(stock, to_come, commitments.stock_change(at_work, is_made)).items():
        stock[item] -= min(amount, Decimal(0))
    return defaultdict(Decimal, {item: amount for item, amount in stock.items() if amount})


def arrived_purchases(instance: Instance) -> tuple[Receipt, ...]:
    """Return the purchases that have come by now."""
    return tuple(each for each in instance.purchases if each.at.ticks < instance.now)


def netted_again(
    commitments: Commitments, stock: Mapping[str, Decimal], ordered: Iterable[Receipt], fixed: Collection[str] = ()
) -> tuple[tuple[Order, ...], tuple[Receipt, ...]]:
    """Return the added orders and the purchases that the work which has not begun needs.

    Added orders keep their names and what has begun, and the `fixed` ones their quantities too. The purchases that
    have been `ordered` keep their arrival, as far as they are needed.
    """
    instance, layout = commitments.instance, commitments.layout
    begun = (commitments.hold == Hold.BEGUN) | commitments.under_way
    counts = [counts_of(order, len(instance.shop.job_types[order.job_type].steps)) for order in instance.orders]
    for stage, copies in enumerate(np.bincount(layout.stage[begun]).tolist()):
        if not instance.cohorts[layout.stages.cohort[stage]].scrapped:
            counts[layout.stages.order[stage]][layout.stages.step[stage]] += copies
    orders = tuple(
        replace(order, completed=tuple(np.minimum.accumulate([order.quantity, *own])[1:].tolist()), running=None)
        for order, own in zip(instance.orders, counts, strict=True)
    )
    given, had = orders[: len(orders) - len(instance.added_orders)], arrived_purchases(instance)
    from_now = Instance(
        instance.shop,
        sum_orders(instance.shop, given),
        given_orders=given,
        added_orders=orders[len(given) :],
        stock=tuple(_sum(stock, commitments.stock_change(begun, begun)).items()),
        receipts=instance.receipts + had,
    )
    least = {order.name: order.completed[0] for order in from_now.added_orders if order.name not in fixed}
    result = netted(from_now, now=instance.now, least=least)
    known = len(instance.added_orders)
    kept = (
        replace(old, quantity=new.quantity)
        for old, new in zip(instance.added_orders, result.added_orders, strict=False)
    )
    return (*kept, *result.added_orders[known:]), (*had, *_as_ordered(result.purchases, ordered))


def purchases_to_come(before: PlanBefore) -> Iterator[Receipt]:
    """Yield the plan before's purchases, less what it has used of those that have come, on the new time axis."""
    first = before.first
    arrived = [each for each in (*first.receipts, *first.purchases) if each.at.ticks <= before.at]
    left = _sum(stock_at(before, before.begun), _totals(arrived)) if first.purchases else Stock()
    for each in sorted(first.purchases, key=lambda each: -each.at.ticks):
        quantity = each.quantity if each.at.ticks > before.at else min(each.quantity, left[each.item])
        left[each.item] -= quantity * (each.at.ticks <= before.at)
        if quantity > 0:
            yield Receipt(each.item, quantity, Moment(max(0, before.moment(each.at.ticks))))


def _as_ordered(needed: Iterable[Receipt], ordered: Iterable[Receipt]) -> Iterator[Receipt]:
    by_item = defaultdict[str, list[Receipt]](list)
    for each in sorted(ordered, key=lambda each: each.at.ticks):
        by_item[each.item].append(each)
    for need in needed:
        short = need.quantity
        for each in (*by_item[need.item], need):
            if (quantity := min(short, each.quantity)) > 0:
                short -= quantity
                yield replace(each, quantity=quantity)


def _delivered(commitments: Commitments, schedule: Schedule, at: int) -> Flags:
    """Tell for each operation whether its batch had ended the step and waited."""
    layout, unknown = commitments.layout, (schedule.machine < 0) | (schedule.start >= at)
    ends = layout.greatest_in_batch(np.where(unknown, at + 1, schedule.end))
    return np.asarray(ends[layout.batch_step] + layout.wait[layout.stage] <= at)


def _totals(receipts: Iterable[Receipt]) -> Stock:
    return _sum(*({each.item: each.quantity} for each in receipts))


def _sum(*parts: Mapping[str, Decimal]) -> Stock:
    total = Stock(Decimal)
    for part in parts:
        for item, amount in part.items():
            total[item] += amount
    return total
