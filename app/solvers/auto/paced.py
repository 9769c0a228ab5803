"""Build schedules from the timetable."""

from app.solvers.auto.improving import reassign
from app.solvers.auto.pacing import Pace, follow, reflected
from app.solvers.auto.timetable import ROUNDS, Planner, Timetable
from app.solvers.auto.workbench import MIRRORED, Draft, Workbench

# The ranges that a pace is drawn from. Restraint is in typical times.
SLACK = 0.5, 4
RESTRAINT = 0.5, 6
HASTE = 0.5, 6
PASSES = 2
FIRST_USEFUL_ROUND = 3
# In placings of one operation: a round of planning for each option, and a machine's look at one of its options.
ROUND_COST = 400
LOOK_COST = 0.05


class Paced:
    def __init__(self, bench: Workbench) -> None:
        self.bench, self.planner = bench, Planner(bench)
        self.timetable: Timetable | None = None
        self.rounds = 0

    @property
    def settled(self) -> bool:
        return self.rounds >= ROUNDS

    def affordable(self) -> bool:
        """Return whether there is time to settle the timetable and follow it. An unsettled one is of little use."""
        shop = self.bench.shop
        planning = (ROUNDS - self.rounds) * ROUND_COST * len(shop.step) / shop.operation_count
        return self.bench.affords(planning + PASSES + LOOK_COST * len(shop.step) / self.bench.machines)

    def build(self) -> Draft | None:
        """Improve the timetable until it is settled, and follow it from either end."""
        bench = self.bench
        if self.timetable is None or not self.settled:
            self.timetable, self.rounds = self.planner.improve(), self.rounds + 1
        if self.rounds < FIRST_USEFUL_ROUND or not bench.affords(PASSES):
            return None
        side = int(bench.rng.integers(2))
        pace = Pace(bench.between(*SLACK), bench.between(*RESTRAINT) * bench.typical, bench.between(*HASTE))
        sequence = follow(bench.sides[side], reflected(self.timetable) if side == MIRRORED else self.timetable, pace)
        draft = bench.justify(bench.place(side, sequence), PASSES)
        return reassign(bench, draft) if self.settled and bench.flexible else draft
