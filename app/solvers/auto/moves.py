"""The moves that the search can make, and the share of its effort that each gets. `docs/auto.md` has the overview."""

import math
from collections.abc import Callable

from app.shop.arrays import Floats
from app.solvers.auto.incumbent import Candidate
from app.solvers.auto.memetic import Population
from app.solvers.auto.proofs import Prover
from app.solvers.auto.quotas.halves import Halves
from app.solvers.auto.selection import Move
from app.solvers.auto.smoothing.move import SWEEPS, can_smooth, smooth
from app.solvers.auto.state import SearchState
from app.solvers.auto.tabu.move import search_last_window, search_random_window
from app.solvers.auto.timetable.move import TimetableMove

# The shares. While no move gains, each gets time in proportion to its share.
OFF = 0.0
RARE = 0.1
LOW = 0.2
MODERATE = 0.4
HIGH = 0.6
FULL = 1.0
DOMINANT = 10.0

# The thresholds below are tuned as docs/auto.md says.
# Up to so many operations an instance is small enough for the memetic search. With so few copies of a step it is no
# fluid, and with both it is an ordinary flexible job shop.
SMALL_INSTANCE = 600
FEW_COPIES = 4
# An exact search is tried up to so many operations. It has a full share at EASY_PROOF of them, and more on fewer.
PROVABLE_INSTANCE = 300
EASY_PROOF = 150
# Proofs wait for so many turns, since a good schedule is often all that the bound needs.
TURNS_BEFORE_PROOFS = 12
# A timetable is worth its cost only where the gap to the bound, and the longest route, are both above the first share
# of the bound. Above the second, filling and draining are most of the loss, and the halves wait for so many turns.
NEAR, FAR = 0.003, 0.02
TURNS_BEFORE_HALVES = 150
# Smoothing keeps a schedule's outline, so it waits so many turns for a good one.
TURNS_BEFORE_SMOOTHING = 30


class Moves:
    """The moves of one thread. Each has a method here that says what share it should have just now.

    A helper thread is given the moves of the first. It breeds from the same population, and leaves the proofs to it.
    """

    def __init__(self, state: SearchState, amounts: Floats, first_thread: "Moves | None" = None) -> None:
        self.population: Population = first_thread.population if first_thread else Population()
        self.proves = first_thread is None
        self.state, self.size = state, state.shop.operation_count
        self.few_copies = self.size <= FEW_COPIES * state.shop.step_count
        self.job_shop = self.few_copies and self.size <= SMALL_INSTANCE
        self.route_share = (state.shop.shortest + state.shop.tail).max() / state.lower_bound
        self.shortest_built = {"halves": math.inf, "timetable": math.inf}  # by each way to build a schedule
        self.timetable, self.halves, self.prover = TimetableMove(state), Halves(state, amounts), Prover(state, amounts)
        self.all = [
            Move("timetable", self._recorded("timetable", self.timetable.build), self._timetable_share),
            Move("split", self._recorded("halves", self.halves.split_afresh), self._split_share),
            Move("join", self._recorded("halves", self.halves.join), self._join_share),
            Move("last-window", lambda: search_last_window(state, state.best), self._last_window_share),
            Move("opening", self._recorded("halves", self.halves.improve_opening), self._opening_share),
            Move("random-window", lambda: search_random_window(state, state.best), self._random_window_share),
            Move("smooth", lambda: smooth(state), self._smooth_share, size=math.sqrt(math.prod(SWEEPS))),
            Move("memetic", lambda: self.population.breed(state), self._memetic_share),
            Move("integer-loads", self.prover.bound_integer_loads, self._integer_loads_share),
            Move("exact", self.prover.search_exactly, self._exact_share),
        ]

    def _timetable_share(self) -> float:
        nothing_built = self.shortest_built["halves"] == math.inf and not self.timetable.rounds
        if not self._timetable_may_pay() or (nothing_built and not self._filling_costs(FAR)):
            return OFF
        return HIGH * self._standing("timetable") if self.timetable.settled else DOMINANT

    def _split_share(self) -> float:
        return OFF if self._halves_wait() else RARE * self._standing("halves")

    def _join_share(self) -> float:
        return OFF if self._halves_wait() or not self.halves.exist else MODERATE * self._standing("halves")

    def _opening_share(self) -> float:
        return OFF if self._halves_wait() or not self.halves.exist else FULL * self._standing("halves")

    def _last_window_share(self) -> float:
        return RARE if self.job_shop else FULL

    def _random_window_share(self) -> float:
        return HIGH if self._gap_above(FAR) else LOW

    def _smooth_share(self) -> float:
        if self._turns() < TURNS_BEFORE_SMOOTHING or not can_smooth(self.state):
            return OFF
        if self.job_shop:
            return RARE
        return DOMINANT if self._gap_above(FAR) else FULL

    def _memetic_share(self) -> float:
        if self.job_shop:
            return DOMINANT
        return FULL if self.size <= SMALL_INSTANCE else OFF

    def _integer_loads_share(self) -> float:
        return FULL if self.proves and self.prover.may_bound_loads and self._turns() >= TURNS_BEFORE_PROOFS else OFF

    def _exact_share(self) -> float:
        if not self.proves or self.size > PROVABLE_INSTANCE or self._turns() < TURNS_BEFORE_PROOFS + self.size / 3:
            return OFF
        return FULL * EASY_PROOF / self.size

    def _recorded(self, way: str, build: Callable[[], Candidate | None]) -> Callable[[], None]:
        def build_and_record() -> None:
            if candidate := build():
                self.shortest_built[way] = min(self.shortest_built[way], candidate.makespan)

        return build_and_record

    def _standing(self, way: str) -> float:
        """Return 1 for the way that has built the best schedule, and less the further the other is from the bound."""
        if self.job_shop:
            return RARE
        own_gap = self.shortest_built[way] - self.state.lower_bound
        best_gap = min(self.shortest_built.values()) - self.state.lower_bound
        return 1.0 if own_gap in (best_gap, math.inf) else max(RARE, best_gap / own_gap)

    def _halves_wait(self) -> bool:
        return self._filling_costs(FAR) and self._turns() < TURNS_BEFORE_HALVES and self._timetable_may_pay()

    def _timetable_may_pay(self) -> bool:
        return not self.few_copies and self._filling_costs(NEAR) and self.timetable.affordable()

    def _filling_costs(self, share: float) -> bool:
        return bool(self.route_share > share) and self._gap_above(share)

    def _gap_above(self, share: float) -> bool:
        return self.state.best.makespan > self.state.lower_bound * (1 + share)

    def _turns(self) -> int:
        return sum(move.turns for move in self.all)
