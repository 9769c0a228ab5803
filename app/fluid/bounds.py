"""Lower bounds on the makespan."""

import math
from dataclasses import dataclass

from app.fluid.lp import Fluid
from app.shop.flat import FlatShop


@dataclass(frozen=True)
class Bounds:
    makespan: int


def prove_bounds(shop: FlatShop, fluid: Fluid) -> Bounds:
    longest_route = int((shop.head + shop.shortest + shop.tail).max(initial=0))
    return Bounds(max(longest_route, math.ceil(fluid.bound * (1 - 1e-12))))
