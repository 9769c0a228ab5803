"""Where changeovers are small or absent, start the search over lots from the plain search's schedule.

The plain search is given the shop with several transfer batches as one copy, whose times include a setup. It leaves
hardly any idle time, which an annealing of thousands of small sublots could not match. So as setups shrink to nothing,
the result tends to the plain search's own.
"""

import math

import numpy as np

from app.solvers.auto import search as plain_search
from app.solvers.auto.options import AutoOptions
from app.solvers.control import Control
from app.solvers.lots.construction.rounds import economic_rounds, option_shares
from app.solvers.lots.plan.from_schedule import joined, plan_by_batches
from app.solvers.lots.search.driver import Search
from app.solvers.paper_shop import PaperShop
from app.solvers.placement import assemble
from app.solvers.problem import Problem

# On samples of the paper's cases with setups of one tick, the best number of rounds was the economic one over about
# the first of these, and on short operations over the second. With fewer than FEWEST_ROUNDS it is not worth a try.
COARSENESS = (3.5, 7.0)
FEWEST_ROUNDS = 2
# The plain search is given no more operations than about this, and each try this share of the budget, up to a most.
MOST_OPERATIONS = 12_000
SHARE, MOST_SECONDS, MOST_ITERATIONS = 0.2, 5.0, 20
# Past this, turning its schedule into sublots takes seconds, and plans in rounds lose little to filling the shop.
MOST_BATCH_STEPS = 1_000_000


def try_plain_search(search: Search) -> None:
    """Offer the search a plan for each coarseness, if its objective is the makespan and its changeovers allow."""
    problem, shop, control = search.problem, search.planning.shop, search.control
    batches, steps = shop.cohorts["batches"], shop.cohorts["steps"]
    if (
        shop.factory
        or search.by_tardiness
        or not problem.bounds
        or search.is_over()
        or batches @ steps > MOST_BATCH_STEPS
    ):
        return
    rounds = economic_rounds(shop, option_shares(problem.instance, shop, problem.bounds.shares))
    typical, least = np.average(batches, weights=steps), batches @ steps / MOST_OPERATIONS
    sizes = {
        math.ceil(max(least, each * typical / rounds - 0.5, 1)) for each in COARSENESS if rounds >= FEWEST_ROUNDS * each
    }
    for together in sorted(size for size in sizes if FEWEST_ROUNDS * size <= typical):
        if search.is_over():
            return
        paper, most = PaperShop(problem.instance, together, with_setups=True), search.budget.max_iterations
        seconds = min(SHARE * control.time_limit, MOST_SECONDS) if most is None else math.inf
        inner = Control(min(seconds, control.remaining()), control.seed, control.cancelled)
        plain = Problem(paper.instance, inner.time_limit)
        if plain.lower_bound:
            options = AutoOptions(max_iterations=most and min(MOST_ITERATIONS, math.ceil(SHARE * most)))
            schedule = assemble(plain.instance, plain.shop, plain_search.solve(plain, options, inner).placement)
            search.start_from_fine_plan(joined(shop, plan_by_batches(shop, paper.batch_tables(schedule))[0]))
