"""What Fluidshop says about input: faults that refuse it, and notices that let it through."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

# The code of a warning about input that was not read although it may matter. Such warnings come before all others.
MAY_CHANGE_PLAN = "may_change_plan"


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong.

    `location` is a path in a JSON document, or a line or cell in a file. `message` stands on its own: it names the
    cause, and the place in the user's own names.
    """

    location: str
    message: str


@dataclass(frozen=True)
class Notice:
    """A warning: the input was accepted, but the user should know how it was read."""

    code: str
    location: str
    message: str


class InputError(ValueError):
    """Input that cannot be accepted. `code` is stable, so that programs can act on it."""

    def __init__(self, code: str, faults: Iterable[Fault]) -> None:
        self.code = code
        self.faults = tuple(faults)
        super().__init__(code, self.faults)

    @classmethod
    def at(cls, code: str, location: str, message: str) -> Self:
        """Return an error with one fault."""
        return cls(code, [Fault(location, message)])

    def __str__(self) -> str:
        return " ".join(fault.message for fault in self.faults)
