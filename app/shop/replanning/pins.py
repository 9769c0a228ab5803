"""Pins from one plan to the next: they last until their work is done."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from app.shop.model import Hold, Instance
from app.shop.orders import Moment, Pin
from app.shop.replanning.draft import Draft
from app.shop.replanning.plan_before import PlanBefore
from app.shop.replanning.running import counts_of


def merged_pins(earlier: Iterable[Pin], given: Iterable[Pin]) -> tuple[Pin, ...]:
    """Return the earlier pins and the given ones, each of which replaces or removes one of the same order and step."""
    pins = {(pin.order, pin.step): pin for pin in (*earlier, *given)}
    return tuple(pin for pin in pins.values() if not pin.removes)


def carried_pins(before: PlanBefore, instance: Instance) -> Iterator[Pin]:
    """Yield the pins of the plan before whose order and step are still there, less a machine that cannot do it now."""
    orders = {order.name: order for order in instance.orders} if before.first.pins else {}
    for pin in before.first.pins:
        if (order := orders.get(pin.order)) is None or (old := before.order(pin.order)) is None:
            continue
        if pin.step in (steps := before.matched_steps(old.job_type, order.job_type)):
            number, machine = steps.index(pin.step), None if pin.machine is None else int(before.machines[pin.machine])
            step = instance.shop.job_types[order.job_type].steps[number]
            is_able = machine in dict(step.times) and instance.shop.copies_at_once(step, machine or 0)
            at = pin.at and Moment(before.moment(pin.at.ticks), pin.at.written)
            yield Pin(pin.order, number, machine if is_able else None, at)


def pins_in_force(instance: Instance, draft: Draft, now: int) -> tuple[Pin, ...]:
    """Return the pins that have work left. One whose lot has started keeps only its machine."""
    index, copies, pins = {order.name: at for at, order in enumerate(instance.orders)}, draft.copies, []
    for pin in instance.pins:
        order, rows = instance.orders[index[pin.order]], copies[copies.rows_of(index[pin.order])]
        rows = rows[(rows.first_step <= pin.step) & (pin.step < rows.first_step + rows.steps) & (rows.scrapped == 0)]
        places = rows.source + pin.step - rows.first_step
        begun = (draft.hold[places] == Hold.BEGUN) | (draft.remaining[places] > 0)
        left = places[(draft.hold[places] != Hold.BEGUN) | (draft.end[places] > now) | (draft.remaining[places] > 0)]
        if not len(left):
            continue
        if pin.at and pin.at.ticks <= now and (begun.any() or counts_of(order, pin.step + 1)[-1]):
            machine = int(np.max(draft.machine[left])) if pin.machine is None else pin.machine
            pins += [replace(pin, machine=machine, at=None)] * (machine >= 0)
        else:
            pins.append(pin)
    return tuple(pins)
