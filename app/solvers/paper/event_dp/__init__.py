"""The paper's event-driven model, and the method `event-dp`, which searches it exactly."""

from pydantic import Field

from app.shop.model import Instance
from app.solvers.control import Budget, Control, Solution
from app.solvers.method import Method, SearchOptions
from app.solvers.paper.event_dp.bound import RemainingTimeBound
from app.solvers.paper.event_dp.model import EventModel
from app.solvers.paper.event_dp.search import Search
from app.solvers.paper.event_dp.warm_start import warm_start
from app.solvers.problem import Problem

MAX_OPERATIONS = 50_000
# A state has a count for every step. Past this many, the states of a single schedule would fill the memory.
MAX_STEPS = 2_000


class EventDpOptions(SearchOptions):
    """An iteration expands one state."""

    max_states: int = Field(
        default=2_000_000,
        ge=1,
        le=10**15,
        description="Stop with the best schedule and the bound proved so far once this many states are held. "
        "The search also stops when they take about 1 GB.",
    )


def solve(problem: Problem, options: EventDpOptions, control: Control) -> Solution:
    """Start from a quickly made schedule, and search the states for a shorter one until none can exist."""
    start, model = warm_start(problem, control), EventModel(problem.shop)
    time_bound, budget = RemainingTimeBound(model, problem.fluid.prices), Budget(control, options.max_iterations)
    search = Search(model, time_bound, start, budget, options.max_states)
    ending = search.run(problem.lower_bound)
    details = {"status": ending, "states": search.state_count, "iterations": budget.iterations}
    return Solution(search.best, details, search.lower_bound)


def _can_hold(instance: Instance) -> bool:
    return sum(len(job_type.steps) for job_type, copies in instance.demand if copies) <= MAX_STEPS


def _warm_up(problem: Problem) -> None:
    warm_start(problem, Control())


EVENT_DP = Method(
    "event-dp",
    "Exact: best-first search over the paper's event-driven states. For few job types on few machines.",
    solve,
    EventDpOptions,
    default_time_limit=60,
    max_operations=MAX_OPERATIONS,
    can_hold=_can_hold,
    warm_up=_warm_up,
)
