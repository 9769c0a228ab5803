"""A setup: one method with its time limit, options and seed."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from app.shop.model import Instance
from app.solvers.registry import METHODS
from benchmarks.harness.results import Outcome

# These build a schedule and stop, so a benchmark's time limit is not meant for them.
DIRECT_METHODS = frozenset({"tctr", "fifo", "spt", "mwkr", "edd", "atcs", "slot-linking"})


@dataclass(frozen=True)
class Setup:
    """`method` is a name in the registry, unless a `peer`, a module-level function, solves in its place."""

    method: str
    time_limit: float
    options: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    peer: Callable[[Instance, "Setup"], Outcome] | None = None

    @property
    def key(self) -> str:
        """Everything that a result depends on, beside the instance."""
        return json.dumps([self.method, float(self.time_limit), self.options, self.seed], sort_keys=True)

    @property
    def label(self) -> str:
        unlimited = self.method in DIRECT_METHODS and self.time_limit == METHODS[self.method].default_time_limit
        notes = [] if unlimited else [f"{self.time_limit:g} s"]
        notes += [f"{name}={value}" for name, value in self.options.items()]
        return f"{self.method} ({', '.join(notes)})" if notes else self.method


def parse_setup(text: str, time_limit: float | None = None, seed: int = 0) -> Setup:
    """Read `NAME[@SECONDS][:OPTION=VALUE]…`. `time_limit` is for a method that searches and is given none here."""
    head, *pairs = text.split(":")
    name, _, seconds = head.partition("@")
    if name not in METHODS:
        raise ValueError(f'There is no method "{name}". The methods are {", ".join(METHODS)}.')
    if seconds:
        time_limit = parse_seconds(seconds)
    elif time_limit is None or name in DIRECT_METHODS:
        time_limit = METHODS[name].default_time_limit
    options = {option: _value(value) for option, _, value in (pair.partition("=") for pair in pairs)}
    try:
        METHODS[name].options.model_validate(options)
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(f'The option "{fault["loc"][0]}" of {name} is wrong: {fault["msg"]}.') from None
    return Setup(name, time_limit, options, seed)


def parse_seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise ValueError(f'A time limit is a positive number of seconds, not "{text}".')
    return seconds


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
