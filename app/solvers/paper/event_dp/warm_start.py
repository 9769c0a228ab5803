"""A good first schedule, for the search to start from."""

from app.solvers.control import Control, Solution
from app.solvers.paper import tctr
from app.solvers.paper.dispatching import Rule, dispatch
from app.solvers.placement import Placement
from app.solvers.problem import Problem

# TCTR may take this share of the time that is left. The rest is the exact method's.
TCTR_SHARE = 0.5


def warm_start(problem: Problem, control: Control) -> Placement:
    """Return the best schedule of the dispatching rules and TCTR, and report it."""
    best = _best(control, *(dispatch(problem.shop, rule)[0] for rule in Rule))
    control.report(Solution(best))
    if best.makespan > problem.lower_bound and not control.should_stop():
        share = Control(control.remaining() * TCTR_SHARE, control.seed, control.cancelled)
        replayed = tctr.solve(problem, tctr.TctrOptions(), share).placement
        best = _best(control, best, replayed)
        control.report(Solution(best))
    return best


def _best(control: Control, *placements: Placement) -> Placement:
    return min(placements, key=lambda placement: Solution(placement).score.rank(control.objective))
