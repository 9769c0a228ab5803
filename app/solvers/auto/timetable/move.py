"""The move `timetable`: plan, dispatch by the plan, and then let every operation choose its machine again."""

from app.solvers.auto.decoding import MachineChoice
from app.solvers.auto.incumbent import BACKWARD, Candidate
from app.solvers.auto.state import SearchState
from app.solvers.auto.timetable.dispatching import Tolerance, dispatch_by_timetable, reflected
from app.solvers.auto.timetable.planner import ROUNDS, Timetable, TimetablePlanner

# The ranges that each try draws its settings from, tuned as docs/auto.md says. Penalties and bonuses are in mean times.
SLACK = 0.5, 4
AHEAD_PENALTY = 0.5, 6
TIME_PENALTY = 0.5, 6
PRICE_WEIGHT = 0.03, 3  # of an option's reduced cost, where the mean machine has price 1
STAY_BONUS = 0.02, 2
REASSIGNING_PASSES = 3
PASSES = 2
FIRST_USEFUL_ROUND = 3  # before it the prices are still too rough to dispatch by
# In placings of one operation: a round of planning for each option, and a machine's look at one of its options.
ROUND_COST = 400
LOOK_COST = 0.05


class TimetableMove:
    """Builds one schedule in each turn. The first turns also improve the timetable, by a round each."""

    def __init__(self, state: SearchState) -> None:
        self.state, self.planner = state, TimetablePlanner(state)
        self.timetable: Timetable | None = None
        self.rounds = 0

    @property
    def settled(self) -> bool:
        """Whether the timetable has had all its rounds."""
        return self.rounds >= ROUNDS

    def affordable(self) -> bool:
        """Return whether there is time to settle the timetable and follow it. An unsettled one is of little use."""
        shop = self.state.shop
        planning = (ROUNDS - self.rounds) * ROUND_COST * len(shop.step) / shop.operation_count
        return self.state.affords(planning + PASSES + LOOK_COST * len(shop.step) / self.state.machines)

    def build(self) -> Candidate | None:
        """Improve the timetable until it is settled, and follow it from either end."""
        state = self.state
        if self.timetable is None or not self.settled:
            self.timetable, self.rounds = self.planner.improve(), self.rounds + 1
        if self.rounds < FIRST_USEFUL_ROUND or not state.affords(PASSES):
            return None
        direction = int(state.rng.integers(2))
        tolerance = Tolerance(
            state.log_uniform(*SLACK),
            state.log_uniform(*AHEAD_PENALTY) * state.mean_time,
            state.log_uniform(*TIME_PENALTY),
        )
        sequence = dispatch_by_timetable(
            state.shops[direction], reflected(self.timetable) if direction == BACKWARD else self.timetable, tolerance
        )
        candidate = state.justify(state.place(direction, sequence), PASSES)
        return reassign(state, candidate) if self.settled and state.flexible else candidate


def reassign(state: SearchState, candidate: Candidate) -> Candidate:
    """Justify with every operation free to change machine, for an earlier end at a fair price."""
    penalty = state.log_uniform(*PRICE_WEIGHT) * state.machines * state.reduced_cost
    choice = MachineChoice(state.shop.operation_count, penalty, state.log_uniform(*STAY_BONUS) * state.mean_time)
    best = candidate
    for _ in range(REASSIGNING_PASSES):
        if state.should_stop():
            break
        candidate = state.reverse_pass(candidate, choice)
        best = candidate if candidate.makespan <= best.makespan else best
    return state.justify(best, 1)
