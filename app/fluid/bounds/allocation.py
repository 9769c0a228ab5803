"""The LP that shares each step among its machines, on open time and with or without a fixed charge for each family.

The LP only suggests prices. The makespan that they prove is then worked out directly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np
from scipy.sparse import coo_array, csr_array, hstack

from app.fluid.bounds.relaxation import Relaxation
from app.fluid.bounds.work import FloorWork
from app.fluid.lp import HOPELESS_RATIO, NOISE, price_out, share_out
from app.shop.arrays import Floats, Ints, groups

# Machines on one calendar need one LP, and others seldom more than four.
MOST_ROUNDS = 40
# A load that passes its room by no more than this share fits.
FITS = 1e-9
SLOPE_SCALING_ROUNDS = 4


@dataclass
class Allocation:
    """Shares of the steps, and prices that prove how soon each centre of a relaxation can end."""

    of: Relaxation
    shares: Floats  # by option: its share of the step's copies
    prices: Floats  # by provider. Times their head counts, they sum to 1 in each centre
    split: Floats  # by option: the share of its group's charge that the proof lays on it
    ends: dict[int, float]  # by centre: the makespan that its prices prove

    def worth(self) -> Floats:
        """Return, by step, what it costs at these prices on its cheapest machine."""
        relaxed, work = self.of, self.of.work
        for_load, for_charge = relaxed.role_costs(self.prices)
        on_machine = self.prices[work.machine] * (relaxed.load + relaxed.charge * self.split)
        return work.min_by_step(on_machine + for_load + for_charge * self.split)

    def worth_by_centre(self) -> dict[int, float]:
        """Return what each centre's steps cost together."""
        worth = self.worth()
        return {centre: float(np.sum(worth[steps])) for centre, steps in groups(self.of.step_centre)}


def allocate(relaxed: Relaxation, start: Allocation | None = None) -> Allocation:
    """Return the allocation with which each centre ends soonest. `start` is one whose prices are tried first.

    Room is not linear in the makespan, so this is Newton's (Dinkelbach's) method: the LP finds the least overflow at
    the makespan proved so far, and its prices prove a later one, until the loads fit.
    """
    work, centre_of = relaxed.work, relaxed.centre
    widths = np.diff(work.first_option)[work.step]
    prices = start.prices.copy() if start else 1 / np.bincount(centre_of, work.count[: len(centre_of)])[centre_of]
    best = Allocation(relaxed, 1 / widths, prices, _even_split(work), {})
    best.ends = _proved_ends(best, list(relaxed.centres))
    unsettled = [centre for centre, providers in relaxed.centres.items() if len(providers) > 1]
    for _ in range(MOST_ROUNDS):
        if not unsettled:
            break
        if (found := _least_overflow(relaxed, _room(best), unsettled)) is None:
            raise ArithmeticError("The fluid LP could not be solved")
        ends = _proved_ends(found, unsettled)
        improved = [centre for centre in unsettled if ends[centre] > best.ends[centre]]
        as_good = np.isin(centre_of, [each for each in unsettled if ends[each] >= best.ends[each] * (1 - FITS)])
        best.shares = np.where(np.isin(centre_of[work.machine], unsettled), found.shares, best.shares)
        best.prices = np.where(as_good, found.prices, best.prices)
        best.split = np.where(as_good[work.machine], found.split, best.split)
        if relaxed.role_count:  # only the next LP can tell whether the teams hold the roles' loads
            overflowing = {0} if ends[0] > best.ends[0] * (1 + FITS) else set()
        best.ends |= {centre: ends[centre] for centre in improved}
        if not relaxed.role_count:
            loads = _loads(work, relaxed.load, relaxed.charge, best.shares, best.shares)
            overflowing = set(centre_of[loads > _room(best) * (1 + FITS)].tolist())
        unsettled = sorted(overflowing.intersection(improved))
    return best


def full_loads(work: FloorWork, shares: Floats) -> Floats:
    """Return each machine's load, where any share of a family costs its whole charge."""
    return _loads(work, work.load, work.charge, shares, (shares > 0).astype(np.float64))


def scale_slopes(allocation: Allocation, deadline: float) -> Floats:
    """Return shares that overflow less once whole charges are paid, by dynamic slope scaling.

    Each round spreads a family's charge over the shares that it had in the round before, which drives out small ones.
    """
    work, room = allocation.of.work, _room(allocation)

    def overflow(shares: Floats) -> Floats:
        worst = np.full(work.machine_count, -np.inf)
        np.maximum.at(worst, work.centre, full_loads(work, shares) - room)
        return np.asarray(worst[work.centre[work.machine]])

    best = shares = allocation.shares
    centres = np.unique(work.centre[work.machine[(work.charge > 0) & ~work.sole]]).tolist()
    for _ in range(SLOPE_SCALING_ROUNDS if centres else 0):
        used = np.bincount(work.group, shares)[work.group]
        load = work.load + work.charge / np.where(used > 0, used, 1)
        sloped = replace(allocation.of, load=load, charge=np.zeros_like(work.charge))
        if (found := _least_overflow(sloped, room, centres, deadline - perf_counter())) is None:
            break
        shares = np.where(np.isin(work.centre[work.machine], centres), found.shares, shares)
        best = np.where(overflow(shares) < overflow(best), shares, best)
    return best


def paid_shares(work: FloorWork, shares: Floats) -> Floats:
    """Return, by option, an equal part of the largest share in its group: that share of the charge is paid."""
    by_group = np.zeros(len(work.group))
    np.maximum.at(by_group, work.group, shares)
    return np.asarray(by_group[work.group] / np.bincount(work.group)[work.group])


def _loads(work: FloorWork, load: Floats, charge: Ints, shares: Floats, paid: Floats) -> Floats:
    """Return each machine's load, where a group pays the largest share of its charge that `paid` asks of any option."""
    return work.by_machine(shares * load + paid_shares(work, paid) * charge)


def _room(allocation: Allocation) -> Floats:
    relaxed, room = allocation.of, np.zeros(len(allocation.prices))
    for centre, providers in relaxed.centres.items():
        room[providers] = relaxed.capacity.between_ticks(providers, allocation.ends[centre])
    return room


def _proved_ends(found: Allocation, centres: Sequence[int]) -> dict[int, float]:
    worth, providers, capacity = found.worth_by_centre(), found.of.centres, found.of.capacity
    return {at: capacity.first_moment(providers[at], found.prices[providers[at]].tolist(), worth[at]) for at in centres}


def _even_split(work: FloorWork) -> Floats:
    """Split each group's charge among the steps that have no other machine or, if there are none, among all."""
    bearers = work.sole | (np.bincount(work.group, work.sole) == 0)[work.group]
    return np.asarray(bearers / np.bincount(work.group, bearers)[work.group])


def _least_overflow(
    relaxed: Relaxation, room: Floats, centres: Sequence[int], seconds: float = math.inf
) -> Allocation | None:
    """Minimise, in each of these centres, the most by which the load of a machine or of a person passes its room.

    The variables are the shares of the options, the share of its charge that each shared group pays, the overflows, and
    the time that each team gives to each of its roles. The rows are the providers, the roles, and a link from each
    option of a shared group to what the group pays.
    """
    if seconds <= 0:
        return None
    work, load, charge, centre_of = relaxed.work, relaxed.load, relaxed.charge, relaxed.centre
    split, inside = _even_split(work), np.isin(centre_of[work.machine], centres)
    hopeless = load > HOPELESS_RATIO * np.maximum(work.min_by_step(load + charge), 1)[work.step]
    is_variable = inside & ~work.sole & ~hopeless
    options = np.flatnonzero(is_variable)
    is_shared = is_variable & (charge + relaxed.role_charge.sum(axis=0) > 0) & (split > 0) & (split < 1)
    shared = np.flatnonzero(is_shared)
    _, leaders, link = np.unique(work.group[shared], return_index=True, return_inverse=True)
    leaders = shared[leaders]  # one option of each shared group
    own_part = np.where(is_shared, 0, split)
    cost = load + charge * own_part
    providers = np.flatnonzero(np.isin(centre_of, centres))
    _, overflow = np.unique(centre_of[providers], return_inverse=True)

    # The unit of time is near each centre's answer, so that any clock scales alike.
    least = np.bincount(relaxed.step_centre, work.min_by_step(load + charge), len(room))
    unit = np.maximum(least[centre_of] / np.bincount(centre_of)[centre_of], 1) / 1e3
    first_paid, first_overflow, links = len(options), len(options) + len(leaders), np.arange(len(shared))
    first_role, first_link = len(room), len(room) + relaxed.role_count
    entries: list[tuple[Ints, Ints, Floats]] = [
        (work.machine[options], np.arange(len(options)), (cost / unit[work.machine])[options]),
        (work.machine[leaders], first_paid + np.arange(len(leaders)), (charge / unit[work.machine])[leaders]),
        (providers, first_overflow + overflow, -work.count[providers].astype(np.float64)),
        (first_link + links, np.searchsorted(options, shared), np.ones(len(shared))),
        (first_link + links, first_paid + link, -np.ones(len(shared))),
    ]
    further = [(0.0, 0.0)] * len(leaders) + [(1.0, -np.inf)] * len(centres)
    limits = np.zeros(first_link + len(shared))
    limits[providers] = ((room - np.bincount(work.machine, cost * work.sole, len(room))) / unit)[providers]
    if relaxed.role_count:
        role_cost = csr_array(relaxed.role_load + relaxed.role_charge.multiply(own_part))
        needs = coo_array(hstack((role_cost[:, options], relaxed.role_charge[:, leaders])))
        given = first_paid + len(further) + np.arange(len(work.serving_team))
        entries += [
            (first_role + needs.row, needs.col, needs.data / unit[0]),
            (first_role + work.served_role, given, -np.ones(len(given))),
            (work.serving_team, given, np.ones(len(given))),
        ]
        further += [(0.0, 0.0)] * len(given)
        limits[first_role:first_link] = -(role_cost @ work.sole) / unit[0]
    if (solved := share_out(work.step, is_variable, entries, limits, further, seconds)) is None:
        return None
    shares, duals = np.where(work.sole, 1.0, solved[0]), np.where(solved[1] > NOISE, solved[1], 0)
    prices = price_out(duals[:first_role], work, hopeless, load + charge, sum(relaxed.role_costs(duals)))
    prices = prices / np.maximum(np.bincount(centre_of, prices * work.count[:first_role])[centre_of], NOISE)
    # Any split of a charge proves a bound, and the duals of the links give the best.
    pull = duals[first_link:]
    total, to_split = (np.bincount(link, each)[link] for each in (pull, split[shared]))
    split[shared] = np.divide(pull * to_split, total, out=split[shared], where=total > 0)
    return Allocation(relaxed, shares, prices, split, {})
