"""The LP that shares each step among its machines, on open time and with or without a fixed charge for each family.

The LP only suggests prices. The makespan that they prove is then worked out directly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from app.fluid.bounds.capacity import Capacity
from app.fluid.bounds.work import FloorWork
from app.fluid.lp import HOPELESS_RATIO, NOISE, price_out, share_out
from app.shop.arrays import Floats, Ints

# Machines on one calendar need one LP, and others seldom more than four.
MOST_ROUNDS = 40
# A load that passes its room by no more than this share fits.
FITS = 1e-9
SLOPE_SCALING_ROUNDS = 4


@dataclass
class Allocation:
    """Shares of the steps, and prices that prove how soon each centre can end."""

    shares: Floats  # by option: its share of the step's copies
    prices: Floats  # by machine. They sum to 1 in each centre
    charged: Floats  # by option: the part of its group's charge that the proof lays on it
    ends: dict[int, float]  # by centre: the makespan that its prices prove

    def worth(self, work: FloorWork) -> Floats:
        """Return, by step, what it costs at these prices on its cheapest machine."""
        return work.min_by_step(self.prices[work.machine] * (work.load + self.charged))


def allocate(work: FloorWork, capacity: Capacity, charge: Ints, start: Allocation | None = None) -> Allocation:
    """Return the allocation with which each centre ends soonest. `start` is one whose prices are tried first.

    Room is not linear in the makespan, so this is Newton's (Dinkelbach's) method: the LP finds the least overflow at
    the makespan proved so far, and its prices prove a later one, until the loads fit.
    """
    widths = np.diff(work.first_option)[work.step]
    prices = start.prices.copy() if start else 1 / np.bincount(work.centre)[work.centre]
    best = Allocation(1 / widths, prices, charge * _even_split(work), {})
    best.ends = _proved_ends(work, capacity, best, list(work.centres))
    unsettled = [centre for centre, machines in work.centres.items() if len(machines) > 1]
    for _ in range(MOST_ROUNDS):
        if not unsettled:
            break
        found = _least_overflow(work, work.load, charge, _room(work, capacity, best.ends), unsettled)
        if found is None:
            raise ArithmeticError("The fluid LP could not be solved")
        ends = _proved_ends(work, capacity, found, unsettled)
        improved = [centre for centre in unsettled if ends[centre] > best.ends[centre]]
        as_good = np.isin(work.centre, [each for each in unsettled if ends[each] >= best.ends[each] * (1 - FITS)])
        best.shares = np.where(np.isin(work.centre[work.machine], unsettled), found.shares, best.shares)
        best.prices = np.where(as_good, found.prices, best.prices)
        best.charged = np.where(as_good[work.machine], found.charged, best.charged)
        best.ends |= {centre: ends[centre] for centre in improved}
        loads = _loads(work, best.shares, charge, best.shares)
        overflowing = work.centre[loads > _room(work, capacity, best.ends) * (1 + FITS)]
        unsettled = sorted(set(improved) & set(overflowing.tolist()))
    return best


def full_loads(work: FloorWork, shares: Floats) -> Floats:
    """Return each machine's load, where any share of a family costs its whole charge."""
    return _loads(work, shares, work.charge, (shares > 0).astype(np.float64))


def scale_slopes(work: FloorWork, capacity: Capacity, allocation: Allocation, deadline: float) -> Floats:
    """Return shares that overflow less once whole charges are paid, by dynamic slope scaling.

    Each round spreads a family's charge over the shares that it had in the round before, which drives out small ones.
    """
    room, no_charge = _room(work, capacity, allocation.ends), np.zeros_like(work.charge)

    def overflow(shares: Floats) -> Floats:
        worst = np.full(work.machine_count, -np.inf)
        np.maximum.at(worst, work.centre, full_loads(work, shares) - room)
        return np.asarray(worst[work.centre[work.machine]])

    best = shares = allocation.shares
    centres = np.unique(work.centre[work.machine[(work.charge > 0) & ~work.sole]]).tolist()
    for _ in range(SLOPE_SCALING_ROUNDS if centres else 0):
        used = np.bincount(work.group, shares)[work.group]
        sloped = work.load + work.charge / np.where(used > 0, used, 1)
        if (found := _least_overflow(work, sloped, no_charge, room, centres, deadline - perf_counter())) is None:
            break
        shares = np.where(np.isin(work.centre[work.machine], centres), found.shares, shares)
        best = np.where(overflow(shares) < overflow(best), shares, best)
    return best


def _loads(work: FloorWork, shares: Floats, charge: Ints, paid: Floats) -> Floats:
    """Return each machine's load, where a group pays the largest share of its charge that `paid` asks of any option."""
    by_group = np.zeros(len(work.group))
    np.maximum.at(by_group, work.group, paid * charge)
    return work.by_machine(shares * work.load + by_group[work.group] / np.bincount(work.group)[work.group])


def _room(work: FloorWork, capacity: Capacity, ends: dict[int, float]) -> Floats:
    room = np.zeros(work.machine_count)
    for centre, machines in work.centres.items():
        room[machines] = capacity.between_ticks(machines, ends[centre])
    return room


def _proved_ends(work: FloorWork, capacity: Capacity, found: Allocation, centres: Sequence[int]) -> dict[int, float]:
    worth, ends = found.worth(work), {}
    for centre in centres:
        machines, total = work.centres[centre], float(np.sum(worth[work.step_centre == centre]))
        ends[centre] = capacity.first_moment(machines, found.prices[machines].tolist(), total)
    return ends


def _even_split(work: FloorWork) -> Floats:
    """Split each group's charge among the steps that have no other machine or, if there are none, among all."""
    bearers = work.sole | (np.bincount(work.group, work.sole) == 0)[work.group]
    return np.asarray(bearers / np.bincount(work.group, bearers)[work.group])


def _least_overflow(
    work: FloorWork, load: Floats, charge: Ints, room: Floats, centres: Sequence[int], seconds: float = math.inf
) -> Allocation | None:
    """Minimise, in each of these centres, the most by which a machine's load passes its room.

    The variables are the shares of the options, the share of its charge that each shared group pays, and the overflows.
    """
    if seconds <= 0:
        return None
    split, inside = _even_split(work), np.isin(work.centre[work.machine], centres)
    hopeless = load > HOPELESS_RATIO * np.maximum(work.min_by_step(load + charge), 1)[work.step]
    is_variable = inside & ~work.sole & ~hopeless
    options = np.flatnonzero(is_variable)
    is_shared = is_variable & (charge > 0) & (split > 0) & (split < 1)
    shared = np.flatnonzero(is_shared)
    _, leaders, link = np.unique(work.group[shared], return_index=True, return_inverse=True)
    leaders = shared[leaders]  # one option of each shared group
    cost = load + np.where(is_shared, 0, charge * split)
    machines = np.flatnonzero(np.isin(work.centre, centres))
    _, overflow = np.unique(work.centre[machines], return_inverse=True)

    # The unit of time is near each centre's answer, so that any clock scales alike.
    least = np.bincount(work.step_centre, work.min_by_step(load + charge), work.machine_count)
    unit = np.maximum(least[work.centre] / np.bincount(work.centre)[work.centre], 1) / 1e3
    first_paid, first_overflow, links = len(options), len(options) + len(leaders), np.arange(len(shared))
    entries = [
        (work.machine[options], np.arange(len(options)), (cost / unit[work.machine])[options]),
        (work.machine[leaders], first_paid + np.arange(len(leaders)), (charge / unit[work.machine])[leaders]),
        (machines, first_overflow + overflow, -np.ones(len(machines))),
        (work.machine_count + links, np.searchsorted(options, shared), np.ones(len(shared))),
        (work.machine_count + links, first_paid + link, -np.ones(len(shared))),
    ]
    limits = np.zeros(work.machine_count + len(shared))
    limits[machines] = ((room - work.by_machine(cost * work.sole)) / unit)[machines]
    further = [(0.0, 0.0)] * len(leaders) + [(1.0, -np.inf)] * len(centres)
    if (solved := share_out(work.step, is_variable, entries, limits, further, seconds)) is None:
        return None
    shares, duals = np.where(work.sole, 1.0, solved[0]), np.where(solved[1] > NOISE, solved[1], 0)
    prices = price_out(duals[: work.machine_count], work, hopeless, load + charge)
    prices = prices / np.maximum(np.bincount(work.centre, prices)[work.centre], NOISE)
    # Any split of a charge proves a bound, and the duals of the links give the best.
    pull = duals[work.machine_count :]
    total, to_split = (np.bincount(link, each)[link] for each in (pull, split[shared]))
    split[shared] = np.divide(pull * to_split, total, out=split[shared], where=total > 0)
    return Allocation(shares, prices, charge * split, {})
