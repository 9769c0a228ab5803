"""Why an order ends when it does. These only describe: `app.formats.writing.causes` writes it."""

from pydantic import Field

from app.api.answers import Out
from app.shop.causes.paths import Kind
from app.shop.model import TimeUnit


class Cause(Out):
    """What some of the time on an order's critical path went to."""

    kind: Kind
    name: str = Field(description="The machine, role, person, tool, item or order.")
    time: float
    orders: list[str] = Field(description="The orders that were ahead, the one that took longest first.")


class PathLeg(Out):
    """A lot, or a part of one, on the critical path. `step` counts from 1."""

    order: str
    step: int
    machine: str
    start: float
    end: float


class Causes(Out):
    """An order with no work left has no causes and no path."""

    order: str
    time_unit: TimeUnit | None
    done: float | None
    done_at: str | None
    tardiness: float | None
    causes: list[Cause] = Field(description="The largest first.")
    path: list[PathLeg] = Field(description="In order of time.")
