"""What the answer to a planner's question adds to a run's result."""

from typing import Any, Literal

from pydantic import Field

from app.api.answers import Out


class Remedy(Out):
    kind: Literal["overtime", "operator", "tool", "receipt"]
    name: str = Field(description="The machine, person, tool or item that it is about.")
    description: str
    hours_added: float = Field(description="Of machines, people or tools, or by which a receipt is brought forward.")
    saved: float = Field(description="The weighted tardiness that it saves, or the lateness of the one `order`.")
    saved_per_hour: float
    late_orders: int = Field(description="How many are late with it.")
    what_if: dict[str, Any] = Field(description="The body that makes its plan, as a what-if of the run in `based_on`.")
