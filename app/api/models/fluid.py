"""The fluid allocation, in the user's names and the shop's unit."""

from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from app.api.answers import Out
from app.fluid import lp
from app.fluid.bounds.fluid import FloorFluid, RoleLoad
from app.shop.flat import FlatShop, flatten
from app.shop.model import Instance, Shop, TimeUnit
from app.shop.schedule import fluid_time

# Past these digits lies the LP solver's rounding error, which would show 60 copies as 59.99999999999999.
DIGITS = 13


class Allotment(Out):
    """The part of a step's copies that one machine does."""

    job_type: str
    step: int
    operation: str | None
    machine: str
    copies: float = Field(description="A fluid is divisible, so this need not be whole.")
    share: float = Field(description="Of the step's copies, from 0 to 1.")
    load: float = Field(description="On an oven, with full loads.")


class MachineLoad(Out):
    name: str
    load: float
    utilisation: float = Field(description="The load over the machine's open time until the fluid bound.")
    shadow_price: float = Field(description="How much the bound grows with each unit of extra work on this machine.")


class Role(Out):
    """The people who have a role, or the tools of an entry."""

    name: str
    kind: Literal["operator", "tool"]
    count: int
    utilisation: float = Field(
        description="The role's load over their time until the fluid bound, while a machine that needs them can work."
    )

    @staticmethod
    def fields_of(shop: Shop, role: RoleLoad) -> dict[str, Any]:
        kind = "tool" if shop.resources[role.members[0]].is_tool else "operator"
        return {"name": role.name, "kind": kind, "count": len(role.members), "utilisation": tidy(role.utilisation)}


class RoleWork(Role):
    load: float
    shadow_price: float = Field(description="How much the bound grows with each unit of extra work in this role.")


class Fluid(Out):
    fluid_bound: float
    time_unit: TimeUnit | None
    allocation: list[Allotment]
    machines: list[MachineLoad]
    roles: list[RoleWork] = Field(description="Those of people and tools that the work needs.")
    bottlenecks: list[str] = Field(description="The machines and roles with a shadow price, the highest first.")

    @classmethod
    def for_instance(cls, instance: Instance, fluid: lp.Fluid | FloorFluid) -> Self:
        shop = instance.shop
        if isinstance(fluid, FloorFluid):
            allocation, utilisations = _remaining_allocation(shop, fluid), fluid.utilisation
        else:
            allocation = _allocation(instance, flatten(instance), fluid)
            utilisations = fluid.loads / fluid.bound if fluid.bound else np.zeros_like(fluid.loads)
        machines = [
            MachineLoad(
                name=name,
                load=tidy(load / shop.ticks_per_unit),
                utilisation=tidy(utilisation),
                shadow_price=tidy(price),
            )
            for name, load, utilisation, price in zip(
                shop.machine_names, fluid.loads, utilisations, fluid.prices, strict=True
            )
        ]
        roles = fluid.roles if isinstance(fluid, FloorFluid) else ()
        names, prices = [*shop.machine_names, *(role.name for role in roles)], [role.price for role in roles]
        return cls(
            fluid_bound=fluid_time(fluid.bound, shop.decimals, shop.subdivision),
            time_unit=shop.time_unit,
            allocation=list(allocation),
            machines=machines,
            roles=[
                RoleWork(
                    **Role.fields_of(shop, role),
                    load=tidy(role.load / shop.ticks_per_unit),
                    shadow_price=tidy(role.price),
                )
                for role in roles
            ],
            bottlenecks=[names[index] for index in lp.by_price(np.append(fluid.prices, prices))],
        )


def _allocation(instance: Instance, flat: FlatShop, fluid: lp.Fluid) -> Iterator[Allotment]:
    shop, amounts_by_step = instance.shop, iter(np.split(fluid.amounts, flat.first_option[1:-1]))
    for job_type, copies in instance.demand:
        for number, step in enumerate(job_type.steps if copies else (), 1):
            if step.shortest:
                shared = list(zip(step.times, next(amounts_by_step), strict=True))
            else:  # the LP leaves this step out: all of it goes to the first machine that takes no time
                shared = [(min(step.times, key=lambda option: option[1]), copies)]
            for (machine, ticks), amount in shared:
                if amount:
                    yield Allotment(
                        job_type=job_type.name,
                        step=number,
                        operation=step.name,
                        machine=shop.machine_names[machine],
                        copies=tidy(amount),
                        share=tidy(amount / copies),
                        load=tidy(min(float(amount) * ticks, fluid.loads[machine]) / shop.ticks_per_unit),
                    )


def _remaining_allocation(shop: Shop, fluid: FloorFluid) -> Iterator[Allotment]:
    for (job_type, position), shares in sorted(fluid.shares.items()):
        step, copies = shop.job_types[job_type].steps[position], fluid.copies[job_type, position]
        times = dict(step.times)
        for machine, share in sorted(shares.items()):
            time = fluid.copy_loads.get(((job_type, position), machine), times[machine])
            yield Allotment(
                job_type=shop.job_types[job_type].name,
                step=position + 1,
                operation=step.name,
                machine=shop.machine_names[machine],
                copies=tidy(share * copies),
                share=tidy(share),
                load=tidy(share * copies * time / shop.ticks_per_unit),
            )


def tidy(value: float) -> float:
    """Drop the digits that are rounding error."""
    return float(f"{value:.{DIGITS}g}")
