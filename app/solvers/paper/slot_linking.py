"""The finite schedule of the paper's second theorem: the remainder, filling, the repeated cycle and draining."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from app.fluid.cycle.growth import MAX_SLOTS, Ray, nearest_small_growth, ray_of, serial_time
from app.fluid.cycle.linking import by_lane, routes_of
from app.fluid.cycle.plan import MAX_SECONDS, best_cycle, countdown, scale_limit
from app.fluid.cycle.scaling import rounded_cycles, smaller_cycles
from app.fluid.cycle.simplex import solve_exactly
from app.fluid.cycle.stitching import Stitching
from app.fluid.lp import solve_fluid
from app.shop.arrays import Ints
from app.shop.flat import FlatShop, flatten
from app.shop.model import Instance
from app.solvers.control import Control, Solution
from app.solvers.method import Method, Options
from app.solvers.placement import Placement
from app.solvers.problem import Problem

# The exact allocation may take this long whatever the time limit, so that a short limit still gives the paper's cycle.
LEAST_SECONDS = 1


class SlotLinkingOptions(Options):
    """Which cycle is repeated."""

    growth: list[Annotated[int, Field(ge=0, le=MAX_SLOTS)]] | None = Field(
        default=None,
        min_length=1,
        description="The mix that the cycle makes: a count for each job type, in their order. By default, the "
        "multiplicities over their greatest common divisor, or a small vector in nearly their proportions.",
    )
    max_scale: int | None = Field(
        default=None,
        ge=1,
        le=10**15,
        description="The most repeats of the growth in one period. By default the exact cycle is used if it fits the "
        "order, and otherwise the smaller cycle that ends the order first.",
    )

    def check_against(self, instance: Instance) -> None:
        """Raise an InputError if the growth gives the instance no cycle."""
        # An instance with no work has the empty schedule, and needs no cycle.
        if self.growth is not None and serial_time(instance.shop, instance.multiplicities):
            ray_of(instance, self.growth, "options.growth")


def solve(problem: Problem, options: SlotLinkingOptions, control: Control) -> Solution:
    """Choose a cycle, and stitch the instance together round it."""
    ray = ray_of(problem.instance, options.growth, "options.growth")
    candidates = _candidates(ray, options, control)
    stitching = next(candidates)
    while not control.should_stop() and (candidate := next(candidates, None)):
        stitching = candidate if candidate.makespan < stitching.makespan else stitching
    cycle, shop = stitching.cycle, problem.instance.shop
    details = {
        "growth": list(stitching.ray.growth),
        "repeats": stitching.ray.repeats,
        "scale": cycle.scale,
        "period": cycle.period / shop.ticks_per_unit,
        "periods": stitching.periods,
        "boundary_inventory": list(stitching.boundary_inventory),
        "additive_bound": float(stitching.additive_bound / shop.ticks_per_unit),
    }
    solution = Solution(stitch(problem.shop, stitching), details)
    control.report(solution)
    return solution


def _candidates(ray: Ray, options: SlotLinkingOptions, control: Control) -> Iterator[Stitching]:
    """Yield the cycle that `plan_cycle` builds, and others only if that is not the paper's, or is of no use here.

    A cycle with more jobs than the instance never runs, and the theorem then does every job on its own.
    """
    unit, limit = flatten(ray.unit), scale_limit(ray, options.max_scale)
    seconds_left = countdown(min(MAX_SECONDS, max(LEAST_SECONDS, control.remaining())))
    try:
        fluid = solve_exactly(unit, lambda: 0 if control.cancelled() else seconds_left())
    except TimeoutError:  # the construction holds for any allocation, so one in floats will do
        yield from (Stitching(ray, cycle) for cycle in rounded_cycles(unit, solve_fluid(unit).amounts, limit))
        return
    planned = Stitching(ray, best_cycle(unit, fluid, limit, seconds_left()))
    yield planned
    if options.max_scale is not None or (planned.cycle.scale == fluid.scale and planned.periods):
        return
    for cycle in smaller_cycles(unit, fluid, max(1, min(limit, ray.repeats)), seconds_left()):
        yield Stitching(ray, cycle)
    if options.growth is None and (small := nearest_small_growth(ray.instance)) != ray.growth:
        yield from _candidates(Ray(ray.instance, small), options, control)


def stitch(shop: FlatShop, stitching: Stitching) -> Placement:
    """Lay out the remainder, the filling, the periods and the draining, one after another.

    Outside the periods one operation runs at a time, on its fastest machine. Filling and draining together do every
    step once for each job of the boundary inventory, so they are laid out as if those jobs waited out the periods.
    """
    cycle, periods = stitching.cycle, stitching.periods
    cycle_routes = dict(routes_of(cycle.shop)) if periods else {}
    fastest = np.lexsort((shop.time, shop.step))[shop.first_option[:-1]]
    option, end = np.empty(shop.operation_count, np.int32), np.empty(shop.operation_count, np.int64)

    queues, cycled = np.zeros_like(shop.copies), np.zeros_like(shop.copies)
    for job_type, steps in routes_of(shop):
        if own := cycle_routes.get(job_type):
            queues[steps], cycled[steps] = cycle.queues[own], periods * cycle.shop.copies[own]
    remainder_end = int((shop.copies - cycled) @ shop.shortest - queues @ (shop.head + shop.shortest + shop.tail))
    filling_end = remainder_end + int(queues @ shop.head)
    clocks = _Clocks(remainder=0, filling=remainder_end, draining=filling_end + periods * cycle.period)

    for job_type, steps in routes_of(shop):
        options, ends = by_lane(shop, option, steps), by_lane(shop, end, steps)
        made = cycled[steps.start]
        options[:, made:] = fastest[steps, None]
        _place_serially(shop.shortest[steps], queues[steps], clocks, ends[:, made:])
        if own := cycle_routes.get(job_type):
            # The two flat shops number their options differently, but a type's options are consecutive in both.
            renumber = shop.first_option[steps.start] - cycle.shop.first_option[own.start]
            options[:, :made] = np.tile(by_lane(cycle.shop, cycle.option, own) + renumber, periods)
            period_starts = filling_end + cycle.period * np.arange(periods)
            slot_ends = by_lane(cycle.shop, cycle.end, own)
            ends[:, :made] = (period_starts[:, None] + slot_ends[:, None, :]).reshape(-1, made)
    return Placement(int(end.max()), option, end)


@dataclass
class _Clocks:
    """When the next job may start, in each of the serial parts of the schedule."""

    remainder: int
    filling: int
    draining: int


def _place_serially(times: Ints, queues: Ints, clocks: _Clocks, ends: Ints) -> None:
    """Fill in the ends of one type's serial jobs, a row for each step, and move the clocks past them."""
    done, route = times.cumsum()[:, None], int(times.sum())
    awaited = np.repeat(np.arange(len(times)), queues)  # by job of the inventory: its first step after the periods
    whole = ends.shape[1] - len(awaited)
    np.add(done, clocks.remainder + route * np.arange(whole), out=ends[:, :whole])
    before = done[awaited - 1, 0]
    after = route - before
    filling = clocks.filling + before.cumsum() - before
    draining = clocks.draining + after.cumsum() - route
    ends[:, whole:] = done + np.where(np.arange(len(times))[:, None] < awaited, filling, draining)
    clocks.remainder += route * whole
    clocks.filling += int(before.sum())
    clocks.draining += int(after.sum())


def _can_hold(instance: Instance) -> bool:
    """One copy of every type that is ordered must fit into a cycle."""
    return sum(len(job_type.steps) for job_type, copies in instance.demand if copies) <= MAX_SLOTS


SLOT_LINKING = Method(
    "slot-linking",
    "The paper's exact cycle, repeated, with the rest of the work done one operation at a time.",
    solve,
    SlotLinkingOptions,
    default_time_limit=60,
    can_hold=_can_hold,
)
