"""`edd` and `atcs`: the dispatching rules that a planner knows, with each order as one lot."""

from functools import partial

from pydantic import Field

from app.shop.features import WHOLE_FACTORY
from app.solvers.control import Control, FloorSolution
from app.solvers.floor_problem import FloorProblem
from app.solvers.lots.construction.rules import apparent_tardiness_cost, earliest_due_date
from app.solvers.lots.construction.whole_orders import RuleMaker, dispatch_whole_orders
from app.solvers.lots.planning import Planning
from app.solvers.method import Method, Options


class AtcsOptions(Options):
    """The two scaling parameters of the rule. The defaults are in the middle of the range that is usually advised."""

    look_ahead: float = Field(
        default=2,
        ge=1e-3,
        le=1e6,
        description="k1: the slack, in mean lot times, that divides an order's priority by e.",
    )
    setup_scale: float = Field(
        default=1, ge=1e-3, le=1e6, description="k2: the changeover, in mean changeovers, that divides a priority by e."
    )


def _follow(make_rule: RuleMaker, problem: FloorProblem, control: Control) -> FloorSolution:
    planning = Planning(problem, control)
    planning.begin(partial(dispatch_whole_orders, make_rule))
    return planning.solution()


def _solve_edd(problem: FloorProblem, options: Options, control: Control) -> FloorSolution:
    return _follow(earliest_due_date, problem, control)


def _solve_atcs(problem: FloorProblem, options: AtcsOptions, control: Control) -> FloorSolution:
    return _follow(
        partial(apparent_tardiness_cost, look_ahead=options.look_ahead, setup_scale=options.setup_scale),
        problem,
        control,
    )


EDD = Method(
    "edd",
    "Dispatching rule for whole orders: the earliest due date goes first.",
    None,
    Options,
    default_time_limit=60,
    solve_floor=_solve_edd,
    sound_for=WHOLE_FACTORY,
)
ATCS = Method(
    "atcs",
    "Dispatching rule for whole orders: apparent tardiness cost with setups, which weighs urgency against changeovers.",
    None,
    AtcsOptions,
    default_time_limit=60,
    solve_floor=_solve_atcs,
    sound_for=WHOLE_FACTORY,
)
