"""What a schedule takes from stock and puts into it, item by item, and whose supply each order draws on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from app.shop.arrays import Ints, whole_amounts
from app.shop.calendars import FOR_EVER
from app.shop.layout import Layout
from app.shop.schedule import Schedule, by_copy


class Source(NamedTuple):
    """Where some of an item comes from. `number` is its index in `orders`, `receipts` or `purchases`."""

    kind: Literal["stock", "receipt", "purchase", "order"]
    number: int = 0


class Supply(NamedTuple):
    """So much of an item that an order draws from one source, the last of which is there at `ready`."""

    item: str
    source: Source
    quantity: Decimal
    ready: int
    needed: int  # when the order first draws on it


@dataclass(frozen=True, eq=False)
class Flow:
    """One item's draws and gains, each in order of time. Amounts are whole numbers of `unit`.

    A gain may be negative, where a count has corrected the stock.
    """

    item: str
    unit: Decimal
    draw_place: Ints
    draw_time: Ints
    draw_amount: Ints
    gain_source: Ints  # an index into `sources`
    gain_time: Ints
    gain_amount: Ints
    sources: list[Source]

    @cached_property
    def level(self) -> Ints:
        """The stock after each draw."""
        gained = np.append(0, np.cumsum(self.gain_amount))[np.searchsorted(self.gain_time, self.draw_time, "right")]
        return np.asarray(gained - np.cumsum(self.draw_amount))

    @cached_property
    def purchases_needed(self) -> dict[int, int | None]:
        """For each gain that is a purchase, when the stock would first run out without it and the later ones."""
        is_purchase = np.array([source.kind == "purchase" for source in self.sources], np.bool_)
        level, needed = self.level, dict[int, int | None]()
        for gain in reversed(np.flatnonzero(is_purchase[self.gain_source]).tolist()):
            level = level - self.gain_amount[gain] * (self.draw_time >= self.gain_time[gain]).astype(level.dtype)
            short = np.flatnonzero((level < 0) & (self.draw_time >= self.gain_time[gain]))
            needed[gain] = int(self.draw_time[short[0]]) if len(short) else None
        return needed


class _Part(NamedTuple):
    """Draws or gains of one origin. An amount is `each` times its `copies`."""

    label: Ints  # the places of draws, and the source of gains
    time: Ints
    each: Decimal
    copies: Ints | int = 1


def stock_flows(layout: Layout, schedule: Schedule) -> Iterator[Flow]:
    """Yield the flow of each item that some operation consumes."""
    instance, stages = layout.instance, layout.stages
    draws, firsts = defaultdict[str, list[_Part]](list), instance.first_operations
    consuming = np.array([bool(step.consumes) for step in layout.steps], np.bool_)[stages.route_step]
    for stage in np.flatnonzero(consuming).tolist():
        at = int(stages.cohort[stage])
        places = np.arange(firsts[at] + stage - layout.first_stages[at], firsts[at + 1], instance.cohorts[at].steps)
        start = schedule.start[places]
        for item, amount in layout.steps[stages.route_step[stage]].consumes:
            draws[item].append(_Part(places, start, amount))
    gains, sources = defaultdict[str, list[_Part]](list), defaultdict[str, list[Source]](list)
    for item, source, time, each, count in _gains(layout, schedule, set(draws)):
        gains[item].append(_Part(np.full(len(time), len(sources[item])), time, each, count))
        sources[item].append(source)
    for item, drawn in draws.items():
        parts = [*drawn, *gains[item]]
        times = [len(part.time) if isinstance(part.copies, int) else int(part.copies.sum()) for part in parts]
        amounts, unit = whole_amounts([part.each for part in parts], times)
        yield Flow(
            item,
            unit,
            *_in_order_of_time(drawn, amounts[: len(drawn)]),
            *_in_order_of_time(gains[item], amounts[len(drawn) :]),
            sources[item],
        )


def purchases_needed(layout: Layout, schedule: Schedule) -> list[int | None]:
    """Return when each of the instance's purchases is first needed, or None for one that is not."""
    needed: list[int | None] = [None] * len(layout.instance.purchases)
    for flow in stock_flows(layout, schedule) if needed else ():
        for gain, moment in flow.purchases_needed.items():
            needed[flow.sources[flow.gain_source[gain]].number] = moment
    return needed


def supplies(layout: Layout, schedule: Schedule) -> list[list[Supply]]:
    """Return what each order of a feasible schedule draws on, first come first served.

    A purchase is used only once it is needed, however soon it could be there.
    """
    found: list[list[Supply]] = [[] for _ in layout.instance.orders]
    for flow in stock_flows(layout, schedule):
        # On a line of all that ever comes, draws and gains are stretches. What a count writes off is a draw too.
        lost = flow.gain_amount < 0
        usable = 2 * flow.gain_time
        for purchase, moment in flow.purchases_needed.items():
            usable[purchase] = FOR_EVER if moment is None else 2 * moment + 1
        gains, at = np.flatnonzero(~lost), np.searchsorted(flow.draw_time, flow.gain_time[lost])
        gains = gains[np.argsort(usable[gains], kind="stable")]
        order = np.insert(layout.stages.order[layout.stage[flow.draw_place]], at, -1)
        needed = np.insert(flow.draw_time, at, 0)
        drawn = np.cumsum(np.insert(flow.draw_amount, at, -flow.gain_amount[lost]))
        gained = np.cumsum(flow.gain_amount[gains])
        if not len(gains):
            continue
        cuts = np.sort(np.concatenate((drawn, gained)), kind="stable")
        cuts = cuts[(cuts <= min(drawn[-1], gained[-1])) & (np.diff(cuts, prepend=0) > 0)]
        draw, gain = np.searchsorted(drawn, cuts), gains[np.searchsorted(gained, cuts)]
        pairs = order[draw] * len(flow.sources) + flow.gain_source[gain]
        by_pair = np.argsort(pairs, kind="stable")
        firsts = np.flatnonzero(np.diff(pairs[by_pair], prepend=-len(flow.sources) - 1))
        if not len(firsts):
            continue
        first, last = by_pair[firsts], by_pair[np.append(firsts[1:], len(pairs)) - 1]
        amounts = np.add.reduceat(np.diff(cuts, prepend=0)[by_pair], firsts)
        for at_first, at_last, amount in sorted(zip(first.tolist(), last.tolist(), amounts.tolist(), strict=True)):
            if (taker := order[draw[at_first]]) >= 0:
                source, ready = flow.sources[flow.gain_source[gain[at_first]]], int(flow.gain_time[gain[at_last]])
                found[taker].append(Supply(flow.item, source, amount * flow.unit, ready, int(needed[draw[at_first]])))
    return found


def _gains(
    layout: Layout, schedule: Schedule, items: set[str]
) -> Iterator[tuple[str, Source, Ints, Decimal, Ints | int]]:
    """Yield (item, source, times, amount, counts). Of what comes at one moment, the earlier here is used first."""
    instance = layout.instance
    for item, amount in instance.opening_stock.items():
        if item in items:
            yield item, Source("stock"), np.zeros(1, np.int64), amount, 1
    for index, each in enumerate(instance.receipts):
        if each.item in items:
            yield each.item, Source("receipt", index), np.array([max(0, each.at.ticks)]), each.quantity, 1
    for index, each in enumerate(instance.purchases):
        if each.item in items:
            yield each.item, Source("purchase", index), np.array([max(0, each.at.ticks)]), each.quantity, 1
    ends = layout.greatest_in_batch(schedule.end)
    for index, cohort in enumerate(instance.cohorts):
        job_type = instance.shop.job_types[cohort.job_type]
        if job_type.name in items and instance.orders[cohort.order].to_stock and not cohort.scrapped:
            firsts = np.arange(0, cohort.copies, cohort.batch_size)
            ended = ends[by_copy(instance, layout.batch_step, index)[firsts, -1]]
            sizes = np.diff(firsts, append=cohort.copies)
            yield job_type.name, Source("order", cohort.order), ended + job_type.steps[-1].wait, Decimal(1), sizes


def _in_order_of_time(parts: list[_Part], amounts: Ints) -> tuple[Ints, Ints, Ints]:
    if not parts:
        return np.zeros(0, np.int64), np.zeros(0, np.int64), amounts
    time = np.concatenate([part.time for part in parts])
    amount = np.repeat(amounts, [len(part.time) for part in parts])
    if not all(isinstance(part.copies, int) for part in parts):
        amount = amount * np.concatenate([np.broadcast_to(part.copies, len(part.time)) for part in parts])
    sequence = np.argsort(time, kind="stable")
    return np.concatenate([part.label for part in parts])[sequence], time[sequence], amount[sequence]
