"""A good first schedule, for the exact methods to start from."""

from app.solvers.control import Control, Solution
from app.solvers.dispatching import Rule, dispatch
from app.solvers.placement import Placement
from app.solvers.problem import Problem


def warm_start(problem: Problem, control: Control) -> Placement:
    """Return the best schedule of the dispatching rules, and report it."""
    best = min((dispatch(problem.shop, rule)[0] for rule in Rule), key=lambda placement: placement.makespan)
    control.report(Solution(best))
    return best
