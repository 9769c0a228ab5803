"""Build a schedule inwards from both ends. Dispatching starts a schedule well and ends it badly, so it only starts."""

from itertools import product
from typing import NamedTuple

import numpy as np

from app.fluid.lp import NOISE
from app.shop.arrays import Floats, Ints
from app.solvers.auto.allocation import split
from app.solvers.auto.dispatch import Orders, dispatch, tune_leads
from app.solvers.auto.quotas import even_out, orders_for
from app.solvers.auto.workbench import FORWARD, MIRRORED, Draft, Workbench
from app.solvers.kernels.compiling import NEVER

# The rules that a new half is tried with, likeliest first: how far long tails run ahead, and what borrowing may waste.
URGENCIES = 1, 4, 16, 0.25, 100
TOLERANCES = NOISE, 0.3, 0
# Machines that end after the priced mean count against a half by this much, since the seam must make up for them.
UNEVENNESS = 0.3
# The opening whose leads are tuned, and the zone on either side of the seam, in operations for each machine.
OPENING = 10, 80
SEAM = 15, 400
TUNING_OPERATIONS = 60_000  # simulated in one go
PASSES = 4


class Half(NamedTuple):
    score: float
    orders: Orders
    sequence: Ints
    free: Ints  # by machine


class Halves:
    """The early half is dispatched in the shop, and the late half in its mirror."""

    def __init__(self, bench: Workbench, amounts: Floats) -> None:
        self.bench, self.amounts = bench, amounts
        self.halves: list[Half] = []

    def plan(self) -> Draft | None:
        """Split the demand afresh."""
        self.halves = [self._best_rule(side, quota) for side, quota in enumerate(split(self.bench, self.amounts))]
        return self.join()

    def tune(self) -> Draft | None:
        """Look for openings that waste less."""
        bench = self.bench
        for side, half in enumerate(self.halves):
            if len(half.sequence) and not bench.over():
                span = int(bench.machines * bench.between(*OPENING))
                orders = half.orders._replace(lead=half.orders.lead.copy())
                tries = 2 + TUNING_OPERATIONS // (span + len(bench.shop.step) // 8)
                tune_leads(bench.sides[side], orders, bench.prices, bench.worth, span, tries, bench.dice)
                self.halves[side] = min(self._dispatch(side, orders), half, key=lambda half: half.score)
        return self.join()

    def join(self) -> Draft | None:
        """Put the halves back to back. There is slack where they meet, so the loads are evened out there."""
        bench, early, late = self.bench, self.halves[FORWARD], self.halves[MIRRORED]
        if bench.over():
            return None
        sequence, seam = np.concatenate((early.sequence, late.sequence[::-1])), len(early.sequence)
        reach = int(bench.machines * bench.between(*SEAM))
        zone = np.arange(max(0, seam - reach), min(len(sequence), seam + reach))
        zone = zone[np.argsort(abs(zone - seam))]
        sequence[zone] = even_out(bench, sequence[zone], early.free + late.free)
        return bench.justify(bench.place(FORWARD, sequence), PASSES)

    def _best_rule(self, side: int, quota: Ints) -> Half:
        best = None
        for urgency, tolerance in product(URGENCIES, TOLERANCES):
            half = self._dispatch(side, orders_for(self.bench, side, quota, urgency, tolerance))
            best = half if best is None or half.score < best.score else best
            if not self.bench.affords(4 * PASSES):
                break
        assert best is not None
        return best

    def _dispatch(self, side: int, orders: Orders) -> Half:
        sequence, free = dispatch(self.bench.sides[side], orders, NEVER)
        mean = self.bench.prices @ free
        return Half(mean + UNEVENNESS * np.maximum(0, free - mean).sum() / self.bench.machines, orders, sequence, free)
