"""How the search's budget is cut into coolings, and what each is to do.

One cooling settles which orders come late within its first moments, and single moves cannot undo that. So after two
openings from unlike plans, each cooling is a kick, as in iterated local search (Lourenço, Martin and Stützle, 2003): it
starts from the best plan, with one order's weight changed for a while. An instance too large for several kicks gets
one long cooling.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.objective import Score
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan
from app.solvers.lots.search.tuning import Tuning

# The shares of the budget for each opening, for the short cooling that comes before a long one, and for the last.
OPENING_SHARE, QUICK_SHARE, LAST_SHARE = 0.12, 0.03, 0.03
# A cooling gains little from more work than this times the square of its nodes.
ENOUGH_WORK = 1_500
# Less work than this is never enough for a cooling or a kick. Kicks are made only if there is time for so many.
LEAST_WORK, FEWEST_KICKS = 200_000, 5
# A kick's heat, as a factor on the usual, and the part of it during which the weight is changed.
KICK_HEAT, KICK_LENGTH = (0.3, 0.9), 1 / 3
# With leeway, a kick's outcome is its best plan from this point on. Before it, that is mostly the plan it started from.
OUTCOME_FROM = 0.4
# A costly order's weight is raised by the first factor. With this chance, a large one's is lowered by the second.
RAISED, LOWERED, LOWERING_CHANCE = 8.0, 0.03, 0.3
# For the makespan, an order is drawn forward at this price for a tick.
DRAWING_PRICE = 0.5
# The opening from EDD presses hardest on the latest orders, so that none is given up early, until this point.
EVENING_UNTIL = 0.7

# Given the point of the cooling and each order's tardiness, the factor on each order's price.
Emphasis = Callable[[float, Ints], Floats | float]


@dataclass
class AnnealingPhase:
    """One cooling, from one point of the budget to another. All threads work on a `shared` one and pool its `best`.

    At the point `forgets_at` of the cooling, if there is one, the best so far is forgotten.
    """

    begins: float
    ends: float
    tuning: Tuning
    start: Plan
    emphasis: Emphasis = lambda *_: 1.0
    shared: bool = False
    forgets_at: float | None = None
    best: list[tuple[Score, Plan]] = field(default_factory=list)


class PhasePlanner:
    """Hands out phases. `other_start` makes the second opening's plan, and is None where the first is good already."""

    def __init__(self, shop: LotShop, other_start: Callable[[], Plan] | None, rng: np.random.Generator) -> None:
        self._shop, self._other_start, self._rng = shop, other_start, rng
        self._count, self._shared, self._aim = 0, list[AnnealingPhase](), list[Tuning]()
        self._outcomes = list[tuple[Score, Plan]]()  # of the kicks that may be gone on from, the latest last

    def record(self, phase: AnnealingPhase) -> None:
        """Take note of how a phase ended."""
        if phase.forgets_at is not None:
            self._outcomes += phase.best

    def next(
        self, now: float, whole_work: float, best: tuple[Score, Plan], aim: Tuning, tidying: Tuning
    ) -> AnnealingPhase:
        """Return what a thread is to do at this point of the budget, given the best plan and what to aim at."""
        score, plan = best
        if self._aim != [aim]:
            self._count, self._shared, self._aim = 0, [], [aim]
        if self._shared and now < self._shared[0].ends:
            return self._shared[0]
        nodes, left, self._count = len(plan.sublot), 1 - LAST_SHARE - now, self._count + 1
        kick = max(LEAST_WORK, aim.kick_work * nodes**aim.kick_power) / whole_work
        enough = max(LEAST_WORK, ENOUGH_WORK * nodes**2) / whole_work

        def cooling(length: float, start: Plan = plan) -> AnnealingPhase:
            tuning = aim.scaled(length * whole_work / nodes**2, is_warm=self._other_start is None)
            return AnnealingPhase(now, now + length, tuning, start)

        if left < min(LAST_SHARE, kick / 2):
            phase = AnnealingPhase(now, 1.0, tidying, plan)
        elif FEWEST_KICKS * kick > 1:
            phase = cooling(QUICK_SHARE if self._count == 1 else left)
        elif self._count == 1:
            return cooling(min(left, enough, OPENING_SHARE))
        elif self._count == 2:
            is_free = self._other_start and (aim.is_for_tardiness or not aim.late_price)
            phase = cooling(
                min(left, enough, OPENING_SHARE), self._other_start() if self._other_start and is_free else plan
            )
            return replace(phase, emphasis=_evening_out) if aim.is_for_tardiness else phase
        else:
            heated, ends = aim.heated(self._rng.uniform(*KICK_HEAT)), now + (kick if left > 1.5 * kick else left)
            if not aim.leeway:
                return AnnealingPhase(now, ends, heated, plan, self._kick(aim))
            start = self._latest_within(score.tardiness * (1 + aim.leeway * (1 - now))) or plan
            return AnnealingPhase(now, ends, heated, start, self._kick(aim), forgets_at=OUTCOME_FROM)
        phase.shared, self._shared = True, [phase]
        return phase

    def _latest_within(self, tardiness: float) -> Plan | None:
        """Return the latest outcome with no more tardiness than this: record-to-record travel (Dueck, 1993)."""
        self._outcomes = [outcome for outcome in self._outcomes if outcome[0].tardiness <= tardiness][-1:]
        return self._outcomes[0][1] if self._outcomes else None

    def _kick(self, aim: Tuning) -> Emphasis:
        """The order is drawn at the start of the cooling, when the tardiness is that of the plan it starts from."""
        cohorts, weights, rng = self._shop.cohorts, self._shop.orders["weight"], self._rng.spawn(1)[0]
        operations = cohorts["batches"] * cohorts["size"] * cohorts["stages"]
        size, factors = np.bincount(cohorts["order"], operations, len(weights)) + 0.0, np.ones(len(weights))

        def emphasis(progress: float, tardiness: Ints) -> Floats | float:
            if progress >= KICK_LENGTH:
                return 1.0
            if (factors == 1).all():
                if not aim.is_for_tardiness:
                    pick_weight, factor = size, DRAWING_PRICE * len(weights) / (aim.flow_price or 1.0)
                elif rng.random() < LOWERING_CHANCE:
                    pick_weight, factor = (size / np.where(weights > 0, weights, np.inf)) ** 2, LOWERED
                else:
                    pick_weight, factor = weights * tardiness * (size > 0), RAISED
                factors[rng.choice(len(weights), p=pick_weight / pick_weight.sum() if pick_weight.any() else None)] = (
                    factor
                )
            return factors

        return emphasis


def _evening_out(progress: float, tardiness: Ints) -> Floats:
    strength = max(0.0, 1 - progress / EVENING_UNTIL)
    return np.asarray((0.3 + 0.7 * tardiness / (tardiness.mean() + 1)) ** (strength / 2))
