"""The fluid plan on open time: the least time by which the machines' open time holds the work, with no changeovers."""

from dataclasses import dataclass

import numpy as np

from app.fluid.bounds.allocation import Allocation, allocate
from app.fluid.bounds.capacity import Capacity
from app.fluid.bounds.work import FloorWork, StepKey
from app.fluid.lp import DIGITS, by_price
from app.shop.arrays import Floats
from app.shop.model import Instance

# By (job type, step) and then by machine: the share of the step's remaining copies. None is 0.
Shares = dict[StepKey, dict[int, float]]


@dataclass(frozen=True)
class FloorFluid:
    """An optimal fluid allocation of the work that remains. Times are in ticks."""

    bound: float
    copies: dict[StepKey, int]  # how many remain at each step
    shares: Shares
    loads: Floats  # by machine
    open_time: Floats  # by machine: from when it comes free until the bound
    prices: Floats  # by machine: the shadow prices, which sum to 1 where there is any work

    @property
    def utilisation(self) -> Floats:
        """By machine: its load as a share of its open time."""
        share = np.divide(self.loads, self.open_time, out=np.zeros(len(self.loads)), where=self.open_time > 0)
        return np.minimum(share, 1.0)

    @property
    def bottlenecks(self) -> list[int]:
        """The machines with a shadow price, dearest first."""
        return by_price(self.prices)


def solve_floor_fluid(instance: Instance) -> FloorFluid:
    """Return the fluid plan of any instance. On a plain one its bound is the paper's."""
    work = FloorWork(instance)
    return fluid_plan(work, allocate_fluid(work))


def allocate_fluid(work: FloorWork) -> Allocation:
    """Solve the LP on all the open time, with no charges."""
    return allocate(work, Capacity.open_time(work), np.zeros_like(work.charge))


def fluid_plan(work: FloorWork, allocation: Allocation) -> FloorFluid:
    """Return the plan that `allocate_fluid` found."""
    bound = fluid_bound(allocation)
    return FloorFluid(
        bound,
        copies={key: sum(size * count for size, count in sizes.items()) for key, sizes in work.batches.items()},
        shares=shares_by_step(work, allocation.shares),
        loads=work.by_machine(allocation.shares * work.load),
        open_time=Capacity.open_time(work).between_ticks(range(work.machine_count), bound),
        prices=bottleneck_prices(work, allocation),
    )


def fluid_bound(allocation: Allocation) -> float:
    """Return when the last centre ends, without the digits that are rounding error."""
    return float(f"{max(allocation.ends.values(), default=0.0):.{DIGITS}g}")


def bottleneck_prices(work: FloorWork, allocation: Allocation) -> Floats:
    """Return the prices of the centre that ends last, and 0 for every other machine."""
    if not any(allocation.ends.values()):
        return np.zeros(work.machine_count)
    return np.where(work.centre == max(allocation.ends, key=allocation.ends.__getitem__), allocation.prices, 0.0)


def shares_by_step(work: FloorWork, by_option: Floats) -> Shares:
    """Return the shares of every step that remains. One that need occupy no machine goes where it occupies none."""
    shares: Shares = {key: {work.free_steps[key]: 1.0} if key in work.free_steps else {} for key in work.batches}
    for step, machine, share in zip(work.step.tolist(), work.machine.tolist(), by_option.tolist(), strict=True):
        if share > 0:
            shares[work.keys[step]][machine] = share
    return shares
