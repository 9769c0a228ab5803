"""How much work, and how much changing over, each machine has done by any moment."""

from functools import cached_property

import numpy as np

from app.shop.arrays import Ints, groups
from app.shop.sequences import Sequences
from app.shop.turns import WorkingTimes


class _Tally:
    """Spans that follow each other on each machine, at these positions, each with so much working time in it."""

    def __init__(
        self, sequences: Sequences, times: WorkingTimes, positions: Ints, span: tuple[Ints, Ints], ticks: Ints
    ) -> None:
        self._edges, (self._begins, self._ends) = np.searchsorted(positions, sequences.edges), span
        self._times, self._which, self._ticks = times, times.index[positions], ticks
        self._before = np.append(0, np.cumsum(ticks))

    def until(self, machine: Ints, moment: Ints) -> Ints:
        latest = np.zeros(len(machine), np.int64)  # the last span that has begun
        for at, own in groups(machine):
            first, last = self._edges[at : at + 2]
            latest[own] = first + np.searchsorted(self._begins[first:last], moment[own], "right") - 1
        total, some = np.zeros(len(machine), np.int64), np.flatnonzero(latest >= self._edges[machine])
        span = latest[some]
        part = self._times.between(self._which[span], self._begins[span], np.minimum(moment[some], self._ends[span]))
        total[some] = (
            self._before[span] - self._before[self._edges[machine[some]]] + np.minimum(part, self._ticks[span])
        )
        return total


class Usage:
    """A feasible schedule's use of its machines. Each method takes a column of machines, and one of moments."""

    def __init__(self, sequences: Sequences) -> None:
        self._sequences = sequences

    def busy(self, machine: Ints, until: Ints) -> Ints:
        """Return the ticks of work from time 0 to each moment. An oven's load counts once, and a pause not at all."""
        return self._work.until(machine, until)

    def changing_over(self, machine: Ints, until: Ints) -> Ints:
        """Return the ticks of changeovers from time 0 to each moment."""
        return self._changeovers.until(machine, until)

    @cached_property
    def _work(self) -> _Tally:
        sequences, turns = self._sequences, np.flatnonzero(self._sequences.leads)
        span = sequences.start[turns], sequences.end[turns]
        return _Tally(sequences, sequences.work_times, turns, span, sequences.worked[turns])

    @cached_property
    def _changeovers(self) -> _Tally:
        sequences, due = self._sequences, np.flatnonzero(self._sequences.changeover_taken)
        ticks = sequences.changeover_taken[due]
        return _Tally(sequences, sequences.changeover_times, due, sequences.changeover_span(due), ticks)
