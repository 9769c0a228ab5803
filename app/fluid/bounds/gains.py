"""What one more machine would gain at each of the busiest work centres, or one more person or tool in a role.

A shadow price holds only for a small change: a whole machine soon makes some other centre the bottleneck. So the fluid
LP is solved again with it.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.fluid.bounds.allocation import Allocation
from app.fluid.bounds.fluid import FloorFluid, RoleLoad, allocate_fluid, fluid_bound, fluid_plan
from app.fluid.bounds.work import FloorWork
from app.fluid.lp import by_price
from app.shop.load import work_centres
from app.shop.model import Instance, JobType, Resumption, Step
from app.shop.orders import Cohort
from app.shop.resources import Pool

MOST_CENTRES, MOST_ROLES = 6, 6
# Of a work centre's machines or a role's teams, so many with the highest prices are tried as the model for the new one.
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
class RoleGain:
    """One role, and the fluid bound with one more person or tool `like` that one of the shop's `resources`."""

    role: RoleLoad
    like: int
    fluid_bound: float


@dataclass(frozen=True)
class Gains:
    """The fluid bound as it is, and the busiest work centres and roles: by descending gain, and then load."""

    fluid_bound: float
    work_centres: tuple[Gain, ...]
    roles: tuple[RoleGain, ...] = ()


def machine_gains(instance: Instance) -> Gains:
    """Return what one more machine, person or tool would gain, on any instance."""
    work = FloorWork(_summed(instance))
    allocation = allocate_fluid(work)
    fluid = fluid_plan(work, allocation)
    bottlenecks = set(fluid.bottlenecks)

    def urgency(machines: list[int]) -> tuple[bool, float, float]:
        price = float(fluid.prices[machines].sum())
        return not set(machines).isdisjoint(bottlenecks), round(_utilisation(fluid, machines), 6), price

    shop = instance.shop
    steps = tuple(JobType("", (shop.job_types[job_type].steps[step],)) for job_type, step in work.keys)
    centres = sorted(work_centres(replace(shop, job_types=steps)), key=lambda machines: work.centre[machines[0]])
    busiest = sorted((each for each in centres if fluid.loads[each].any()), key=urgency, reverse=True)
    gains = [_machine_gain(allocation, fluid, machines) for machines in busiest[:MOST_CENTRES]]
    loaded = [role for role, each in enumerate(fluid.roles) if each.load]
    loaded.sort(key=lambda role: (fluid.roles[role].price > 0, fluid.roles[role].utilisation), reverse=True)
    roles = [_role_gain(allocation, fluid, role) for role in loaded[:MOST_ROLES]]
    return Gains(
        fluid.bound,
        tuple(sorted(gains, key=lambda gain: gain.fluid_bound)),
        tuple(sorted(roles, key=lambda gain: gain.fluid_bound)),
    )


def _summed(instance: Instance) -> Instance:
    """Return the same work with no orders, since the fluid LP sees only how many copies pass each step."""
    copies = Counter[tuple[int, int, int]]()
    for cohort in instance.cohorts:
        copies[cohort.job_type, cohort.first_step, cohort.steps] += cohort.copies
    cohorts = tuple(Cohort(0, job_type, 0, count, first, steps) for (job_type, first, steps), count in copies.items())
    shop = instance.shop
    if not shop.operators and all(step.shortest for each in shop.job_types for step in each.steps):
        shop = replace(shop, changeovers=())  # they load only people, and decide whether a step of time 0 takes a turn
    state = instance.resumption or Resumption((), (0,) * len(shop.machines), ())
    nothing = {"given_orders": (), "added_orders": (), "multiplicities": (0,) * len(shop.job_types)}
    return replace(instance, shop=shop, resumption=replace(state, cohorts=cohorts), **nothing)  # type: ignore[arg-type]


def _utilisation(fluid: FloorFluid, machines: list[int]) -> float:
    load, open_time = fluid.loads[machines].sum(), fluid.open_time[machines].sum()
    return min(1.0, float(load / open_time)) if open_time else 0.0


def _best(models: Sequence[int], like: int, bound: float, with_one: Callable[[int], float]) -> tuple[int, float]:
    """Return the model with the lowest bound. One with no price is not given: the same prices prove the same bound."""
    like = models[0] if models else like
    for model in models[:MOST_MODELS]:
        if (found := with_one(model)) < bound * (1 - SAME_BOUND):
            like, bound = model, found
    return like, bound


def _machine_gain(allocation: Allocation, fluid: FloorFluid, machines: list[int]) -> Gain:
    """Only the machine's own centre is solved again, and not even that if another ends as late."""
    relaxed, work = allocation.of, allocation.of.work
    centre = relaxed.centre[machines[0]]
    others = fluid_bound(replace(allocation, ends={at: end for at, end in allocation.ends.items() if at != centre}))

    def with_one(model: int) -> float:
        if others >= fluid.bound * (1 - SAME_BOUND):
            return others
        instance = work.instance
        if not relaxed.role_count:
            instance = _only_steps(work, np.flatnonzero(work.step_centre == centre).tolist())
        return max(others, fluid_bound(allocate_fluid(FloorWork(_with_twin(instance, model)))))

    models, busiest = [at for at in fluid.bottlenecks if at in machines], max(machines, key=fluid.loads.__getitem__)
    like, bound = _best(models, busiest, fluid.bound, with_one)
    return Gain(tuple(machines), like, _utilisation(fluid, machines), bound)


def _role_gain(allocation: Allocation, fluid: FloorFluid, role: int) -> RoleGain:
    work = allocation.of.work
    teams = [work.teams[team] for team in by_price(allocation.prices[work.machine_count :])]
    # Another person may also lengthen the hours in which a bottleneck is attended.
    if work.staff and not work.staff.machines[fluid.roles[role].name].isdisjoint(fluid.bottlenecks):
        teams += work.teams
    models = list(dict.fromkeys(team.members[0] for team in teams if role in team.roles))

    def with_one(model: int) -> float:
        return fluid_bound(allocate_fluid(FloorWork(_with_colleague(work.instance, model))))

    return RoleGain(fluid.roles[role], *_best(models, fluid.roles[role].members[0], fluid.bound, with_one))


def _only_steps(work: FloorWork, steps: list[int]) -> Instance:
    """Return the summed instance with each of these steps as a job type, and no others."""
    instance, shop = work.instance, work.instance.shop
    assert instance.resumption
    routes = tuple(JobType("", (shop.job_types[work.keys[at][0]].steps[work.keys[at][1]],)) for at in steps)
    cohorts = tuple(Cohort(0, index, 0, int(work.copies[step]), 0, 1) for index, step in enumerate(steps))
    state, shop = replace(instance.resumption, cohorts=cohorts), replace(shop, job_types=routes)
    return replace(instance, shop=shop, multiplicities=(0,) * len(routes), resumption=state, set_up_for=())


def _with_colleague(instance: Instance, model: int) -> Instance:
    """Return the instance with one more tool of the model's entry, or a person with its roles and calendar."""
    shop, like = instance.shop, instance.shop.resources[model]
    if like.is_tool:
        tools = tuple(replace(pool, count=pool.count + (pool.name == like.pool)) for pool in shop.tools)
        return replace(instance, shop=replace(shop, tools=tools))
    named = {name: calendar for calendar in shop.calendars for name in calendar.operators or ()}
    own = named.get(like.name, named.get(like.pool))
    calendars = (*shop.calendars, replace(own, machines=None, operators=("",))) if own else shop.calendars
    operators = (*shop.operators, Pool("", skills=like.roles))  # nobody else can have this name
    return replace(instance, shop=replace(shop, operators=operators, calendars=calendars))


def _with_twin(instance: Instance, model: int) -> Instance:
    """Return the instance with one more machine, with the model's times, changeovers, needs and calendar."""
    shop, twin, state = instance.shop, len(instance.shop.machines), instance.resumption

    def widened(step: Step) -> Step:
        time = dict(step.times).get(model)
        if time is None:
            return step
        setups = (*step.setups, *((twin, ticks) for at, ticks in step.setups if at == model))
        return replace(step, times=(*step.times, (twin, time)), setups=setups)

    shop = replace(
        shop,
        machines=(*shop.machines, shop.machines[model]),
        job_types=tuple(replace(each, steps=tuple(map(widened, each.steps))) for each in shop.job_types),
        changeovers=tuple(
            replace(rule, machines=(*rule.machines, twin)) if rule.machines and model in rule.machines else rule
            for rule in shop.changeovers
        ),
        calendars=tuple(
            replace(each, machines=(*each.machines, twin)) if each.machines and model in each.machines else each
            for each in shop.calendars
        ),
    )
    state = state and replace(state, machine_free=(*state.machine_free, min(state.machine_free)))
    return replace(instance, shop=shop, resumption=state)
