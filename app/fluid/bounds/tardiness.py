"""A bound on weighted tardiness from the busy work centres: a transportation problem from orders to slices of time.

It is solved through its Lagrangian dual, for all centres at once. Early capacity is given a price, each order picks the
completion time at which its tardiness and its use of that capacity cost least, and the capacity's own worth is taken
off. Any prices prove a bound, and subgradient steps look for good ones.
"""

import math
from time import perf_counter
from typing import NamedTuple

import numpy as np

from app.fluid.bounds.allocation import Allocation
from app.fluid.bounds.bills import Bills
from app.fluid.bounds.capacity import Capacity
from app.fluid.bounds.routes import Routes
from app.shop.arrays import Floats, Ints, groups
from app.shop.calendars import FOR_EVER
from app.shop.features import Feature

MOST_RESOURCES, MOST_ROLES = 12, 200
# Pairs of an order and a resource. Once there are so many, no further resource is added.
MOST_PAIRS = 1_500
SLICES = 96
# Completion times tried for each order: while looking for prices, and in the proof.
SEARCH_CANDIDATES, PROOF_CANDIDATES = 40, 400
# Capacity is tabulated at so many moments.
MOMENTS = 8_192
STEPS = 48
# The length of a step, as a share of a price's natural size, falls from the first to the second.
FIRST_STEP, LAST_STEP = 0.5, 0.02
# Taken off, as a share of the sums whose difference is the bound.
TOLERANCE = 1e-9


class _Resource(NamedTuple):
    """Some machines or teams, weighted by prices, and what the orders need of them."""

    machines: list[int]
    prices: list[float]
    orders: Ints  # those that need any, as indices among the orders with a due date
    need: Floats
    tail: Ints  # from an order's last end here until it is done
    end: int  # when all that work can have been done
    credit: float  # the part of it that is done already, or by others, in parts that the orders may draw


class _Use(NamedTuple):
    """Where work begins and ends, by those two, by pair and by candidate."""

    edges: Floats  # in slices from the resource's start
    slice_index: Ints  # the slice that holds it, with the resources' slices laid end to end
    fraction: Floats  # and how far into that slice
    cell: Ints  # by pair and candidate, flat: its place in a table by order and candidate


def transportation_bound(routes: Routes, allocation: Allocation, staffed: Allocation, deadline: float) -> float:
    """Return a bound on the weighted tardiness. The allocations are without people and tools, and with any."""
    work = allocation.of.work
    dated = [
        (index, order.due.ticks, done, order.weight)
        for index, (order, done) in enumerate(zip(work.instance.orders, routes.done, strict=True))
        if order.due and order.weight and done is not None
    ]
    if len(dated) < 2:
        return 0.0
    orders, due, alone, weight = (np.array(column) for column in zip(*dated, strict=True))
    everywhere = np.ones(len(work.step), np.bool_)
    capacity = Capacity.between_heads_and_tails(work, routes.visits, everywhere, work.cheapest_changeover)
    capacity = Capacity(work, capacity.lost, *[[0] * len(work.hours)] * 2)
    if not (resources := _busiest(routes, allocation, staffed, capacity, orders)):
        return 0.0
    dual = _Dual(capacity, resources, due, alone, weight.astype(np.float64))
    return dual.proved(dual.search(deadline))


def _busiest(
    routes: Routes, allocation: Allocation, staffed: Allocation, capacity: Capacity, orders: Ints
) -> list[_Resource]:
    """Return the busiest of the centres at the LP's prices, the machines that alone can do a step, and the roles."""
    work, place = allocation.of.work, np.full(len(routes.done), -1)
    place[orders] = np.arange(len(orders))
    has_work = {cohort.order for cohort in work.instance.cohorts}
    for order, before in routes.predecessors.items():  # an order with no date is part of one that must follow it
        if order in has_work:
            place[before] = np.where(place[before] < 0, place[order], place[before])
    visits, bills = routes.visits, Bills(work, place >= 0) if Feature.MATERIALS in work.features else None
    rows = np.flatnonzero(place[visits.order] >= 0)
    # Each visit bears an equal part of the first changeover into its family, which comes before any of them.
    sharing = np.bincount(work.group, np.bincount(visits.step[rows], minlength=len(work.keys))[work.step])
    borne = 1 / np.maximum(sharing[work.group], 1)
    setup = work.cheapest_changeover * borne

    def resource(machines: list[int], prices: list[float]) -> _Resource:
        price = np.zeros(len(work.hours))
        price[machines] = prices
        for_load, for_charge = staffed.of.role_costs(price)
        price = price[work.machine]
        own = rows[(work.min_by_step(price + for_load + for_charge) > 0)[visits.step[rows]]]
        step, copies = visits.step[own], visits.copies[own]
        # Cost is concave in the copies, so it lies above the line between no copies and all the step's copies.
        fixed, each = price * setup + for_charge * borne, price * work.pace + for_load / work.copies[work.step]
        fewest, most = (work.min_by_step(cost)[step] for cost in (fixed, fixed + price * work.load + for_load))
        apart = copies * work.min_by_step(each)[step] + fewest
        need = np.maximum(apart, fewest + (most - fewest) * copies / work.copies[step])
        owners, tails, credit = visits.order[own], visits.until_done[own], 0.0
        if bills:
            in_parts, parts_tails, credit = bills.explode(work.min_by_step(each))
            columns = zip((owners, need, tails), (bills.order, in_parts, parts_tails), strict=True)
            owners, need, tails = (np.append(direct, drawn[in_parts > 0]) for direct, drawn in columns)
        users, user = np.unique(place[owners], return_inverse=True)
        tail = np.full(len(users), FOR_EVER)
        np.minimum.at(tail, user, tails)
        end = capacity.first_tick(machines, prices, float(need.sum()) - credit)
        return _Resource(machines, prices, users, np.bincount(user, need).astype(np.float64), tail, end, credit)

    centres = sorted(work.centres, key=lambda centre: -allocation.ends[centre])[: 2 * MOST_RESOURCES]
    found = [resource(work.centres[each], allocation.prices[work.centres[each]].tolist()) for each in centres]
    sole_loads = work.by_machine(work.load * work.sole) * (allocation.prices < 1)
    busiest = np.argsort(-sole_loads, kind="stable")[:MOST_RESOURCES].tolist()
    found += [resource([machine], [1.0]) for machine in busiest if sole_loads[machine]]
    if staffed.of.role_count:
        priced = np.flatnonzero(staffed.prices).tolist()
        teams = {tuple(work.serving_team[own].tolist()) for _, own in groups(work.served_role)}
        loads = staffed.of.role_load @ staffed.shares + staffed.of.role_charge @ staffed.shares

        def load_each(own: tuple[int, ...]) -> float:
            roles = np.setdiff1d(work.served_role, work.served_role[~np.isin(work.serving_team, own)])
            return float(loads[roles].sum() / max(1, sum(capacity.of(team, horizon) for team in own)))

        horizon = math.ceil(staffed.ends[0])
        busiest_teams = sorted(sorted(teams)[:MOST_ROLES], key=load_each, reverse=True)[:MOST_RESOURCES]
        found += [resource(list(own), [1.0] * len(own)) for own in busiest_teams]
        if tuple(priced) not in teams and priced[-1] >= work.machine_count:
            found.append(resource(priced, staffed.prices[priced].tolist()))
    found = sorted((each for each in found if len(each.orders) > 1 and each.end), key=lambda each: -each.end)
    pairs_before = np.cumsum([0, *(len(each.orders) for each in found)])
    return found[: min(MOST_RESOURCES, int(np.searchsorted(pairs_before, MOST_PAIRS)))]


class _Dual:
    """The Lagrangian function.

    A resource's time is measured in its own capacity, and cut into slices. There is a multiplier for the end of each
    slice, on the rule that the work done by then fits. A slice's price is the sum of the multipliers from its own on,
    so prices fall with time, and an order's cheapest way to be done by some moment is to use the capacity just before.
    """

    def __init__(self, capacity: Capacity, resources: list[_Resource], due: Ints, alone: Ints, weight: Floats) -> None:
        self.due, self.weight, self.first_choice = due, weight, np.maximum(due, alone)
        self.resource = np.repeat(np.arange(len(resources)), [len(each.orders) for each in resources])
        self.order = np.concatenate([each.orders for each in resources])
        self.tail = np.concatenate([each.tail for each in resources])
        slice_size = np.array([each.need.sum() for each in resources]) / SLICES
        self.need = np.concatenate([each.need for each in resources]) / slice_size[self.resource]
        # Past the horizon, even the largest order finds all the capacity that it needs free of charge.
        horizon = max(
            capacity.first_tick(each.machines, each.prices, float(each.need.sum() + each.need.max()) - each.credit)
            + int(each.tail.max())
            for each in resources
        )
        self.span, self.stride = np.maximum(horizon - self.first_choice, 0), max(1, -(-horizon // MOMENTS))
        moments, hours = np.arange(MOMENTS + 1) * self.stride, capacity.work.hours
        self.slices_by = np.zeros((len(resources), MOMENTS + 2))  # the capacity by each moment
        for row, each in zip(self.slices_by, resources, strict=True):
            for machine, price in zip(each.machines, each.prices, strict=True):
                worked = np.maximum(hours[machine].worked(moments) - capacity.lost[machine], 0)
                row[:-1] += price * capacity.work.count[machine] * worked
        self.slices_by += np.array([[each.credit] for each in resources])
        self.slices_by /= slice_size[:, None]
        self.slices_by[:, -1] = np.inf
        # At this multiplier, an ordinary order gains as much from ending a slice later as it loses by being late.
        ticks_per_slice = np.array([each.end for each in resources]) / SLICES
        self.natural = (ticks_per_slice * np.bincount(self.resource, weight[self.order]) / SLICES)[:, None]

    def search(self, deadline: float) -> Floats:
        """Return good multipliers, by resource and slice. The steps are scaled as in Adam."""
        done = self._candidates(SEARCH_CANDIDATES)
        lateness, use = self._lateness(done), self._use(done)
        pairs, slice_ends = np.arange(len(self.order)), np.arange(1.0, SLICES + 1)
        first_pairs = np.searchsorted(self.resource, np.arange(len(self.natural)))
        best = multipliers = mean = np.zeros((len(self.natural), SLICES))
        square, best_value = mean, -np.inf
        for count, length in enumerate(np.geomspace(FIRST_STEP, LAST_STEP, STEPS), 1):
            costs = lateness + self._charges(multipliers, use)
            if (value := costs.min(axis=1).sum() - np.sum(multipliers * slice_ends)) > best_value:
                best, best_value = multipliers, value
            begin, end = use.edges[:, pairs, costs.argmin(axis=1)[self.order]]
            used = np.minimum(end[:, None], slice_ends) - np.minimum(begin[:, None], slice_ends)
            excess = np.add.reduceat(used, first_pairs) - slice_ends
            if perf_counter() >= deadline or (count == 1 and excess.max() <= 0):
                break
            mean, square = 0.7 * mean + 0.3 * excess, 0.9 * square + 0.1 * excess**2
            direction = mean / (np.sqrt(square / (1 - 0.9**count)) + TOLERANCE)
            multipliers = np.maximum(multipliers + length * self.natural * direction, 0)
        return best

    def proved(self, multipliers: Floats) -> float:
        """Return the bound that these multipliers prove.

        An order that is done between two candidates is at least as late as just after the first, and pays at least
        what it would at the second.
        """
        if not multipliers.any():
            return 0.0
        done = self._candidates(PROOF_CANDIDATES)
        charges = self._charges(multipliers, self._use(done))
        costs = self._lateness(np.c_[done[:, 0], done + 1]) + np.c_[charges, np.zeros(len(done))]
        paid, worth = costs.min(axis=1).sum(), np.sum(multipliers * np.arange(1, SLICES + 1))
        return max(0.0, float(paid - worth - TOLERANCE * (paid + worth)))

    def _candidates(self, count: int) -> Ints:
        """Return completion times by order, closest together at first. No order gains by ending before its first."""
        delays = self.span[:, None] * np.linspace(0, 1, count) ** 1.5
        return np.asarray(self.first_choice[:, None] + np.ceil(delays).astype(np.int64))

    def _lateness(self, done: Ints) -> Floats:
        return np.asarray(self.weight[:, None] * (done - self.due[:, None]))

    def _use(self, done: Ints) -> _Use:
        """Return the latest slices that each pair can use, if its order is to be done at each candidate."""
        moment = np.clip(-(-(done[self.order] - self.tail[:, None]) // self.stride), 0, MOMENTS + 1)
        need = self.need[:, None]
        end = np.maximum(self.slices_by[self.resource[:, None], moment], need)
        edges = np.minimum([end - need, end], SLICES)
        whole = edges.astype(np.int64)
        cell = self.order[:, None] * done.shape[1] + np.arange(done.shape[1])
        return _Use(edges, whole + self.resource[:, None] * (SLICES + 1), edges - whole, cell.ravel())

    def _charges(self, multipliers: Floats, use: _Use) -> Floats:
        """Return what each order pays for capacity at each of its candidates."""
        prices = np.zeros((len(multipliers), SLICES + 1))
        prices[:, :-1] = np.cumsum(multipliers[:, ::-1], axis=1)[:, ::-1]
        paid_until = prices.take(use.slice_index) * use.fraction
        paid_until += (np.cumsum(prices, axis=1) - prices).take(use.slice_index)
        shape = (len(self.due), use.edges.shape[2])
        paid = np.bincount(use.cell, (paid_until[1] - paid_until[0]).ravel(), shape[0] * shape[1])
        return np.asarray(paid.reshape(shape), np.float64)
