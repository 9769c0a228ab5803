"""Turn an allocation into quotas and a dispatching rule, and dispatch the whole instance in one piece."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from app.fluid.lp import NOISE, machine_loads
from app.fluid.rounding import round_amounts
from app.shop.arrays import Floats, Ints
from app.solvers.auto.incumbent import BACKWARD, FORWARD, Candidate
from app.solvers.auto.quotas.balancing import BalanceGoal, balance
from app.solvers.auto.quotas.dispatching import NO_OPTION, DispatchRule, dispatch
from app.solvers.auto.state import SearchState

# How far steps with long tails run ahead. This and the ranges below are tuned as docs/auto.md says.
TAIL_WEIGHTS = 3, 30, 300
# So many of each machine's first operations can be forced.
FORCED_DECISIONS = 24
# Of each quota, so many operations may go to another machine when the loads are evened out.
MOVABLE = 5
# The ranges that a balancing draws its settings from. The quadratic weight is for each mean time.
LOAD_PRICE = 0.1, 3
QUADRATIC_WEIGHT = 0.3, 30
BALANCE_EVALUATIONS = 500_000
EVALUATIONS_PER_OPERATION = 1_000
PASSES = 6
# With time for fewer passes than this, they are better spent on the halves.
AMPLE = 80


class Borrowing(NamedTuple):
    """Who may take work from another machine's quota, when it has none of its own."""

    waste: float = 0.0  # a priced machine, where less than this share of its time is wasted
    slowness: float = 0.0  # any other, where it needs at most so many times the step's shortest time


def quota_rule(
    state: SearchState, direction: int, quota: Ints, tail_weight: float, borrowing: Borrowing
) -> DispatchRule:
    """Return the rule that works through these quotas, with each step ahead in proportion to its tail."""
    shop = state.shops[direction]
    unpriced = (state.cost == 0) & (shop.time <= borrowing.slowness * shop.shortest[shop.step])
    may_borrow = unpriced | (state.reduced_cost < borrowing.waste * state.cost)
    forced = np.full((shop.machine_count, FORCED_DECISIONS), NO_OPTION)
    return DispatchRule(
        quota=quota,
        lead=shop.tail.astype(np.float64) * (tail_weight / state.lower_bound),
        may_borrow=may_borrow,
        forced=forced,
    )


def balance_loads(state: SearchState, zone: Ints, load: Ints) -> tuple[Ints, Ints]:
    """Return the options of `zone`, with machines changed so that the largest load is small, and the new loads."""
    target = max(state.lower_bound, math.ceil(state.prices @ load - NOISE * load.max()))
    load_price = state.log_uniform(*LOAD_PRICE) * state.machines * state.prices
    evaluations = min(BALANCE_EVALUATIONS, EVALUATIONS_PER_OPERATION * len(zone))
    return balance(
        state.shop,
        zone,
        load,
        BalanceGoal(target, load_price, state.log_uniform(*QUADRATIC_WEIGHT) / state.mean_time, evaluations),
        state.random,
    )


def dispatch_once(state: SearchState, amounts: Floats) -> Candidate:
    """Make the first schedule."""
    rule = quota_rule(state, FORWARD, _quotas(state, amounts), TAIL_WEIGHTS[0], Borrowing())
    return state.place(FORWARD, dispatch(state.shop, rule)[0])


def dispatch_whole(state: SearchState, amounts: Floats) -> Candidate:
    """Try each weight of the tails from both ends, and justify the best."""
    if not state.affords(AMPLE):
        return state.best
    quota = _quotas(state, amounts)
    for tail_weight, direction in product(TAIL_WEIGHTS, (BACKWARD, FORWARD)):
        if not state.should_stop():
            state.place(
                direction,
                dispatch(state.shops[direction], quota_rule(state, direction, quota, tail_weight, Borrowing()))[0],
            )
    return state.justify(state.best, PASSES)


def _quotas(state: SearchState, amounts: Floats) -> Ints:
    shop = state.shop
    quota = round_amounts(shop, amounts, shop.copies)
    load = (machine_loads(shop, quota.astype(np.float64)) + state.bounds.offsets).astype(np.int64)
    movable = np.minimum(quota, MOVABLE)
    moved, _ = balance_loads(state, np.repeat(np.arange(len(quota), dtype=np.int32), movable), load)
    return quota - movable + np.bincount(moved, minlength=len(quota))
