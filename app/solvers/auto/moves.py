"""The moves that the search can make, and the claim that each has on its effort."""

import math
from collections.abc import Callable

from app.shop.arrays import Floats
from app.solvers.auto.breeding import Population
from app.solvers.auto.halves import Halves
from app.solvers.auto.improving import search_anywhere, search_end
from app.solvers.auto.paced import Paced
from app.solvers.auto.proving import Prover
from app.solvers.auto.smoothing import SWEEPS, can_smooth, smooth
from app.solvers.auto.turns import Move
from app.solvers.auto.workbench import Draft, Workbench

# Up to so many operations an order can be bred. With so few copies of a step it is no fluid, and with both it is an
# ordinary flexible job shop.
SMALL_ORDER = 600
FEW_COPIES = 4
# A proof is tried up to so many operations. Its claim is 1 at EASY_PROOF of them, and more on fewer.
PROVABLE_ORDER = 300
EASY_PROOF = 150
# Proofs wait for so many turns, since a good schedule is often all that the bound needs.
TURNS_BEFORE_PROOFS = 12
# A timetable is worth its cost only where the gap to the bound, and the longest route, are both above the first share
# of the bound. Above the second, filling and draining are most of the loss, and the halves wait for so many turns.
NEAR, FAR = 0.003, 0.02
TURNS_BEFORE_HALVES = 150
# Smoothing keeps a schedule's outline, so it waits so many turns for a good one.
TURNS_BEFORE_SMOOTHING = 30
# The claims of a move that is unlikely to pay, and of one that should have nearly every turn.
SLIGHT, URGENT = 0.1, 10.0


class Moves:
    def __init__(self, bench: Workbench, amounts: Floats) -> None:
        self.bench, self.size = bench, bench.shop.operation_count
        self.few_copies = self.size <= FEW_COPIES * bench.shop.step_count
        self.job_shop = self.few_copies and self.size <= SMALL_ORDER
        self.route_share = (bench.shop.shortest + bench.shop.tail).max() / bench.lower_bound
        self.records = {"halves": math.inf, "timetable": math.inf}  # of the two ways to build a schedule
        self.paced = Paced(bench)
        halves, prover = Halves(bench, amounts), Prover(bench, amounts)
        self.all = [
            Move("pace", self._noted("timetable", self.paced.build), self._pacing_claim),
            Move("split", self._noted("halves", halves.plan), lambda: SLIGHT * self._halves_claim()),
            Move("join", self._noted("halves", halves.join), lambda: 0.4 * halves.exist * self._halves_claim()),
            Move("ends", lambda: search_end(bench, bench.best), lambda: SLIGHT if self.job_shop else 1.0),
            Move("tune", self._noted("halves", halves.tune), lambda: halves.exist * self._halves_claim()),
            Move("windows", lambda: search_anywhere(bench, bench.best), lambda: 0.6 if self._above(FAR) else 0.2),
            Move("smooth", lambda: smooth(bench), self._smoothing_claim, size=math.sqrt(math.prod(SWEEPS))),
            Move("breed", Population(bench).breed, lambda: URGENT if self.job_shop else self.size <= SMALL_ORDER),
            Move("count", prover.count_loads, lambda: prover.may_count and self._turns() >= TURNS_BEFORE_PROOFS),
            Move("prove", prover.exhaust, self._proving_claim),
        ]

    def _noted(self, way: str, build: Callable[[], Draft | None]) -> Callable[[], None]:
        def build_and_note() -> None:
            if draft := build():
                self.records[way] = min(self.records[way], draft.makespan)

        return build_and_note

    def _standing(self, way: str) -> float:
        """Return 1 for the way that has built the best schedule, and less the further the other is from the bound."""
        own, leading = (record - self.bench.lower_bound for record in (self.records[way], min(self.records.values())))
        if self.job_shop:
            return SLIGHT
        return 1.0 if own in (leading, math.inf) else max(SLIGHT, leading / own)

    def _halves_claim(self) -> float:
        waiting = self._filling_costs(FAR) and self._turns() < TURNS_BEFORE_HALVES and self._can_pace()
        return 0.0 if waiting else self._standing("halves")

    def _pacing_claim(self) -> float:
        halves_first = not self._filling_costs(FAR) and self.records["halves"] == math.inf and not self.paced.rounds
        if halves_first or not self._can_pace():
            return 0.0
        return 0.6 * self._standing("timetable") if self.paced.settled else URGENT

    def _can_pace(self) -> bool:
        return not self.few_copies and self._filling_costs(NEAR) and self.paced.affordable()

    def _smoothing_claim(self) -> float:
        if self._turns() < TURNS_BEFORE_SMOOTHING or not can_smooth(self.bench):
            return 0.0
        if self.job_shop:
            return SLIGHT
        return URGENT if self._above(FAR) else 1.0

    def _proving_claim(self) -> float:
        due = self.size <= PROVABLE_ORDER and self._turns() >= TURNS_BEFORE_PROOFS + self.size / 3
        return EASY_PROOF / self.size if due else 0.0

    def _filling_costs(self, share: float) -> bool:
        return bool(self.route_share > share) and self._above(share)

    def _above(self, gap: float) -> bool:
        return self.bench.best.makespan > self.bench.lower_bound * (1 + gap)

    def _turns(self) -> int:
        return sum(move.turns for move in self.all)
