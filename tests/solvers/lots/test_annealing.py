"""The graph that the search works on, held against the exact timing of its plans."""

from dataclasses import replace

import numpy as np
import pytest

from app.solvers.lots.construction.starts import first_plan
from app.solvers.lots.graph.layout import active_nodes, plan_of, snapshot_of
from app.solvers.lots.graph.nodes import MOST_SEGMENTS
from app.solvers.lots.plan.tables import tabulate
from app.solvers.lots.plan.timing import time_plan
from app.solvers.lots.search.annealer import Annealer
from app.solvers.lots.search.tuning import FOR_TARDINESS
from tests.floors import RULES, random_floor, resumed

# A step of no time at the edge of a break is only estimated.
TIMED_EXACTLY = tuple(rule for rule in RULES if rule != "zeros")
HOT = replace(FOR_TARDINESS, hot=3.0, sublot_penalty=0.0)


@pytest.mark.parametrize("rules", [TIMED_EXACTLY, ("setups", "families", "shifts", "due dates", "batches", "releases")])
def test_after_any_moves_the_graph_has_the_times_that_the_exact_timing_gives(rules):
    compared = split = 0
    for seed in range(40):
        instance = random_floor(seed, rules=rules, copies=14)
        instance = resumed(instance, seed) if seed % 3 == 0 else instance
        if not instance.cohorts:
            continue
        shop = tabulate(instance, 20_000)
        annealer = Annealer(shop, np.minimum(4, shop.cohorts["batches"]), True, None, np.random.default_rng(seed))
        annealer.begin(first_plan(shop), HOT)
        for _ in range(3):
            annealer.run(0.0, 5_000)
            graph = annealer.graph
            plan = plan_of(shop, graph, snapshot_of(graph))
            assert np.bincount(plan.cohort, plan.batches).tolist() == shop.cohorts["batches"].tolist()
            if graph.nodes["segments"][active_nodes(graph)].max() < MOST_SEGMENTS:
                timed = time_plan(instance, shop, plan)
                assert graph.orders["done"][: len(shop.orders)].tolist() == timed.done.tolist()
                assert graph.tally["tardiness"][0] == pytest.approx(timed.score.tardiness, abs=1e-6)
                assert graph.tally["changeovers"][0] == timed.score.changeovers
                compared, split = compared + 1, split + (len(plan.cohort) > len(shop.cohorts))
    assert compared > 80
    assert split > 20
