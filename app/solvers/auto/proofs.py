"""The moves `integer-loads` and `exact`, which raise the lower bound by exact search."""

import numpy as np

from app.fluid.bounds.integer_loads import plain_load_bound
from app.fluid.lp import NOISE
from app.shop.arrays import Floats
from app.solvers import cp_sat
from app.solvers.auto.incumbent import FORWARD, Candidate
from app.solvers.auto.state import SearchState
from app.solvers.control import Budget, Control, Solution
from app.solvers.paper.event_dp.bound import RemainingTimeBound
from app.solvers.paper.event_dp.model import EventModel
from app.solvers.paper.event_dp.search import Search
from app.solvers.placement import with_kernel_types

# In CP-SAT's deterministic time. Where whole operations raise the bound at all, that shows at once.
LOADS_WORK = 0.003
FIRST_PROOF_WORK = 0.007
# With more priced machines than this, there is nearly always a way to level their loads.
MOST_PRICED = 6
GROWTH = 3  # each try has so many times the effort of the last
# One try may take this share of the time that remains, since on a fine clock CP-SAT does not count its work truly.
PROOF_SHARE = 0.25
# The event search does not mind the clock, so it goes first on instances this small.
TINY_INSTANCE = 12
FIRST_PROOF_STATES = 1_000


class Prover:
    """Keeps track of which proofs have been tried, and how hard."""

    def __init__(self, state: SearchState, amounts: Floats) -> None:
        self.state, self.amounts = state, amounts
        self.may_bound_loads = int(np.count_nonzero(state.prices > NOISE)) <= MOST_PRICED
        self.effort = 1

    def bound_integer_loads(self) -> None:
        """Bound the loads in whole operations. A second try would prove no more."""
        state, self.may_bound_loads = self.state, False
        seconds = PROOF_SHARE * state.seconds_left()
        bound = plain_load_bound(state.shop, state.bounds, self.amounts, state.best.makespan, LOADS_WORK, seconds)
        state.incumbent.raise_bound(bound, "integer-loads")

    def search_exactly(self) -> None:
        """Look for a shorter schedule or a proof that there is none, for longer each time."""
        state = self.state
        # These searches report nothing themselves, since all that is better must pass through the incumbent's lock.
        control = Control(state.seconds_left(), state.control.seed, state.is_decided)
        if state.shop.operation_count <= TINY_INSTANCE:
            model, states = EventModel(state.shop), self.effort * FIRST_PROOF_STATES
            search = Search(
                model, RemainingTimeBound(model, state.prices), state.forward(), Budget(control, None), states
            )
            search.run(state.lower_bound)
            self._take(Solution(search.best, lower_bound=search.lower_bound), "event-dp")
        if not state.should_stop():
            seconds, work = PROOF_SHARE * state.seconds_left(), self.effort * FIRST_PROOF_WORK
            found = cp_sat.improve(state.shop, state.forward(), state.lower_bound, control, seconds=seconds, work=work)
            self._take(found, "cp-sat")
        self.effort = min(GROWTH * self.effort, 10**6)

    def _take(self, found: Solution, prover: str) -> None:
        self.state.incumbent.raise_bound(found.lower_bound, prover)
        self.state.consider(Candidate(with_kernel_types(found.placement), FORWARD))
