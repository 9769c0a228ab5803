"""Build a schedule inwards from both ends. Dispatching starts a schedule well and ends it badly, so it only starts."""

from itertools import product
from typing import NamedTuple

import numpy as np

from app.fluid.lp import NOISE
from app.shop.arrays import Floats, Ints
from app.shop.flat import NO_STEP
from app.solvers.auto.allocation import split
from app.solvers.auto.dispatch import Orders, Tuning, dispatch, tune_opening
from app.solvers.auto.quotas import Borrowing, even_out, orders_for
from app.solvers.auto.workbench import FORWARD, MIRRORED, Draft, Workbench

# The rules that a new half is tried with, likeliest first: how far long tails run ahead, and who may borrow.
URGENCIES = 1, 4, 16, 0.25, 100
BORROWINGS = Borrowing(NOISE), Borrowing(NOISE, 1.6), Borrowing(0.3), Borrowing()
# Machines that end after the priced mean count against a rule by this much, since the seam must make up for them.
UNEVENNESS = 0.3
# The ranges that settings are drawn from. The opening and the zone beside the seam are in operations for each machine.
OPENING = 4, 40
OPENING_ROUTES = 2  # on long routes it may be as long as so many of them
SEAM = 8, 1_000
SCRIPTING = 0.1, 1.0
HEAT = 0.002, 0.05  # in typical times
TUNING_OPERATIONS = 150_000  # simulated in one turn
PASSES = 4
# Rules are tried, on each side, only while there is time for so many passes afterwards.
PASSES_KEPT = 100, 100


class Half(NamedTuple):
    orders: Orders
    sequence: Ints
    free: Ints  # by machine


class Halves:
    """The early half is dispatched in the shop, and the late half in its mirror."""

    def __init__(self, bench: Workbench, amounts: Floats) -> None:
        self.bench, self.amounts = bench, amounts
        self.halves: list[Half] = []
        self.side = FORWARD  # the one tuned last

    @property
    def exist(self) -> bool:
        return bool(self.halves)

    def plan(self) -> Draft | None:
        """Split the demand afresh."""
        halves = [self._best_rule(side, quota) for side, quota in enumerate(split(self.bench, self.amounts))]
        self._consider(halves)
        return self._join(halves)

    def tune(self) -> Draft | None:
        """Look for an opening that wastes less, on each side in turn."""
        bench, halves = self.bench, list(self.halves)
        self.side = side = 1 - self.side
        if len(halves[side].sequence):
            route = bench.shop.step_count / np.count_nonzero(bench.shop.previous == NO_STEP)
            span = int(
                bench.machines * bench.between(max(OPENING[0], route / 4), max(OPENING[1], OPENING_ROUTES * route))
            )
            tries = 2 + TUNING_OPERATIONS // (span + len(bench.shop.step) // 4 + bench.shop.machine_count)
            tuning = Tuning(span, tries, bench.rng.uniform(*SCRIPTING), bench.between(*HEAT) * bench.typical)
            orders = tune_opening(
                bench.sides[side], halves[side].orders, bench.prices, bench.worth, tuning, bench.random
            )
            halves[side] = self._dispatch(side, orders)
            self._consider(halves)
        return self.join()

    def join(self) -> Draft | None:
        return self._join(self.halves)

    def _join(self, halves: list[Half]) -> Draft | None:
        if self.bench.over():
            return None
        sequence, _ = self._back_to_back(halves, self.bench.between(*SEAM))
        return self.bench.justify(self.bench.place(FORWARD, sequence), PASSES)

    def _back_to_back(self, halves: list[Half], width: float) -> tuple[Ints, Ints]:
        """Return both halves as one sequence, with the loads evened out where they meet, and those loads."""
        early, late = halves[FORWARD], halves[MIRRORED]
        sequence, seam = np.concatenate((early.sequence, late.sequence[::-1])), len(early.sequence)
        reach = int(self.bench.machines * width)
        zone = np.arange(max(0, seam - reach), min(len(sequence), seam + reach))
        zone = zone[np.argsort(abs(zone - seam))]
        sequence[zone], loads = even_out(self.bench, sequence[zone], early.free + late.free)
        return sequence, loads

    def _consider(self, halves: list[Half]) -> None:
        """Keep the pair that promises the earlier end: by the loads that it can be evened to, and by its waste."""
        if not self.halves:
            self.halves = halves
        elif not self.bench.over():
            self.halves = min(halves, self.halves, key=self._promise)

    def _promise(self, halves: list[Half]) -> float:
        loads = self._back_to_back(halves, SEAM[1])[1]
        return float(loads.max() + self.bench.prices @ loads)

    def _best_rule(self, side: int, quota: Ints) -> Half:
        def score(half: Half) -> float:
            mean = self.bench.prices @ half.free
            return float(mean + UNEVENNESS * np.maximum(0, half.free - mean).sum() / self.bench.machines)

        tried: list[Half] = []
        for urgency, borrowing in product(URGENCIES, BORROWINGS):
            half = self._dispatch(side, orders_for(self.bench, side, quota, urgency, borrowing))
            tried = [min([*tried, half], key=score)]
            if not self.bench.affords(PASSES_KEPT[side]):
                break
        return tried[0]

    def _dispatch(self, side: int, orders: Orders) -> Half:
        return Half(orders, *dispatch(self.bench.sides[side], orders))
