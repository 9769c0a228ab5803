"""The annealing's parameters, for each objective.

The results are sensitive to the temperatures, `flow_price`, `softness`, `critical_share` and `leeway`, and hardly to
the rest. Tune them on the generated factories with seeds below 1000, and measure on the others.
"""

from dataclasses import dataclass, replace
from typing import Self

# A hotter start needs longer to cool. However long a phase is, it is heated by no more than this factor.
HOTTEST = 1.5
# A plan that is good already is heated by this factor only, so that it is not undone.
WARM_START = 0.25


@dataclass(frozen=True)
class Tuning:
    """Prices are for one tick. Temperatures and `softness` are in the time of a mean node."""

    hot: float
    cold: float
    end_price: float  # of the makespan
    late_price: float = 0.0  # of an order of mean weight that is late
    flow_price: float = 0.0  # of the same order, late or not
    load_price: float = 0.3  # of work or changeover on every machine at once
    even_share: float = 0.4  # of that price, how much falls on all machines alike and not on the scarce ones
    softness: float = 0.15  # how near the makespan a machine must end to count toward it
    warning_time: float = 2.0  # in temperatures: how long before its due date an order begins to count as late
    is_smoothed: bool = True  # whether lateness is by open time at first, and by the clock only as it cools
    sublot_penalty: float = 2.0  # in temperatures: the cost of one more sublot
    critical_share: float = 0.85  # of the moves, how many start from a node on a critical path
    kick_work: float = 350  # a kick has this work times its nodes to the `kick_power`
    kick_power: float = 1.5
    # The temperatures suit a phase with this much work for each square of its nodes, and follow the work by this power.
    usual_effort: float = 160
    effort_power: float = 0.3
    coolest: float = 0.2
    least_fall: float = 2  # the first temperature is at least so many times the last
    leeway: float = 0.0  # a kick starts where the last one ended, if that has at most this share more tardiness

    @property
    def is_for_tardiness(self) -> bool:
        """Tell whether the tardiness is what it is after, and not a limit to keep while it lowers the makespan."""
        return self.end_price < 1

    def scaled(self, effort: float, *, is_warm: bool) -> Self:
        """Return these parameters for a phase with so much work for each square of its nodes."""
        factor = min(HOTTEST, max(self.coolest, (effort / self.usual_effort) ** self.effort_power))
        return self.heated(factor * (WARM_START if is_warm else 1.0))

    def in_factory(self, heat: float) -> Self:
        """Return these parameters for a factory. Its moves are dearer, and a short cooling cannot undo much heat."""
        hotter = replace(self, hot=heat * self.hot, cold=heat * self.cold, kick_work=400, kick_power=2.0)
        return replace(hotter, usual_effort=300, effort_power=0.9, coolest=0.02, least_fall=8)

    def heated(self, factor: float) -> Self:
        """Return these parameters with the first temperature times this factor."""
        return replace(self, hot=self.hot * factor, cold=min(self.cold, self.hot * factor / self.least_fall))


FOR_TARDINESS = Tuning(
    hot=0.12, cold=0.01, end_price=0.02, late_price=1, flow_price=0.02, softness=1.0, sublot_penalty=0.7
)
# With no choice of machines or sublots, heat spoils nothing that is slow to mend, and the barriers are higher. So kicks
# may go on from a worse plan.
FOR_SEQUENCING = replace(FOR_TARDINESS, hot=1.2, cold=0.25, warning_time=0.8, kick_work=180, leeway=0.1)
FOR_MAKESPAN = Tuning(hot=0.07, cold=0.003, end_price=1, flow_price=0.02, load_price=0.2, critical_share=0.7)
# Thousands of small sublots with little idle time, where what is left to gain is changeovers.
FOR_FINE_PLAN = replace(FOR_MAKESPAN, hot=0.02, cold=0.001, flow_price=0, load_price=1, softness=2)
# The makespan, once the tardiness can get no lower.
FOR_ON_TIME = replace(FOR_MAKESPAN, late_price=3, is_smoothed=False, warning_time=0.3)
# The factors on the temperatures in a factory, where a small change shifts who waits for whom.
FACTORY_HEAT_FOR_TARDINESS, FACTORY_HEAT_FOR_MAKESPAN = 5.0, 2.5
# What breaks ties, at the very end.
TIDYING_MAKESPAN = Tuning(
    hot=0.002, cold=1e-4, end_price=1, softness=0.02, load_price=0.1, even_share=1, sublot_penalty=10
)
TIDYING_TARDINESS = replace(TIDYING_MAKESPAN, late_price=200, is_smoothed=False, warning_time=0.01, softness=0.3)
