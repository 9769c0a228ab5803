"""The fluid plan on open time: the least time by which the machines, people and tools can hold the work."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from app.fluid.bounds.allocation import Allocation, allocate, paid_shares
from app.fluid.bounds.capacity import Capacity
from app.fluid.bounds.relaxation import Relaxation
from app.fluid.bounds.work import FloorWork, StepKey
from app.fluid.lp import DIGITS, by_price
from app.shop.arrays import Floats
from app.shop.model import Instance

# By (job type, step) and then by machine: the share of the step's remaining copies. None is 0.
Shares = dict[StepKey, dict[int, float]]


class RoleLoad(NamedTuple):
    """The people of one role, or the tools of one entry. `open_time` is that of them all together."""

    name: str
    members: list[int]  # in the shop's `resources`
    load: float
    open_time: float
    price: float

    @property
    def utilisation(self) -> float:
        """Its load as a share of that time, of which their other roles may take the rest."""
        return min(1.0, self.load / self.open_time) if self.open_time else 0.0


@dataclass(frozen=True)
class FloorFluid:
    """An optimal fluid allocation of the work that remains. Times are in ticks."""

    bound: float
    copies: dict[StepKey, int]  # how many remain at each step
    shares: Shares
    loads: Floats  # by machine
    open_time: Floats  # by machine: from when it comes free until the bound
    prices: Floats  # by machine: the shadow prices. With those of all people and tools they sum to 1, if there is work
    roles: tuple[RoleLoad, ...] = ()
    copy_loads: dict[tuple[StepKey, int], float] = field(default_factory=dict)  # by step and oven: a copy's time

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
    """Solve the LP on all the open time, with full ovens.

    The only changeovers in it are the setters': people who are named for those have no other load to show.
    """
    load, staff = work.fluid_turns * work.time, work.staff
    relaxed = Relaxation.of_machines(work, Capacity.open_time(work), load, np.zeros_like(work.charge))
    if staff and work.keys:
        role_load = staff.work.multiply(load) + staff.stated_loading.multiply(work.fluid_turns * work.loading)
        role_charge = staff.stated_entering.multiply(work.cheapest_changeover)
        relaxed = replace(relaxed, role_load=csr_array(role_load), role_charge=csr_array(role_charge))
    return allocate(relaxed)


def fluid_plan(work: FloorWork, allocation: Allocation) -> FloorFluid:
    """Return the plan that `allocate_fluid` found."""
    bound, relaxed, shares = fluid_bound(allocation), allocation.of, allocation.shares
    roles: tuple[RoleLoad, ...] = ()
    open_time = relaxed.capacity.between_ticks(range(len(work.hours)), bound)
    if work.staff and relaxed.role_count:
        loads = relaxed.role_load @ shares + relaxed.role_charge @ paid_shares(work, shares)
        on_duty = np.bincount(work.served_role, open_time[work.serving_team])
        columns = zip(work.staff.roles, loads, on_duty, relaxed.role_prices(allocation.prices), strict=True)
        roles = tuple(RoleLoad(role, work.staff.members[role], *map(float, row)) for role, *row in columns)
    return FloorFluid(
        bound,
        copies={key: sum(size * count for size, count in sizes.items()) for key, sizes in work.batches.items()},
        shares=shares_by_step(work, shares),
        loads=work.by_machine(shares * relaxed.load),
        open_time=open_time[: work.machine_count],
        prices=bottleneck_prices(allocation),
        roles=roles,
        copy_loads={
            (work.keys[work.step[option]], int(work.machine[option])): oven.share * int(work.time[option])
            for option, oven in work.ovens.items()
        },
    )


def fluid_bound(allocation: Allocation) -> float:
    """Return when the last centre ends, without the digits that are rounding error."""
    return float(f"{max(allocation.ends.values(), default=0.0):.{DIGITS}g}")


def bottleneck_prices(allocation: Allocation) -> Floats:
    """Return, by machine, the prices of the centre that ends last, and 0 for every other."""
    last, machines = max(allocation.ends, key=allocation.ends.__getitem__, default=0), allocation.of.work.machine_count
    return np.where(allocation.of.centre == last, allocation.prices, 0.0)[:machines] * any(allocation.ends.values())


def shares_by_step(work: FloorWork, by_option: Floats) -> Shares:
    """Return the shares of every step that remains. One that need occupy no machine goes where it occupies none."""
    shares: Shares = {key: {work.free_steps[key]: 1.0} if key in work.free_steps else {} for key in work.batches}
    for step, machine, share in zip(work.step.tolist(), work.machine.tolist(), by_option.tolist(), strict=True):
        if share > 0:
            shares[work.keys[step]][machine] = share
    return shares
