"""What a worker and its solver process say to each other, besides a `Claim` to solve and a `Found` on the way."""

from dataclasses import dataclass

from app.store.records import Failure, Found

# About what it takes, on a slow core, to assemble, check and pack one operation of a schedule.
SECONDS_PER_OPERATION = 4e-7


@dataclass(frozen=True)
class WarmUp:
    """Compile these methods, or with none all of them. The answer is `Ready`."""

    methods: tuple[str, ...]


class Ready:
    """The solver is warm or, after a claim, its clock has started."""


@dataclass(frozen=True)
class Stop:
    lease: str


@dataclass(frozen=True)
class Done:
    """The last word on a claim. `trace` is for the log."""

    found: Found | None = None
    failure: Failure | None = None
    trace: str = ""
