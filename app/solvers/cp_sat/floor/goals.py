"""The makespan and the weighted tardiness, in any model of batch steps."""

from collections import defaultdict
from collections.abc import Mapping

from ortools.sat.python.cp_model import IntVar, LinearExpr

from app.solvers.cp_sat.floor.positions import Builder
from app.solvers.cp_sat.floor.scope import FloorScope, Goal


def add_goals(
    build: Builder, scope: FloorScope, lasts: Mapping[int, IntVar], known_ends: Mapping[int, int]
) -> dict[Goal, LinearExpr]:
    """Return both, given the ends of the routes' last batch steps. The tardiness may not pass the known schedule's."""
    state = scope.shop.instance.resumption
    known = max(scope.earliest, state.makespan if state else 0, *known_ends.values())
    makespan = build.time(scope.earliest, max(scope.latest, known), known)
    for end in lasts.values():
        build.cp.add(makespan >= end)
    tardiness, known_tardiness = _weighted_tardiness(build, scope, lasts, known_ends)
    if scope.most_tardiness is not None and scope.goal != "tardiness":
        build.cp.add(tardiness <= known_tardiness)
    return {"tardiness": tardiness, "makespan": makespan}


def _weighted_tardiness(
    build: Builder, scope: FloorScope, lasts: Mapping[int, IntVar], known_ends: Mapping[int, int]
) -> tuple[LinearExpr, int]:
    """Return the sum over the orders that have work in the model, and its value in the known schedule."""
    instance, steps = scope.shop.instance, scope.shop.steps
    by_order = defaultdict(list)
    for index in lasts:
        by_order[steps[index].order].append(index)
    terms, weights, total = [], [], 0
    for order, own in by_order.items():
        if (weight := scope.weights[order]) and (due := instance.orders[order].due):
            least = max(0, (instance.resumption.order_done[order] if instance.resumption else 0) - due.ticks)
            beyond = steps[own[0]].wait - due.ticks
            known = max(least, *(known_ends[index] + beyond for index in own))
            late = build.time(least, max(known, scope.windows[own[0]][1] + beyond), known)
            for index in own:
                build.cp.add(late >= lasts[index] + beyond // scope.unit)
            terms.append(late)
            weights.append(weight)
            total += weight * (known // scope.unit)
    return LinearExpr.weighted_sum(terms, weights), total
