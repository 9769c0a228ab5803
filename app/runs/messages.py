"""What a worker and its solver process say to each other, besides a `Claim` to solve and a `Found` on the way."""

from dataclasses import dataclass

from app.solvers.precompiling import Need
from app.store.records import Failure, Found

# About what it takes, on a slow core, to assemble, check and pack one operation of a schedule.
SECONDS_PER_OPERATION = 4e-7


@dataclass(frozen=True)
class WarmUp:
    """Take one step towards having these methods warm, or with none all of them. The answer is `Ready` or `Cold`.

    The first step loads what is cached. Each later one compiles one kernel, so that a run need not wait for all.
    """

    methods: tuple[str, ...]
    need: Need | None = None  # of a run on another solver


class Ready:
    """The solver is warm or, after a claim, its clock has started."""


class Cold:
    """There are kernels left to compile. The solver can take a run all the same, and compiles what that calls."""


@dataclass(frozen=True)
class Paused:
    """The run's clock stands still until `Resumed`, while the solver compiles or loads this kernel."""

    kernel: str


class Resumed:
    """The run's clock goes on."""


@dataclass(frozen=True)
class Cores:
    """So many of the run's threads may work from now on."""

    count: int


@dataclass(frozen=True)
class Stop:
    lease: str


@dataclass(frozen=True)
class Done:
    """The last word on a claim. `trace` is for the log."""

    found: Found | None = None
    failure: Failure | None = None
    trace: str = ""
