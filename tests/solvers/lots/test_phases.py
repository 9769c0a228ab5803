"""Which plan a kick starts from."""

import numpy as np
import pytest

from app.shop.objective import Score
from app.solvers.lots.construction.rules import earliest_due_date
from app.solvers.lots.construction.whole_orders import dispatch_whole_orders
from app.solvers.lots.plan.tables import tabulate
from app.solvers.lots.search.phases import PhasePlanner
from app.solvers.lots.search.tuning import FOR_SEQUENCING, FOR_TARDINESS, TIDYING_TARDINESS
from benchmarks.factories import factory

AMPLE_WORK = 1e9


@pytest.mark.parametrize(
    ("aim", "now", "tardiness", "goes_on"),
    [
        (FOR_SEQUENCING, 0.3, 1_060, True),
        (FOR_SEQUENCING, 0.3, 1_080, False),  # the leeway of a tenth is down to 7%
        (FOR_SEQUENCING, 0.9, 1_060, False),
        (FOR_TARDINESS, 0.3, 1_001, False),
    ],
)
def test_a_kick_goes_on_from_a_worse_plan_only_within_a_leeway_that_shrinks(aim, now, tardiness, goes_on):
    shop = tabulate(factory("due-dates", 0, orders=4), 10**7)
    best, worse = (dispatch_whole_orders(earliest_due_date, shop) for _ in range(2))
    planner = PhasePlanner(shop, None, np.random.default_rng(0))

    def next_cycle():
        return planner.next(now, AMPLE_WORK, (Score(500, 1_000), best), aim, TIDYING_TARDINESS)

    *_openings, kick = (next_cycle() for _ in range(3))
    assert kick.start is best
    kick.best = [(Score(500, tardiness), worse)]
    planner.record(kick)
    assert next_cycle().start is (worse if goes_on else best)
