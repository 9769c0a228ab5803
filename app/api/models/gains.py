"""What one more machine would gain, in the user's names and the shop's unit."""

from typing import Self

from pydantic import Field

from app.api.answers import Out
from app.api.models.fluid import tidy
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


class Gains(Out):
    fluid_bound: float
    time_unit: TimeUnit | None
    work_centres: list[WorkCentreGain] = Field(description="The busiest few, with the greatest gain first.")

    @classmethod
    def in_shop(cls, shop: Shop, found: gains.Gains) -> Self:
        bound = fluid_time(found.fluid_bound, shop.decimals, shop.subdivision)

        def centre(gain: gains.Gain) -> WorkCentreGain:
            lower = fluid_time(gain.fluid_bound, shop.decimals, shop.subdivision)
            return WorkCentreGain(
                machines=[shop.machine_names[machine] for machine in gain.machines],
                like=shop.machine_names[gain.like],
                utilisation=tidy(gain.utilisation),
                fluid_bound=lower,
                gain=float(f"{bound - lower:.9g}"),
                gain_percent=100 * (bound - lower) / bound if bound else 0,
            )

        return cls(fluid_bound=bound, time_unit=shop.time_unit, work_centres=list(map(centre, found.work_centres)))
