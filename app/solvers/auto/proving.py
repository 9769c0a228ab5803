"""Raise the lower bound by exact search: on the loads in whole operations, and on a small order as a whole."""

import numpy as np

from app.fluid.integer_loads import integer_load_bound
from app.fluid.lp import NOISE
from app.shop.arrays import Floats
from app.solvers import cp_sat
from app.solvers.auto.workbench import FORWARD, Draft, Workbench
from app.solvers.control import Budget, Solution
from app.solvers.event_dp.model import EventModel
from app.solvers.event_dp.outlook import Outlook
from app.solvers.event_dp.search import Search

# In CP-SAT's deterministic time. Where whole operations raise the bound at all, that shows at once.
LOADS_WORK = 0.003
FIRST_PROOF_WORK = 0.007
# With more priced machines than this, there is nearly always a way to level their loads.
MOST_PRICED = 6
GROWTH = 3
# One try may take this share of the time that remains, since on a fine clock CP-SAT does not count its work truly.
PROOF_SHARE = 0.25
# The event search does not mind the clock, so it goes first on orders this small.
TINY_ORDER = 12
FIRST_PROOF_STATES = 1_000


class Prover:
    def __init__(self, bench: Workbench, amounts: Floats) -> None:
        self.bench, self.amounts = bench, amounts
        self.may_count = int(np.count_nonzero(bench.prices > NOISE)) <= MOST_PRICED
        self.effort = 1

    def count_loads(self) -> None:
        bench, self.may_count = self.bench, False
        seconds = PROOF_SHARE * bench.seconds_left()
        bound = integer_load_bound(bench.shop, bench.bounds, self.amounts, bench.best.makespan, LOADS_WORK, seconds)
        bench.lower_bound = max(bench.lower_bound, bound)

    def exhaust(self) -> None:
        """Look for a shorter schedule or a proof that there is none, for longer each time."""
        bench = self.bench
        if bench.shop.operation_count <= TINY_ORDER:
            model, states = EventModel(bench.shop), self.effort * FIRST_PROOF_STATES
            search = Search(model, Outlook(model, bench.prices), bench.forward(), Budget(bench.control, None), states)
            search.run(bench.lower_bound)
            self._take(Solution(search.best, lower_bound=search.lower_bound))
        if not bench.over():
            seconds, work = PROOF_SHARE * bench.seconds_left(), self.effort * FIRST_PROOF_WORK
            start = bench.forward()
            self._take(cp_sat.improve(bench.shop, start, bench.lower_bound, bench.control, seconds=seconds, work=work))
        self.effort = min(GROWTH * self.effort, 10**6)

    def _take(self, found: Solution) -> None:
        self.bench.lower_bound = max(self.bench.lower_bound, found.lower_bound)
        placement = found.placement._replace(makespan=found.makespan, option=found.placement.option.astype(np.int32))
        self.bench.offer(Draft(placement, FORWARD))
