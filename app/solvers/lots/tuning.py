"""The annealing's parameters, for each thing that it may be after."""

from dataclasses import dataclass, replace
from typing import Self

from app.solvers.lots.annealing import MOVES


@dataclass(frozen=True)
class Tuning:
    hot: float
    cold: float
    end_weight: float
    late_price: float = 0.0
    flow_price: float = 0.0
    softness: float = 0.5
    load_price: float = 0.3
    even_share: float = 0.4
    centre: float = 0.5
    toll: float = 2.0
    trust: float = 1.0
    critical_share: float = 0.85
    trace_every: float = 2.5
    floor: float = 1.0
    warning: float = 2.0
    clock_from: float = 0.5
    patience: float = 0.8
    repair_trust: float = 0.4
    repair: float = 1.0
    mix: tuple[float, ...] = (1.0,) * len(MOVES)

    def scaled(self, effort: float, *, is_warm: bool) -> Self:
        hot = self.hot * min(2.0, max(0.2, (effort / 160) ** 0.3)) * (0.4 if is_warm else 1.0)
        return replace(self, hot=hot, cold=min(self.cold, hot / 3))


FOR_TARDINESS = Tuning(hot=0.12, cold=0.01, end_weight=0.02, late_price=1, flow_price=0.02, softness=1.0)
FOR_SEQUENCING = replace(FOR_TARDINESS, hot=1.2, cold=0.3, warning=0.7, floor=0.3)
FOR_MAKESPAN = Tuning(hot=0.05, cold=0.002, end_weight=1, load_price=0.2, critical_share=0.6)
FOR_FINE_PLAN = replace(FOR_MAKESPAN, hot=0.02, cold=0.001, load_price=1, softness=2)
FOR_ON_TIME = replace(FOR_MAKESPAN, late_price=3, clock_from=-1, warning=0.3)
TIDYING_MAKESPAN = replace(FOR_MAKESPAN, hot=0.002, cold=1e-4, softness=0.02, load_price=0.1, even_share=1, toll=10)
TIDYING_TARDINESS = replace(TIDYING_MAKESPAN, late_price=200, clock_from=-1, warning=0.01, softness=0.3)
