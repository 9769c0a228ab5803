"""Raise the lower bound with CP-SAT: on the loads in whole operations, and on a small order as a whole."""

from app.fluid.whole import whole_operations_bound
from app.shop.arrays import Floats
from app.solvers import cp_sat
from app.solvers.auto.workbench import FORWARD, Draft, Workbench

# In CP-SAT's deterministic time. Where whole operations raise the bound at all, that shows at once.
LOADS_WORK = 0.004
FIRST_PROOF_WORK = 0.02
GROWTH = 3


class Prover:
    def __init__(self, bench: Workbench, amounts: Floats) -> None:
        self.bench, self.amounts = bench, amounts
        self.counted = False
        self.work = FIRST_PROOF_WORK

    def count_loads(self) -> None:
        bench, self.counted = self.bench, True
        seconds = bench.seconds_left() / 2
        bound = whole_operations_bound(bench.shop, bench.bounds, self.amounts, bench.best.makespan, LOADS_WORK, seconds)
        bench.lower_bound = max(bench.lower_bound, bound)

    def exhaust(self) -> Draft:
        """Look for a shorter schedule or a proof that there is none, for longer each time."""
        bench = self.bench
        found = cp_sat.improve(
            bench.shop, bench.forward(), bench.lower_bound, bench.control, seconds=bench.seconds_left(), work=self.work
        )
        self.work *= GROWTH
        bench.lower_bound = max(bench.lower_bound, found.lower_bound)
        placement = found.placement._replace(option=found.placement.option.astype("int32"))
        return bench.offer(Draft(placement, FORWARD))
