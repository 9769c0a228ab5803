"""What one more machine would gain at each of the busiest work centres.

A shadow price holds only for a small change: a whole machine soon makes some other centre the bottleneck. So the fluid
LP is solved again with the machine in it.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from app.fluid.bounds.fluid import FloorFluid, allocate_fluid, fluid_bound, fluid_plan
from app.fluid.bounds.work import FloorWork
from app.shop.model import Instance, Step

MOST_CENTRES = 6
# Of a work centre's machines, so many of the dearest are tried as the model for the new one.
MOST_MODELS = 3
# Two fluid bounds this close, as a share, are the same.
SAME_BOUND = 1e-9


@dataclass(frozen=True)
class Gain:
    """One work centre, and the fluid bound in ticks with one more machine that has the times and calendar of `like`."""

    machines: tuple[int, ...]
    like: int
    utilisation: float  # of all its machines, before the change
    fluid_bound: float


@dataclass(frozen=True)
class Gains:
    """The fluid bound as it is, and the busiest work centres: the greatest gain first, and then the busiest."""

    fluid_bound: float
    work_centres: tuple[Gain, ...]


def machine_gains(instance: Instance) -> Gains:
    """Return what one more machine would gain, on a plain instance or under the shop floor's rules."""
    work = FloorWork(instance)
    fluid = fluid_plan(work, allocate_fluid(work))
    bottlenecks = set(fluid.bottlenecks)

    def urgency(machines: list[int]) -> tuple[bool, float, float]:
        price = float(fluid.prices[machines].sum())
        return not set(machines).isdisjoint(bottlenecks), round(_utilisation(fluid, machines), 6), price

    busiest = sorted((each for each in _work_centres(work) if fluid.loads[each].any()), key=urgency, reverse=True)
    gains = [_gain(instance, fluid, machines) for machines in busiest[:MOST_CENTRES]]
    return Gains(fluid.bound, tuple(sorted(gains, key=lambda gain: gain.fluid_bound)))


def _work_centres(work: FloorWork) -> list[list[int]]:
    """Return the machines that a planner would take as one work centre.

    Those are the machines of a centre where some step can use them all. Where steps only chain a centre's machines
    together, they are those that can do the very same steps.
    """
    widest = np.zeros(work.machine_count, np.int64)
    np.maximum.at(widest, work.step_centre, np.diff(work.first_option))
    grouped: dict[object, list[int]] = defaultdict(list)
    for centre, machines in work.centres.items():
        for machine in machines:
            whole = widest[centre] == len(machines)
            grouped[centre if whole else work.step[work.machine == machine].tobytes()].append(machine)
    return list(grouped.values())


def _utilisation(fluid: FloorFluid, machines: list[int]) -> float:
    load, open_time = fluid.loads[machines].sum(), fluid.open_time[machines].sum()
    return min(1.0, float(load / open_time)) if open_time else 0.0


def _gain(instance: Instance, fluid: FloorFluid, machines: list[int]) -> Gain:
    # A machine with no price gains nothing, since the same prices still prove the same bound.
    models = [machine for machine in fluid.bottlenecks if machine in machines][:MOST_MODELS]
    like, bound = (models or [max(machines, key=lambda machine: fluid.loads[machine])])[0], fluid.bound
    for model in models:
        if (found := fluid_bound(allocate_fluid(FloorWork(_with_twin(instance, model))))) < bound * (1 - SAME_BOUND):
            like, bound = model, found
    return Gain(tuple(machines), like, _utilisation(fluid, machines), bound)


def _with_twin(instance: Instance, model: int) -> Instance:
    """Return the instance with one more machine, as far as the fluid LP sees it: the model's times and calendar."""
    shop, twin, state = instance.shop, len(instance.shop.machines), instance.resumption

    def widened(step: Step) -> Step:
        time = dict(step.times).get(model)
        return step if time is None else replace(step, times=(*step.times, (twin, time)))

    shop = replace(
        shop,
        machines=(*shop.machines, shop.machines[model]),
        job_types=tuple(replace(each, steps=tuple(map(widened, each.steps))) for each in shop.job_types),
        calendars=tuple(
            replace(each, machines=(*each.machines, twin)) if each.machines and model in each.machines else each
            for each in shop.calendars
        ),
    )
    state = state and replace(state, machine_free=(*state.machine_free, min(state.machine_free)))
    return replace(instance, shop=shop, resumption=state)
