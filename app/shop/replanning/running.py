"""Where an order's copies stand, by its `completed`, `completed_at` and `running`."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.errors import Fault, InputError
from app.shop.layout import Layout
from app.shop.model import Hold, Instance, JobType, Shop
from app.shop.orders import Order, Running
from app.shop.replanning.copies import Copies
from app.shop.replanning.draft import Draft
from app.shop.replanning.settling import supplied

# From an order's name to its path in the request.
Locate = Callable[[str], str]


class Known(NamedTuple):
    """What the plan before says of an order beyond its fields.

    `started` has the steps at which a batch is half done, though its machine is at other work. `arrivals` has, by
    step, when each copy that stands before it has had its wait.
    """

    started: tuple[Running, ...] = ()
    arrivals: Mapping[int, Ints] = MappingProxyType({})


def with_standing(instance: Instance, locate: Locate) -> Instance:
    """Return a first plan's instance with its running work and its waits in place, or raise an InputError."""
    instance = replace(instance, standing=None)
    if not any(order.running or any(order.completed_at) for order in instance.orders):
        return instance
    instance = admit_running(instance, locate)
    return supplied(counted(instance), instance, instance.opening_stock)[1].instance


def admit_running(instance: Instance, locate: Locate, names: set[str] | None = None) -> Instance:
    """Refuse what cannot be running in these orders, or in any. An oven's entry with no quantity gets what fits."""
    shop, faults, filled = instance.shop, [], {}
    on_machine = defaultdict[int, list[tuple[Order, Running]]](list)
    for order in (each for each in instance.orders if each.running and (names is None or each.name in names)):
        left, entries = standing_before(order, len(shop.job_types[order.job_type].steps)), []
        for index, given in enumerate(order.running or ()):
            most = shop.copies_at_once(shop.job_types[order.job_type].steps[given.step], given.machine)
            is_oven, copies = shop.machines[given.machine].capacity, given.quantity or min(most, left[given.step])
            entry = replace(given, quantity=copies) if is_oven else given
            if cause := _cannot_run(shop, order, entry, left[given.step], on_machine[entry.machine]):
                message = f'Order "{order.name}": step {entry.step + 1} cannot be running, since {cause}.'
                faults.append(Fault(f"{locate(order.name)}.running[{index}]", message))
            left[entry.step] -= copies
            on_machine[entry.machine].append((order, entry))
            entries.append(entry)
        filled[order.name] = replace(order, running=tuple(entries))
    if faults:
        raise InputError("invalid_running", faults[:20])
    return with_orders(instance, filled)


def _cannot_run(shop: Shop, order: Order, entry: Running, left: int, others: list[tuple[Order, Running]]) -> str | None:
    machine = shop.machines[entry.machine]
    if (entry.quantity or 1) > left:
        return f'by "completed", {f"only {left:,}" if left > 0 else "none"} of its copies can be at that step'
    if machine.capacity is None:
        if (entry.quantity or 1) > 1:
            return f'machine "{machine.name}" is no oven, and so takes one copy at a time'
        return f'machine "{machine.name}" is running order "{others[0][0].name}"' if others else None
    load = [(each.job_type, running.step, running.quantity or 1) for each, running in (*others, (order, entry))]
    if shop.family_of(*load[0][:2]) != shop.family_of(order.job_type, entry.step):
        return f'oven "{machine.name}" has order "{others[0][0].name}" in it, which is of another family'
    size = sum((shop.job_types[job_type].steps[step].size * copies for job_type, step, copies in load), Decimal(0))
    if size > machine.capacity:
        return f'the load would have a size of {size:f}, and oven "{machine.name}" holds {machine.capacity:f}'
    return None


def with_orders(instance: Instance, changed: Mapping[str, Order]) -> Instance:
    """Return the instance with these orders in place of those of their names. No given order's quantity changes."""
    orders = tuple(changed.get(order.name, order) for order in instance.orders)
    if orders == instance.orders:
        return instance
    count = len(orders) - len(instance.added_orders)
    same = orders[:count] == instance.orders[:count]
    return replace(
        instance, given_orders=instance.given_orders if same else orders[:count], added_orders=orders[count:]
    )


def counts_of(order: Order, steps: int) -> list[int]:
    """Return an order's `completed`, with a count for every step."""
    return [*order.completed, *[0] * steps][:steps]


def standing_before(order: Order, steps: int) -> list[int]:
    """Return how many copies stand before each step."""
    counts = counts_of(order, steps)
    return [before - count for before, count in zip([order.quantity, *counts], counts, strict=False)]


def counted(instance: Instance, known: Mapping[int, Known] = MappingProxyType({})) -> Draft:
    """Return the copies as the orders' fields have them. `known` is by order."""
    draft = Draft.blank(Copies.of(Layout(replace(instance, standing=None))))
    for index, order in enumerate(instance.orders):
        more = known.get(index, Known())
        if order.running or order.completed_at or more.started:
            _OrderAtWork(draft, index, order, instance.shop.job_types[order.job_type]).place(more)
    return draft


class _OrderAtWork:
    """One order's part of a draft. Its rows are views, in order of copy, so those furthest along come first."""

    def __init__(self, draft: Draft, index: int, order: Order, job_type: JobType) -> None:
        self._draft, self._order, self._job_type = draft, order, job_type
        self._rows, self._counts = draft.copies[draft.copies.rows_of(index)], counts_of(order, len(job_type.steps))
        self._begins_batch = np.zeros(len(self._rows), np.bool_)
        self._size = max(1, order.quantity) if job_type.transfer_batch == "order" else job_type.transfer_batch

    def place(self, known: Known) -> None:
        rows, running = self._rows, self._order.running or ()
        waiting = slice(0, 0)  # the copies before the next step that are in no running batch
        for step, standing in reversed(list(enumerate(standing_before(self._order, len(self._counts))))):
            first = waiting.stop
            own = slice(first, first + standing)
            self._wait(step, own, known.arrivals.get(step))
            entries = [each for each in (*running, *known.started) if each.step == step]
            finished = self._counts[step] % self._size if entries else 0
            taken = self._take(entries, own, finished, running)
            self._begins_batch[taken : own.stop : self._size] = True
            if (held := min(finished, first - waiting.start)) and standing:
                self._begins_batch[first - held : first + 1] = np.arange(held + 1) == 0
                rows.ready[first - held : first] = 0
            waiting = slice(taken, own.stop)
        rows.batch[:] = np.cumsum(self._begins_batch)

    def _wait(self, step: int, own: slice, arrivals: Ints | None) -> None:
        ends = self._order.completed_at
        if 0 < step <= len(ends) and (end := ends[step - 1]):
            waited = end.ticks + self._job_type.steps[step - 1].wait
            ready = waited if arrivals is None else np.minimum(arrivals, waited)
            self._rows.ready[own] = np.maximum(self._rows.ready[own], ready)

    def _take(self, entries: list[Running], own: slice, finished: int, running: Sequence[Running]) -> int:
        """Give each entry its batches, and return the first row that is left."""
        draft, first = self._draft, int(own.start)
        for index, entry in enumerate(entries):
            copies, left = entry.quantity or 1, int(own.stop) - first
            if left < copies:  # an added order has been netted down since
                break
            size = self._size - (0 if index else finished)
            if self._job_type.transfer_batch == "order":
                size = max(copies, -(-left // (len(entries) - index)))
            whole = size + -(min(size - copies, 0) // self._size) * self._size  # a load may hold further batches
            last = first + min(whole, left - sum(each.quantity or 1 for each in entries[index + 1 :]))
            self._begins_batch[first] = True
            self._begins_batch[first + size : last : self._size] = True
            self._rows.ready[first:last] = 0
            places = self._rows.source[first:last]
            draft.machine[places] = entry.machine
            if entry not in running:
                draft.hold[places] = Hold.KEPT
            elif time := dict(self._job_type.steps[entry.step].times)[entry.machine]:
                draft.remaining[places[:copies]] = time if entry.remaining is None else max(1, entry.remaining)
            first = last
        return first
