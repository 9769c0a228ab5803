"""An instance, with what every method needs to know about it."""

import math
from functools import cached_property
from time import perf_counter

from app.fluid.bounds.plain import Bounds, prove_bounds
from app.fluid.lp import Fluid, solve_fluid
from app.shop.features import features_of
from app.shop.flat import flatten
from app.shop.model import Instance
from app.solvers.placement import Placement

# The fluid LP is always solved, since every result needs it. The bounds' own LP gets this share of the limit.
BOUNDS_SHARE = 0.3


class Problem:
    """A plain instance, its flat form, and its fluid plan and bounds, which are worked out when first asked for."""

    def __init__(self, instance: Instance, time_limit: float = math.inf) -> None:
        self._bounds_deadline = perf_counter() + BOUNDS_SHARE * time_limit
        self.instance = instance
        self.shop = flatten(instance)
        self.start_from: Placement | None = None  # a feasible schedule for a search to begin with
        self.lp_seconds = 0.0  # what the fluid LP took, which tells whether another can be afforded

    @cached_property
    def fluid(self) -> Fluid:
        """The optimal fluid allocation."""
        began = perf_counter()
        fluid = solve_fluid(self.shop)
        self.lp_seconds = perf_counter() - began
        return fluid

    @cached_property
    def bounds(self) -> Bounds:
        """The lower bounds, of which those that need another LP are left out if time is short."""
        fluid, seconds = self.fluid, self._bounds_deadline - perf_counter()
        return prove_bounds(self.shop, fluid, seconds if seconds > self.lp_seconds else 0, features_of(self.instance))

    @property
    def lower_bound(self) -> int:
        """No schedule ends before this many ticks. A search may stop when it gets there."""
        return self.bounds.makespan
