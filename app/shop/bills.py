"""The bill of materials, and the cycles that it and the orders' `after` must not have."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from app.shop.model import Instance, Shop


class Link(NamedTuple):
    """One stop on a cycle: an order or an item, which waits for the next."""

    name: str
    is_item: bool


def levels_of(shop: Shop) -> dict[str, int]:
    """Return each job type's level, from 1: how far down it is used, as MRP's low-level code.

    Raise `graphlib.CycleError` if one consumes itself, by way of others or not.
    """
    users: dict[str, list[str]] = {job_type.name: [] for job_type in shop.job_types}
    for job_type in shop.job_types:
        for item in (item for step in job_type.steps for item, _ in step.consumes if item in users):
            users[item].append(job_type.name)
    levels: dict[str, int] = {}
    for name in TopologicalSorter(users).static_order():
        levels[name] = 1 + max((levels[user] for user in users[name]), default=0)
    return levels


def cycle_of_orders(instance: Instance) -> list[Link]:
    """Return a cycle of waiting that begins with an `after` and comes back to that order, or else nothing.

    An order waits for those in its `after` and for the items that it has yet to consume. An item waits for every order
    that brings it into stock, since any of them may be the one that supplies it.
    """
    if not any(order.after for order in instance.orders):
        return []
    # Orders that stand alike share the node (job type, step), so that the graph is no larger than the input.
    awaited = defaultdict[object, list[object]](list)
    for order in instance.orders:
        awaited[Link(order.name, False)] = [Link(name, False) for name in order.after]
    for cohort in instance.cohorts:
        order = instance.orders[cohort.order]
        awaited[Link(order.name, False)].append((cohort.job_type, cohort.first_step))
        if order.to_stock:
            awaited[Link(instance.shop.job_types[order.job_type].name, True)].append(Link(order.name, False))
    for index, job_type in enumerate(instance.shop.job_types):
        for number, step in enumerate(job_type.steps):
            awaited[index, number] = [*(Link(item, True) for item, _ in step.consumes), (index, number + 1)]
    try:
        TopologicalSorter(awaited).prepare()
    except CycleError as error:
        links = [node for node in reversed(error.args[1][1:]) if isinstance(node, Link)]
        first = next(at for at, pair in enumerate(pairwise(links + links[:1])) if not any(it.is_item for it in pair))
        return links[first:] + links[: first + 1]
    return []
