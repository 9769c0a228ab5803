"""The moves that the search can make, and the claim that each has on its effort."""

import math
from collections.abc import Callable

from app.shop.arrays import Floats
from app.solvers.auto.breeding import Population
from app.solvers.auto.halves import Halves
from app.solvers.auto.improving import reassign, search_anywhere, search_end
from app.solvers.auto.paced import Paced
from app.solvers.auto.proving import Prover
from app.solvers.auto.turns import Move
from app.solvers.auto.workbench import Draft, Workbench

# Up to so many operations an order is an ordinary flexible job shop, and up to so many CP-SAT may prove it.
SMALL_ORDER = 600
PROVABLE_ORDER = 300
# A timetable is worth its cost only this far above the bound.
TIMETABLE_GAP = 0.003
# The claim of a way to build schedules, while the other way has built a better one.
TRAILING = 0.1
# Proofs wait for so many turns, since a good schedule is often all that the bound needs.
TURNS_BEFORE_PROOFS = 12
URGENT = 30.0


class Moves:
    def __init__(self, bench: Workbench, amounts: Floats) -> None:
        self.bench = bench
        self.records = {"halves": math.inf, "timetable": math.inf}
        shop, size = bench.shop, bench.shop.operation_count
        halves, self.paced, prover = Halves(bench, amounts), Paced(bench), Prover(bench, amounts)
        options = len(shop.step)
        self.all = [
            Move("split", self._building("halves", halves.plan), lambda: 0.1 * self._standing("halves")),
            Move("reassign", lambda: reassign(bench, bench.best), lambda: 0.1 * (options > shop.step_count)),
            Move("pace", self._building("timetable", self.paced.build), self._pacing_claim),
            Move("join", self._building("halves", halves.join), lambda: 0.4 * self._standing("halves")),
            Move("tune", self._building("halves", halves.tune), lambda: 1.0 * self._standing("halves")),
            Move("ends", lambda: search_end(bench, bench.best), lambda: 1.0),
            Move("windows", lambda: search_anywhere(bench, bench.best), lambda: 0.2),
            Move("breed", Population(bench).breed, lambda: 10.0 * (size <= SMALL_ORDER)),
            Move("count", prover.count_loads, lambda: self._proofs_due() and prover.may_count),
            Move("prove", prover.exhaust, lambda: 2.0 * (self._proofs_due() and size <= PROVABLE_ORDER)),
        ]

    def _building(self, way: str, build: Callable[[], Draft | None]) -> Callable[[], None]:
        def build_and_note() -> None:
            if draft := build():
                self.records[way] = min(self.records[way], draft.makespan)

        return build_and_note

    def _standing(self, way: str) -> float:
        small = self.bench.shop.operation_count <= SMALL_ORDER
        return TRAILING if small or self.records[way] > min(self.records.values()) else 1.0

    def _pacing_claim(self) -> float:
        if self.bench.best.makespan <= self.bench.lower_bound * (1 + TIMETABLE_GAP) or not self.paced.affordable():
            return 0.0
        return self._standing("timetable") if self.paced.settled else URGENT

    def _proofs_due(self) -> bool:
        return sum(move.turns for move in self.all) >= TURNS_BEFORE_PROOFS
