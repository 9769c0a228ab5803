"""The plans that the search may start from."""

from collections.abc import Iterator

from app.shop.schedule import Schedule
from app.solvers.floor_problem import FloorProblem
from app.solvers.lots.baselines import atcs_rule, dispatch_whole_orders
from app.solvers.lots.from_schedule import batch_tables, joined, plan_by_batches
from app.solvers.lots.rules import earliest_due_date
from app.solvers.lots.tables import LotShop
from app.solvers.lots.timing import Plan

# (k1, k2, foresight) of ATCS. The first is the method `atcs` with its defaults.
ATCS_SETTINGS = ((2, 1, 0), (1, 1, 1), (4, 1, 1), (2, 3, 1), (8, 0.5, 0.3), (4, 3, 0))


def first_plan(shop: LotShop) -> Plan:
    """Return a fair plan at once, whatever the objective."""
    return dispatch_whole_orders(atcs_rule(*ATCS_SETTINGS[0]), shop)


def dispatched(shop: LotShop) -> Iterator[Plan]:
    """Yield the plans of the other priority rules."""
    for settings in ATCS_SETTINGS[1:]:
        yield dispatch_whole_orders(atcs_rule(*settings), shop)
    yield dispatch_whole_orders(earliest_due_date, shop)


def continued(problem: FloorProblem, shop: LotShop, earlier: Schedule) -> Iterator[Plan]:
    """Yield an earlier schedule's machines and sequences as a plan, with any new work first, and then with it last."""
    tables = batch_tables(problem.instance, earlier)
    yield joined(shop, plan_by_batches(shop, tables)[0])
    if earlier.machine.min() < 0:
        yield joined(shop, plan_by_batches(shop, tables, float(earlier.makespan))[0])
