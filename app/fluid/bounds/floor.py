"""Lower bounds under the shop floor's rules. `docs/floor-bounds.md` proves each."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np
from scipy.sparse import csr_array

from app.fluid.bounds.allocation import allocate, full_loads, scale_slopes
from app.fluid.bounds.capacity import Capacity
from app.fluid.bounds.divisor import floor_time_divisor
from app.fluid.bounds.fluid import Shares, allocate_fluid, bottleneck_prices, fluid_bound, shares_by_step
from app.fluid.bounds.guard import is_sound
from app.fluid.bounds.integer_loads import floor_load_bound
from app.fluid.bounds.makespan import late_work_bound, plain_shop_bound, priced_bound, sole_machine_bound
from app.fluid.bounds.relaxation import Relaxation
from app.fluid.bounds.routes import follow_routes
from app.fluid.bounds.supplies import Supply, follow_copies, given_supplies
from app.fluid.bounds.tardiness import transportation_bound
from app.fluid.bounds.work import FloorWork
from app.shop.arrays import Floats
from app.shop.features import SHOP_FLOOR, Feature
from app.shop.model import Instance
from app.shop.objective import Objective, weighted_tardiness


@dataclass(frozen=True)
class FloorBounds:
    """What is proved about every schedule of an instance, and the allocation that the proofs suggest. In ticks."""

    fluid: float  # the least time by which the machines, people and tools can hold the remaining work
    makespan: int
    tardiness: float  # weighted, and 0 with no due date
    prices: Floats  # by machine: the shadow prices of the LP with fixed charges, which sum to 1 where there is work
    centre_prices: Floats  # the same as if each work centre were the bottleneck: they sum to 1 in each
    shares: Shares
    proved_by: str  # the name of the simplest bound that reaches `makespan`


def prove_floor_bounds(instance: Instance, objective: Objective, seconds: float = 0) -> FloorBounds:
    """Return the bounds that LPs and sums give, tightened for as much of `seconds` as is of use."""
    deadline = perf_counter() + seconds
    return FloorProver(instance).tighten(objective, deadline - perf_counter())


class FloorProver:
    """An instance's bounds. It begins with those of the LPs and of sums, and can be given time for more later."""

    def __init__(self, instance: Instance) -> None:
        self.work = work = FloorWork(instance)
        self.features, self.deadline = work.features, 0.0
        self.divisor = floor_time_divisor(instance, work.hours) if is_sound("divisor", self.features) else 1
        self.makespan, self.proved_by, self.tardiness = 0, "no work", 0.0
        self._follow_routes(given_supplies(instance))
        self.fluid = allocate_fluid(work)
        relaxed = Relaxation.of_machines(work, self.capacity, work.load, work.charge)
        self.charged = self.staffed = allocate(relaxed, None if self.fluid.of.role_count else self.fluid)
        if work.staff and self.fluid.of.role_count:
            role_load = work.staff.work.multiply(work.time) + work.staff.loading.multiply(work.loading)
            role_charge = csr_array(work.staff.entering.multiply(work.cheapest_changeover))
            relaxed = replace(relaxed, role_load=csr_array(role_load.multiply(work.turns)), role_charge=role_charge)
            self.staffed = allocate(relaxed, self.fluid)
        self.shares = self.charged.shares
        if work.keys:
            self._bound_loads()
            self._raise("fluid", lambda: priced_bound(self.fluid, self.makespan))

    def tighten(self, objective: Objective, seconds: float) -> FloorBounds:
        """Return the bounds after as much of `seconds` as is of use. The steps that matter most come first.

        Each step also has a fixed limit on its work, so with no limit on the time the answer repeats.
        """
        self.deadline = perf_counter() + seconds
        steps = [self._late_work, self._plain_shop, self._scale_slopes, self._transportation, self._integer_loads]
        if objective == "tardiness":
            steps = [self._transportation, self._late_work, self._scale_slopes]
        if not self.features.within(SHOP_FLOOR):
            steps.insert(0, self._copy_by_copy)
        for step in steps:
            if self.work.keys and perf_counter() < self.deadline:
                step()
        return self.bounds()

    def bounds(self) -> FloorBounds:
        """Return what has been proved."""
        return FloorBounds(
            fluid=fluid_bound(self.fluid) if is_sound("fluid", self.features) else 0.0,
            makespan=self.makespan,
            tardiness=self.tardiness,
            prices=bottleneck_prices(self.charged),
            centre_prices=self.charged.prices,
            shares=shares_by_step(self.work, self.shares),
            proved_by=self.proved_by,
        )

    def _raise(self, name: str, prove: Callable[[], int]) -> None:
        if is_sound(name, self.features) and (bound := -(-prove() // self.divisor) * self.divisor) > self.makespan:
            self.makespan, self.proved_by = bound, name

    def _follow_routes(self, supplies: Mapping[str, Supply]) -> None:
        work, self.routes = self.work, follow_routes(self.work, supplies)
        everywhere = np.ones(len(work.step), np.bool_)
        self.capacity = Capacity.between_heads_and_tails(work, self.routes.visits, everywhere, work.charge)
        self._raise("each order alone", lambda: self.routes.makespan)
        if is_sound("each order alone", self.features):
            self.tardiness = max(self.tardiness, weighted_tardiness(work.instance, self.routes.done))

    def _bound_loads(self) -> None:
        self._raise("sole machine", lambda: sole_machine_bound(self.work, self.routes.visits, self.makespan))
        self._raise("fixed charges", lambda: priced_bound(self.charged, self.makespan, self.capacity))
        if self.staffed is not self.charged:
            self._raise("people and tools", lambda: priced_bound(self.staffed, self.makespan, self.capacity))

    def _copy_by_copy(self) -> None:
        """What is learnt of the supply of parts gives the assemblies later heads."""
        if is_sound("copy by copy", self.features):
            supplies, makespan = follow_copies(self.work, self.routes.allowed, self.deadline)
            if Feature.MATERIALS in self.features and perf_counter() < self.deadline:
                self._follow_routes(supplies)
                self._bound_loads()
            self._raise("copy by copy", lambda: makespan)

    def _late_work(self) -> None:
        work, visits = self.work, self.routes.visits
        self._raise("late work", lambda: late_work_bound(work, visits, self.capacity, self.charged, self.makespan))

    def _plain_shop(self) -> None:
        self._raise("plain shop", lambda: plain_shop_bound(self.work, self.deadline))

    def _scale_slopes(self) -> None:
        self.shares = scale_slopes(self.charged, self.deadline)

    def _integer_loads(self) -> None:
        work, capacity = self.work, self.capacity
        # Rounding the shares adds less than a batch for each step that is split. If that fits, there is nothing to ask.
        largest = np.array([max(work.batches[key]) for key in work.keys])[work.step]
        loads = full_loads(work, self.shares) + work.by_machine(largest * work.time * (self.shares % 1 > 0))
        if any(load > capacity.of(machine, self.makespan) for machine, load in enumerate(loads)):
            given = self.charged, capacity, self.divisor, self.makespan, self.deadline
            self._raise("integer loads", lambda: floor_load_bound(*given))

    def _transportation(self) -> None:
        if is_sound("transportation", self.features):
            bound = transportation_bound(self.routes, self.charged, self.staffed, self.deadline)
            whole = all(float(order.weight).is_integer() for order in self.work.instance.orders)
            self.tardiness = max(self.tardiness, float(math.ceil(bound)) if whole else bound)
