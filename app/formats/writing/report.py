"""A schedule, with all that is written beside it."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from app.shop.figures import Figures, figures_of
from app.shop.model import Instance, Shop
from app.shop.schedule import Schedule, fluid_gap_percent


@dataclass(frozen=True, eq=False)
class Report:
    """The two bounds are in the shop's own unit."""

    instance: Instance
    schedule: Schedule
    fluid_bound: float
    lower_bound: int | float | Decimal | None = None
    method: str | None = None

    @property
    def shop(self) -> Shop:
        return self.instance.shop

    @property
    def name(self) -> str | None:
        return self.instance.name or self.shop.name

    @property
    def fluid_gap_percent(self) -> float:
        return fluid_gap_percent(self.shop.to_time(self.schedule.makespan), self.fluid_bound)

    @cached_property
    def figures(self) -> Figures:
        return figures_of(self.instance, self.schedule)
