"""The verdict on a schedule that came from anywhere."""

from typing import Self

from pydantic import Field

from app.api.answers import Exact, Out
from app.shop.check import MOST_OF_A_KIND, Violation, check_operations
from app.shop.model import Instance
from app.shop.schedule import Identity, Schedule, fluid_gap_percent


class Verdict(Out):
    feasible: bool
    violations: list[Violation] = Field(description=f"At most {MOST_OF_A_KIND} of each kind.")
    makespan: Exact = Field(description="When the last of the given operations ends.")
    fluid_bound: float
    fluid_gap_percent: float | None = Field(description="Null unless the schedule is feasible.")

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
        )
