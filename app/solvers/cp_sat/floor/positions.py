"""A batch step's place in a machine's open time, tied to its place on the clock.

In open time an operation has a fixed length and a changeover is a fixed gap. The clock is ahead by the breaks that have
passed, with one literal for each break to say whether it has.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from app.shop.calendars import OpenTime
from app.solvers.cp_sat.floor.batches import Placed


@dataclass
class Builder:
    """Makes variables, with `hints` of their known values. Ticks go in, and the variables count in `unit`s."""

    unit: int
    hints: bool = True
    cp: CpModel = field(default_factory=CpModel)

    def time(self, low: int, high: int, known: int = 0) -> IntVar:
        """Return a variable for a time."""
        variable = self.cp.new_int_var(low // self.unit, high // self.unit, "")
        if self.hints:
            self.cp.add_hint(variable, known // self.unit)
        return variable

    def literal(self, known: bool = False) -> IntVar:
        """Return a Boolean variable."""
        variable = self.cp.new_bool_var("")
        if self.hints:
            self.cp.add_hint(variable, known)
        return variable


class Position(NamedTuple):
    """A start and an end in open time, and the same on the clock."""

    start: IntVar
    end: IntVar
    clock_start: LinearExpr
    clock_end: LinearExpr


class Spans:
    """The open spans of one calendar that touch a window of the clock."""

    def __init__(self, hours: OpenTime, window: tuple[int, int]) -> None:
        earliest, latest = window
        first, last = np.searchsorted(hours.closes, earliest), np.searchsorted(hours.opens, latest, "right")
        self.opens: list[int] = hours.opens[first:last].tolist()
        self.before: list[int] = hours.before[first : last + 1].tolist()  # the open ticks before each, and after all
        self.low, self.high = hours.worked(earliest), hours.worked(latest)

    def position(self, build: Builder, instant: bool, known: Placed | None) -> Position:
        """Return new variables. `known` is the known schedule's batch step, unless that is under another calendar.

        On the edge between two spans, a start is in the later and an end in the earlier. An `instant` may be in either.
        """
        known_start, known_end = (known.copy_starts[0], known.open_end) if known else (self.low, self.low)
        start = build.time(self.low, self.high, known_start)
        if instant:
            passed = [known is not None and known.start >= opens for opens in self.opens[1:]]
            clock = self._clock(build, start, passed, from_edge=0, up_to_edge=0)
            return Position(start, start, clock, clock)
        end, edges = build.time(self.low, self.high, known_end), self.before[1:-1]
        clock_start = self._clock(build, start, [known_start >= edge for edge in edges], from_edge=0, up_to_edge=-1)
        clock_end = self._clock(build, end, [known_end > edge for edge in edges], from_edge=1, up_to_edge=0)
        return Position(start, end, clock_start, clock_end)

    def unbroken_starts(self, time: int, unit: int) -> Domain:
        """Return the starts, in open time, from which the machine stays open for so long."""
        edges = zip(self.before, self.before[1:], strict=False)
        return Domain.from_intervals(
            [
                [first // unit, (min(last, self.high) - time) // unit]
                for first, last in edges
                if first + time <= min(last, self.high)
            ]
        )

    def _clock(self, build: Builder, worked: IntVar, known: list[bool], from_edge: int, up_to_edge: int) -> LinearExpr:
        cp, unit = build.cp, build.unit
        closed = [(opens - before) // unit for opens, before in zip(self.opens, self.before, strict=False)]
        passed = [build.literal(value) for value in known]
        for literal, edge in zip(passed, self.before[1:], strict=False):
            cp.add(worked >= edge // unit + from_edge).only_enforce_if(literal)
            cp.add(worked <= edge // unit + up_to_edge).only_enforce_if(~literal)
        return worked + closed[0] + LinearExpr.weighted_sum(passed, np.diff(closed).tolist())
