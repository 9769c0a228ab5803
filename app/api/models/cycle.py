"""The repeating schedule. These only describe: `cycle_document` writes it, since it can have 250,000 slots."""

from pydantic import Field

from app.api.answers import Out
from app.api.models.shops import Notice
from app.shop.model import TimeUnit


class Slot(Out):
    """One step of one lane. A lane carries one job through its route in every period."""

    job_type: str
    lane: int
    step: int
    operation: str | None
    machine: str
    start: float = Field(description="From the start of the period.")
    end: float
    period_shift: int = Field(description="How many periods after its first step the job gets here.")


class Queue(Out):
    """Jobs that wait for a step at the boundary between two periods."""

    job_type: str
    step: int
    count: int


class Cycle(Out):
    growth: dict[str, int] = Field(description="The paper's b. The order is `repeats` times this, and the `offset`.")
    repeats: int = Field(description="The paper's q.")
    offset: dict[str, int] = Field(description="The paper's r.")
    fluid_rate: str = Field(description="The least time for one growth, as an exact fraction.", examples=["63/8"])
    exact_scale: str = Field(description="The scale at which the fluid allocation is whole.", examples=["8"])
    max_scale: int
    scale: int = Field(description="The paper's y: how many growths this cycle makes in a period.")
    period: float = Field(description="The paper's T.")
    rate: str = Field(description="The period over the scale, as an exact fraction.")
    attains_fluid_rate: bool
    time_unit: TimeUnit | None
    boundary_inventory: dict[str, int] = Field(description="The paper's β: jobs under way between two periods.")
    boundary_queues: list[Queue]
    additive_bound: float = Field(description="The paper's Γ: the most by which `makespan` exceeds `repeats` × `rate`.")
    makespan: float = Field(description="Of the whole order, when it is made with this cycle.")
    slots: list[Slot]
    left_out: list[str] = Field(description="The instance's `features`, none of which the cycle minds.")
    warnings: list[Notice]
