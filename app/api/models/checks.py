"""The verdict on a schedule that came from anywhere."""

from typing import Any, Self

from pydantic import Field

from app.api.answers import Exact, Out
from app.shop.check import MOST_OF_A_KIND, Violation, check_operations, in_columns
from app.shop.model import Instance
from app.shop.outcome import outcome_of
from app.shop.schedule import Identity, Schedule, fluid_gap_percent, fluid_time


class Verdict(Out):
    feasible: bool
    violations: list[Violation] = Field(description=f"At most {MOST_OF_A_KIND} of each kind.")
    makespan: Exact = Field(description="When the last of the given operations ends.")
    fluid_bound: float
    fluid_gap_percent: float | None = Field(description="This and all that follow are null unless it is feasible.")
    tardiness: float | None = Field(default=None, description="The sum of weight times tardiness, if any order is due.")
    late_orders: int | None = None
    changeovers: int | None = None
    changeover_time: Exact | None = None

    @classmethod
    def on(cls, instance: Instance, which: Identity, given: Schedule, fluid_bound: float) -> Self:
        violations = check_operations(instance, which, given)
        makespan = instance.shop.to_decimal(given.makespan)
        return cls(
            feasible=not violations,
            violations=violations,
            makespan=makespan,
            fluid_bound=fluid_bound,
            fluid_gap_percent=None if violations else fluid_gap_percent(float(makespan), fluid_bound),
            **{} if violations else _figures(instance, in_columns(instance, which, given)[0]),
        )


def _figures(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    shop, outcome = instance.shop, outcome_of(instance, schedule)
    tardiness = fluid_time(outcome.score.tardiness, shop.decimals, shop.subdivision)
    return {
        "tardiness": None if outcome.late_orders is None else tardiness,
        "late_orders": outcome.late_orders,
        "changeovers": outcome.score.changeovers,
        "changeover_time": shop.to_decimal(outcome.changeover_time),
    }
