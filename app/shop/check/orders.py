"""The rules for orders: their materials, the orders that they follow, and the lots that a planner has asked for."""

from collections.abc import Iterator

import numpy as np

from app.shop.arrays import Ints
from app.shop.check.subject import Kind, Subject, Violation
from app.shop.features import Feature
from app.shop.outcome import order_done
from app.shop.stock_flows import stock_flows


def shortages(subject: Subject) -> Iterator[Violation]:
    """Yield the operations that take an item's stock below zero: the first of each spell in which it is."""
    if Feature.MATERIALS not in subject.features or not subject.present.all():
        return
    for flow in stock_flows(subject.layout, subject.schedule):
        short = (flow.level < 0) & subject.planned[flow.draw_place] & (flow.draw_time >= 0)
        if subject.commitments:  # what is under way has consumed, whatever the books say
            short &= ~subject.commitments.under_way[flow.draw_place]
        for draw in np.flatnonzero(np.diff(short, prepend=False) & short):
            amount = int(flow.draw_amount[draw])
            needs, has = ((each * flow.unit).normalize() for each in (amount, max(0, int(flow.level[draw]) + amount)))
            place = flow.draw_place[draw]
            what = f'{subject.starts(place)} and consumes {needs:f} of "{flow.item}", when {has:f} is in stock'
            yield subject.violation("material", place, what)


def out_of_turn(subject: Subject) -> Iterator[Violation]:
    """Yield the copies that start before an order that theirs must follow is done."""
    if Feature.ORDER_PRECEDENCE not in subject.features:
        return
    instance, start = subject.instance, subject.schedule.start
    done = {
        each.name: at or 0 for each, at in zip(instance.orders, order_done(instance, subject.schedule), strict=True)
    }
    last = [max(order.after, key=lambda name: done.get(name, 0), default="") for order in instance.orders]
    allowed = np.array([done.get(name, 0) for name in last], np.int64)[subject.layout.stages.order]
    early = subject.planned & (start >= 0) & (start < allowed[subject.layout.stage])
    if subject.commitments:
        early &= ~subject.commitments.under_way
    early[1:] &= ~(early[:-1] & subject.follows)
    for place in np.flatnonzero(early):
        name = last[subject.layout.stages.order[subject.layout.stage[place]]]
        what = f'{subject.starts(place)}, but is after order "{name}", which is done at {subject.time(done[name])}'
        yield subject.violation("after", place, what)


def broken_pins(subject: Subject) -> Iterator[Violation]:
    """What is left of a pinned step is one lot, on the pin's machine, and not before its moment."""
    pins, schedule = subject.instance.pins, subject.schedule
    for pin, pinned in zip(pins, subject.layout.pinned_places, strict=True):
        places = pinned[subject.open_to_plan[pinned]]
        if pin.machine is not None:
            for place in places[schedule.machine[places] != pin.machine][:1]:
                own = subject.shop.machine_names[pin.machine]
                yield subject.violation("pin", place, f'is on {subject.machine(place)}, but is pinned to "{own}"')
        if pin.at is not None:
            for place in places[schedule.start[places] < pin.at.ticks][:1]:
                what = f"{subject.starts(place)}, but is pinned at {subject.time(pin.at.ticks)}"
                yield subject.violation("pin", place, what)
    if pins:
        places = np.concatenate(subject.layout.pinned_places)
        yield from _further_lots(subject, places[subject.open_to_plan[places]], "pin", "its step is pinned")


def split_orders(subject: Subject) -> Iterator[Violation]:
    """Each step of an order that may not be split is one lot, outside ovens."""
    if Feature.PINS not in subject.features:
        return
    layout, whole = subject.layout, np.array([not order.split for order in subject.instance.orders], np.bool_)
    places = np.flatnonzero(whole[layout.stages.order][layout.stage] & subject.open_to_plan)
    places = places[~subject.sequences.is_oven[subject.schedule.machine[places]]]
    yield from _further_lots(subject, places, "split", "its order may not be split")


def _further_lots(subject: Subject, places: Ints, kind: Kind, why: str) -> Iterator[Violation]:
    """Yield the first operation of each lot among these places but the first of its order and step.

    On an oven, loads that follow each other count as one lot.
    """
    layout, sequences, machine = subject.layout, subject.sequences, subject.schedule.machine
    chosen = np.zeros(len(machine), np.bool_)
    chosen[places] = True
    positions = np.flatnonzero(chosen[sequences.places])
    parted = sequences.parted(positions, layout.work[sequences.stage[positions]], by_setups=True)
    # Machines are compared apart from that, since operations that take no turn have no position.
    work, leader = layout.work[layout.stage[places]], np.zeros(len(layout.work), np.int64)
    leader[work[::-1]] = places[::-1]
    apart = places[machine[places] != machine[leader[work]]]
    for place in apart[np.unique(layout.work[layout.stage[apart]], return_index=True)[1]]:
        other = subject.machine(leader[layout.work[layout.stage[place]]])
        yield subject.violation(kind, place, f"is on {subject.machine(place)} and others on {other}, but {why}")
    for place in sequences.places[parted]:
        what = f"{subject.starts(place)} in a further lot on {subject.machine(place)}, but {why}"
        yield subject.violation(kind, place, what)
