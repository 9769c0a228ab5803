"""An instance, with what every method needs to know about it."""

from functools import cached_property

from app.fluid.bounds import Bounds, prove_bounds
from app.fluid.lp import Fluid, solve_fluid
from app.shop.flat import flatten
from app.shop.model import Instance


class Problem:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.shop = flatten(instance)

    @cached_property
    def fluid(self) -> Fluid:
        return solve_fluid(self.shop)

    @cached_property
    def bounds(self) -> Bounds:
        return prove_bounds(self.shop, self.fluid)

    @property
    def lower_bound(self) -> int:
        """No schedule ends before this many ticks. A search may stop when it gets there."""
        return self.bounds.makespan
