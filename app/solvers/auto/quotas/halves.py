"""The moves `split`, `join` and `opening`, which build a schedule inwards from both ends (bidirectional scheduling).

Dispatching starts a schedule well and ends it badly, so here it only starts.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from app.fluid.lp import NOISE
from app.shop.arrays import Floats, Ints
from app.shop.flat import NO_STEP
from app.solvers.auto.incumbent import BACKWARD, FORWARD, Candidate
from app.solvers.auto.quotas.allocation import split
from app.solvers.auto.quotas.construction import Borrowing, balance_loads, quota_rule
from app.solvers.auto.quotas.dispatching import DispatchRule, OpeningSearch, anneal_opening, dispatch
from app.solvers.auto.state import SearchState

# All of these are tuned as docs/auto.md says.
# The rules that a new half is tried with, likeliest first: how far long tails run ahead, and who may borrow.
TAIL_WEIGHTS = 1, 4, 16, 0.25, 100
BORROWINGS = Borrowing(NOISE), Borrowing(NOISE, 1.6), Borrowing(0.3), Borrowing()
# Machines that end after the priced mean count against a rule by this much, since the seam must make up for them.
UNEVENNESS = 0.3
# The ranges that settings are drawn from. The opening and the zone beside the seam are in operations for each machine.
OPENING = 4, 40
OPENING_ROUTES = 2  # on long routes it may be as long as so many of them
SEAM = 8, 1_000
FORCING = 0.1, 1.0
TEMPERATURE = 0.002, 0.05  # in mean times
TUNING_OPERATIONS = 150_000  # simulated in one turn
PASSES = 4
# Rules are tried, in each direction, only while there is time for so many passes afterwards.
PASSES_KEPT = 100, 100


class Half(NamedTuple):
    """One half of the operations, dispatched from its own end of time."""

    rule: DispatchRule
    sequence: Ints
    free: Ints  # by machine


class Halves:
    """The early half is dispatched in the shop, and the late half in its mirror."""

    def __init__(self, state: SearchState, amounts: Floats) -> None:
        self.state, self.amounts = state, amounts
        self.halves: list[Half] = []
        self.direction = FORWARD  # the one tuned last

    @property
    def exist(self) -> bool:
        """Whether there has been a split."""
        return bool(self.halves)

    def split_afresh(self) -> Candidate | None:
        """Split the demand afresh."""
        halves = [self._best_rule(direction, quota) for direction, quota in enumerate(split(self.state, self.amounts))]
        self._consider(halves)
        return self._join(halves)

    def improve_opening(self) -> Candidate | None:
        """Look for an opening that wastes less, in each direction in turn."""
        state, halves = self.state, list(self.halves)
        self.direction = direction = 1 - self.direction
        if len(halves[direction].sequence):
            route = state.shop.step_count / np.count_nonzero(state.shop.previous == NO_STEP)
            span = int(
                state.machines * state.log_uniform(max(OPENING[0], route / 4), max(OPENING[1], OPENING_ROUTES * route))
            )
            tries = 2 + TUNING_OPERATIONS // (span + len(state.shop.step) // 4 + state.shop.machine_count)
            settings = OpeningSearch(
                span, tries, state.rng.uniform(*FORCING), state.log_uniform(*TEMPERATURE) * state.mean_time
            )
            rule = anneal_opening(
                state.shops[direction], halves[direction].rule, state.prices, state.min_cost, settings, state.random
            )
            halves[direction] = self._dispatch(direction, rule)
            self._consider(halves)
        return self.join()

    def join(self) -> Candidate | None:
        """Put the halves back to back, with the loads evened out in a new way, and justify the result."""
        return self._join(self.halves)

    def _join(self, halves: list[Half]) -> Candidate | None:
        if self.state.should_stop():
            return None
        sequence, _ = self._back_to_back(halves, self.state.log_uniform(*SEAM))
        return self.state.justify(self.state.place(FORWARD, sequence), PASSES)

    def _back_to_back(self, halves: list[Half], width: float) -> tuple[Ints, Ints]:
        """Return both halves as one sequence, with the loads evened out where they meet, and those loads."""
        early, late = halves[FORWARD], halves[BACKWARD]
        sequence, seam = np.concatenate((early.sequence, late.sequence[::-1])), len(early.sequence)
        reach = int(self.state.machines * width)
        zone = np.arange(max(0, seam - reach), min(len(sequence), seam + reach))
        zone = zone[np.argsort(abs(zone - seam))]
        sequence[zone], loads = balance_loads(self.state, sequence[zone], early.free + late.free)
        return sequence, loads

    def _consider(self, halves: list[Half]) -> None:
        """Keep the pair that promises the earlier end: by the loads that it can be evened to, and by its waste."""
        if not self.halves:
            self.halves = halves
        elif not self.state.should_stop():
            self.halves = min(halves, self.halves, key=self._promise)

    def _promise(self, halves: list[Half]) -> float:
        loads = self._back_to_back(halves, SEAM[1])[1]
        return float(loads.max() + self.state.prices @ loads)

    def _best_rule(self, direction: int, quota: Ints) -> Half:
        def score(half: Half) -> float:
            mean = self.state.prices @ half.free
            return float(mean + UNEVENNESS * np.maximum(0, half.free - mean).sum() / self.state.machines)

        tried: list[Half] = []
        for tail_weight, borrowing in product(TAIL_WEIGHTS, BORROWINGS):
            half = self._dispatch(direction, quota_rule(self.state, direction, quota, tail_weight, borrowing))
            tried = [min([*tried, half], key=score)]
            if not self.state.affords(PASSES_KEPT[direction]):
                break
        return tried[0]

    def _dispatch(self, direction: int, rule: DispatchRule) -> Half:
        return Half(rule, *dispatch(self.state.shops[direction], rule))
