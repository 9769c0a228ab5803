"""`edd` and `atcs`: the dispatching rules that a planner knows, with each order as one lot."""

from collections.abc import Callable
from functools import partial

import numpy as np
from pydantic import Field

from app.shop.features import SHOP_FLOOR
from app.solvers.control import Control, FloorSolution
from app.solvers.floor_problem import FloorProblem
from app.solvers.lots.construction.dispatching import Rule, dispatch
from app.solvers.lots.construction.rules import Estimates, apparent_tardiness_cost, cut_evenly, earliest_due_date
from app.solvers.lots.graph.layout import new_graph, plan_of, snapshot_of
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan
from app.solvers.lots.planning import Planning
from app.solvers.method import Method, Options

RuleMaker = Callable[[LotShop, Graph], Rule]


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


def dispatch_whole_orders(make_rule: RuleMaker, shop: LotShop) -> Plan:
    """Return the plan that a rule makes, with one sublot for each cohort."""
    graph = new_graph(shop, np.ones(len(shop.cohorts), np.int64))
    cut_evenly(shop, graph, 1)
    if len(graph.lifted):
        dispatch(shop, graph, make_rule(shop, graph))
    return plan_of(shop, graph, snapshot_of(graph))


def atcs_rule(look_ahead: float, setup_scale: float, foresight: float = 0.0) -> RuleMaker:
    """Return what makes the ATCS rule with these parameters, for the sublots that a graph holds."""
    return lambda shop, graph: apparent_tardiness_cost(Estimates(shop, graph), look_ahead, setup_scale, foresight)


def _follow(make_rule: RuleMaker, problem: FloorProblem, control: Control) -> FloorSolution:
    planning = Planning(problem, control)
    planning.begin(partial(dispatch_whole_orders, make_rule))
    return planning.solution()


def _solve_edd(problem: FloorProblem, options: Options, control: Control) -> FloorSolution:
    return _follow(earliest_due_date, problem, control)


def _solve_atcs(problem: FloorProblem, options: AtcsOptions, control: Control) -> FloorSolution:
    return _follow(atcs_rule(options.look_ahead, options.setup_scale), problem, control)


EDD = Method(
    "edd",
    "Dispatching rule for whole orders: the earliest due date goes first.",
    None,
    Options,
    default_time_limit=60,
    solve_floor=_solve_edd,
    sound_for=SHOP_FLOOR,
)
ATCS = Method(
    "atcs",
    "Dispatching rule for whole orders: apparent tardiness cost with setups, which weighs urgency against changeovers.",
    None,
    AtcsOptions,
    default_time_limit=60,
    solve_floor=_solve_atcs,
    sound_for=SHOP_FLOOR,
)
