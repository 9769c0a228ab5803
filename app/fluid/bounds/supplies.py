"""The earliest that the first, second, … copy can pass each step, and so the earliest that each item can be there.

Copies of a job type are alike here, whatever their order. Each job type is alone in the shop, and has all the supply.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from time import perf_counter
from typing import NamedTuple, Self

import numpy as np

from app.fluid.bounds.work import FloorWork
from app.shop.arrays import Floats, Ints
from app.shop.calendars import FOR_EVER, OpenTime
from app.shop.model import Instance

# So many of a step's copies are followed, spread evenly, and as many more where their moments rise most.
SAMPLES = 192
# Taken off a quantity or a time, as a share, so that rounding error cannot raise a bound.
TOLERANCE = 1e-12


class Supply(NamedTuple):
    """By each of the moments, which never fall, no more than `total` has come."""

    moments: Ints
    total: Floats

    @classmethod
    def of(cls, lots: Iterable[tuple[Ints, Floats]]) -> Self:
        """Return the sum of these moments' quantities."""
        moments, quantities = (np.concatenate(column) for column in zip(*lots, strict=True))
        by_time = np.argsort(moments, kind="stable")
        return cls(np.maximum(moments[by_time], 0), np.maximum.accumulate(np.cumsum(quantities[by_time])))

    @property
    def lots(self) -> tuple[Ints, Floats]:
        """The moments, and what comes at each."""
        return self.moments, np.diff(self.total, prepend=0)

    def when(self, quantities: Floats | float) -> Ints:
        """Return the first moment by which each quantity can have come, or 0 for one that never does."""
        return np.append(self.moments, 0)[self.total.searchsorted(quantities * (1 - TOLERANCE))]


def given_supplies(instance: Instance) -> dict[str, Supply]:
    """Return the supply of each item that no order makes."""
    made = {instance.shop.job_types[cohort.job_type].name for cohort in instance.cohorts}
    return {item: Supply.of([lots]) for item, lots in given_lots(instance).items() if item not in made}


def follow_copies(work: FloorWork, ready: Mapping[int, int], deadline: float) -> tuple[dict[str, Supply], int]:
    """Return the supply of each item, and a bound on the makespan. No order starts before its moment in `ready`."""
    instance, job_types = work.instance, work.instance.shop.job_types
    given, supplies, makespan = given_lots(instance), given_supplies(instance), 0
    entering: dict[int, dict[int, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    for cohort in instance.cohorts:
        moment = max(cohort.ready, *cohort.arrivals[:1], ready.get(cohort.order, 0))
        entering[cohort.job_type][cohort.first_step].append((moment, cohort.copies))
    takers = defaultdict(list)  # by item: the least time from each step's start to the end of its route, and its need
    for index in parts_first(instance, entering):
        if perf_counter() >= deadline:
            break
        route, lots = job_types[index].steps, []
        for position in range(min(entering[index]), len(route)):
            if joining := entering[index].get(position):
                lots.append(_columns(joining))
            step, arrivals = route[position], Supply.of(lots)
            needs = [(supplies[item], float(amount)) for item, amount in step.consumes if item in supplies and amount]
            ends = _pass_step(work, (index, position), arrivals, needs)
            makespan = max(makespan, int(ends.moments[-1]))
            lots = [ends._replace(moments=np.minimum(ends.moments + step.wait, FOR_EVER)).lots]
            for item, amount in step.consumes:
                rest = sum(each.shortest + each.wait for each in route[position:]) - route[-1].wait
                takers[item].append((rest, float(amount) * arrivals.total[-1]))
        name = job_types[index].name
        supplies[name] = Supply.of([*lots, given[name]] if name in given else lots)
    for item in takers.keys() & supplies:
        rests, quantities = _columns(sorted(takers[item], reverse=True))
        makespan = max(makespan, int(np.max((supplies[item].when(np.cumsum(quantities)) + rests) * (quantities > 0))))
    return supplies, makespan


def _pass_step(work: FloorWork, key: tuple[int, int], arrivals: Supply, needs: list[tuple[Supply, float]]) -> Supply:
    """Return when copies leave a step. Of the first k to end, all but j − 1 began no sooner than the j-th start."""
    copies = round(arrivals.total[-1])
    ranks = [np.linspace(1, copies, min(copies, SAMPLES))]
    for supply, amount in [(arrivals, 1.0), *needs]:
        steepest = np.argsort(-np.diff(supply.moments), kind="stable")[:SAMPLES]
        ranks.append(supply.total[steepest] / amount + 1)
    rank = np.unique(np.floor(np.clip(np.concatenate(ranks), 1, copies)))
    moments = np.max([arrivals.when(rank), *(supply.when(rank * amount) for supply, amount in needs)], axis=0)
    moments = np.maximum.accumulate(moments)
    if (step := work.index.get(key)) is not None:
        options = slice(*work.first_option[step : step + 2])
        hours, shortest = work.working.union(work.attended[options]), int(work.time[options].min())
        if shortest:
            set_up = min(work.ready_at(option) for option in range(options.start, options.stop))
            moments = np.maximum(moments, set_up)
            if work.instance.shop.job_types[key[0]].steps[key[1]].uninterrupted:
                starts = OpenTime.of(hours.opens, hours.closes - shortest + 1)
                moments = starts.start_after(starts.worked(moments))
            begun, pace = hours.worked(moments), 1 / np.sum(work.per_load[options] / work.time[options])
            flowing = np.maximum.accumulate(begun - (rank - 1) * pace) + rank * pace
            flowing = np.ceil(np.minimum(flowing - TOLERANCE * flowing[-1], FOR_EVER)).astype(np.int64)
            moments = hours.end_after(np.maximum(flowing, begun + shortest))
    # Copies leave in whole transfer batches.
    sizes = work.batches[key]
    ended = np.maximum(np.ceil(rank / math.gcd(*sizes)) * math.gcd(*sizes), min(sizes))
    return Supply(moments[rank.searchsorted(ended, "right") - 1], np.append(rank[1:] - 1, copies))


def parts_first(instance: Instance, ordered: Collection[int]) -> list[int]:
    """Return these job types, each after those that it consumes."""
    job_types = instance.shop.job_types
    index = {job_types[each].name: each for each in ordered}
    parts = {
        each: {index[item] for step in job_types[each].steps for item, _ in step.consumes if item in index}
        for each in ordered
    }
    with suppress(CycleError):  # through steps that are done. A part that is not yet followed holds nothing up.
        return list(TopologicalSorter(parts).static_order())
    return list(ordered)


def given_lots(instance: Instance) -> dict[str, tuple[Ints, Floats]]:
    """Return, by item, the moments and quantities of its stock, receipts and purchases."""
    lots = defaultdict(list)
    for item, quantity in instance.opening_stock.items():
        lots[item].append((0, float(quantity)))
    for receipt in (*instance.receipts, *instance.purchases):
        lots[receipt.item].append((receipt.at.ticks, float(receipt.quantity)))
    return {item: _columns(own) for item, own in lots.items()}


def _columns(lots: Iterable[tuple[int, float]]) -> tuple[Ints, Floats]:
    moments, quantities = zip(*lots, strict=True)
    return np.array(moments, np.int64), np.array(quantities, np.float64)
