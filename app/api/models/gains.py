"""What one more machine, person or tool would gain, in the user's names and the shop's unit."""

from typing import Any, Self

from pydantic import Field

from app.api.answers import Out
from app.api.models.fluid import Role, tidy
from app.fluid.bounds import gains
from app.shop.model import Shop, TimeUnit
from app.shop.schedule import fluid_time


class WorkCentreGain(Out):
    """A work centre, and the fluid bound with one more machine in it."""

    machines: list[str]
    like: str = Field(description="The machine whose times and calendar the new one has.")
    utilisation: float = Field(description="Of its machines as they are: their load over their open time.")
    fluid_bound: float = Field(description="With the new machine.")
    gain: float = Field(description="How much lower that is.")
    gain_percent: float


class RoleGain(Role):
    """A role, and the fluid bound with one more person or tool in it."""

    like: str = Field(description="The person whose roles and calendar the new one has, or a tool of the same entry.")
    fluid_bound: float = Field(description="With the new one.")
    gain: float = Field(description="How much lower that is.")
    gain_percent: float


class Gains(Out):
    fluid_bound: float
    time_unit: TimeUnit | None
    work_centres: list[WorkCentreGain] = Field(description="The busiest few, with the greatest gain first.")
    roles: list[RoleGain] = Field(description="The same of the roles of people, and of tools.")

    @classmethod
    def in_shop(cls, shop: Shop, found: gains.Gains) -> Self:
        bound = fluid_time(found.fluid_bound, shop.decimals, shop.subdivision)

        def figures(ticks: float) -> dict[str, Any]:
            gain = bound - (lower := fluid_time(ticks, shop.decimals, shop.subdivision))
            return {
                "fluid_bound": lower,
                "gain": float(f"{gain:.9g}"),
                "gain_percent": 100 * gain / bound if bound else 0,
            }

        centres = [
            WorkCentreGain(
                machines=[shop.machine_names[machine] for machine in gain.machines],
                like=shop.machine_names[gain.like],
                utilisation=tidy(gain.utilisation),
                **figures(gain.fluid_bound),
            )
            for gain in found.work_centres
        ]
        roles = [
            RoleGain(
                **Role.fields_of(shop, gain.role), like=shop.resources[gain.like].name, **figures(gain.fluid_bound)
            )
            for gain in found.roles
        ]
        return cls(fluid_bound=bound, time_unit=shop.time_unit, work_centres=centres, roles=roles)
