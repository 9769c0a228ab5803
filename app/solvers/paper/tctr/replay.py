"""Replay: go round a stream until the whole instance is placed.

Which symbol fires next depends on the lengths of the queues, and never on a time. So a replay first unrolls the
stream into a sequence of options, which gives every machine's load before anything is placed.
"""

from enum import IntEnum

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import NEVER, kernel
from app.solvers.kernels.insertion import (
    AT_THE_END,
    Timeline,
    clear,
    earliest_completion,
    earliest_start,
    new_timeline,
    occupy,
)
from app.solvers.paper.tctr.unrolling import unroll
from app.solvers.placement import Placement


class PlacementRule(IntEnum):
    """Where a replay puts each operation."""

    APPEND = 0  # on the template's machine, after all that is there
    INSERT = 1  # on the template's machine, in the earliest gap
    EARLIEST_COMPLETION = 2  # in the earliest gap of the machine that finishes it first


class Replayer:
    """Replays streams on one shop. It keeps its working memory from one to the next."""

    def __init__(self, shop: FlatShop) -> None:
        self.shop = shop
        self._timeline = new_timeline(shop)
        self._sequence = np.empty(shop.operation_count, np.int32)
        self._option, self._end = self._new_columns()

    def replay(self, symbols: Ints, rule: PlacementRule) -> Placement:
        """Return the stream's schedule."""
        placement = self.replay_below(NEVER, symbols, rule)
        assert placement is not None
        return placement

    def replay_below(self, cutoff: int, symbols: Ints, rule: PlacementRule) -> Placement | None:
        """Return the stream's schedule, or None as soon as it is sure not to end before `cutoff`."""
        loads = unroll(self.shop, symbols, self._sequence)
        if rule != PlacementRule.EARLIEST_COMPLETION and loads.max() >= cutoff:
            return None
        makespan = _place(self.shop, self._timeline, self._sequence, int(rule), cutoff, self._option, self._end)
        if makespan >= cutoff:
            return None
        placement = Placement(makespan, self._option, self._end)
        self._option, self._end = self._new_columns()
        return placement

    def _new_columns(self) -> tuple[Ints, Ints]:
        return np.empty(len(self._sequence), np.int32), np.empty(len(self._sequence), np.int64)


@kernel
def _place(
    shop: FlatShop, timeline: Timeline, sequence: Ints, rule: int, cutoff: int, options: Ints, ends: Ints
) -> int:
    """Place a sequence of options, and return the makespan, or NEVER once a job cannot end before `cutoff`.

    The queues are first in, first out, so the k-th operation of a step follows the k-th of the step before it.
    """
    clear(timeline)
    unplaced = shop.first_operation.copy()
    makespan = 0
    for symbol in sequence:
        option, step = int(np.int64(symbol)), shop.step[symbol]
        operation = unplaced[step]
        unplaced[step] += 1
        ready = 0 if shop.previous[step] == NO_STEP else ends[operation - shop.copies[step]]
        if rule == PlacementRule.INSERT.value:
            start, slot = earliest_start(shop, timeline, option, ready)
        elif rule == PlacementRule.APPEND.value:
            start, slot = max(ready, timeline.free[shop.machine[option]]), AT_THE_END
        else:
            option, start, slot = earliest_completion(shop, timeline, step, ready)
        end = occupy(shop, timeline, option, start, slot)
        if end + shop.tail[step] >= cutoff:
            return NEVER
        options[operation], ends[operation], makespan = option, end, max(makespan, end)
    return makespan
