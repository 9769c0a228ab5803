"""The LPs that say which machine does how much: levelling the fluid plan, and splitting it into halves."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, csr_array

from app.fluid.lp import NOISE, machine_loads, minimise_max_load
from app.fluid.rounding import round_amounts
from app.shop.arrays import Floats, Ints
from app.shop.flat import NO_STEP
from app.solvers.auto.state import SearchState

# Each round is an LP that fixes the loads of the fullest machines that remain.
LEVELLING_ROUNDS = 3
# One LP may take this share of the time that remains. If it needs more, the search goes on without it.
LP_SHARE = 0.25
# The split's LP takes about so many times as long as the fluid LP.
SPLIT_COST = 5
# Without time for it, every route is cut alike, with this share of its copies under way between the halves.
UNDER_WAY = 0.2, 1.0
# A machine whose load is fixed gets this much more room, as a share, so that the next LP is surely feasible.
LEEWAY = 1e-9
# The split may use, for each step, about so many options that the levelled plan does not.
EXTRA_OPTIONS = 3
# A job type with no more copies than this cannot keep a queue at every step.
FEW_COPIES = 3


def level(state: SearchState) -> Floats:
    """Return an optimal allocation that loads the other machines as little as it can: a lexicographic min-max.

    The LP has many optima, and most of them fill machines that need not be full, which then hold the others up.
    """
    shop, bounds = state.shop, state.bounds
    amounts, prices = bounds.amounts, bounds.prices
    offsets, open_machines = bounds.offsets.copy(), np.diff(shop.first_offer) > 0
    for _ in range(LEVELLING_ROUNDS):
        critical = open_machines & (prices > NOISE)
        peak = (machine_loads(shop, amounts) + offsets)[open_machines].max()
        offsets[critical] -= peak * (1 + LEEWAY)
        open_machines &= ~critical
        offsets[np.diff(shop.first_offer) == 0] = 0
        if not open_machines.any() or not _affords(state, 1):
            break
        solved = minimise_max_load(shop, offsets, open_machines, LP_SHARE * state.seconds_left())
        if solved is None:
            break
        amounts, prices = solved
    return amounts


def split(state: SearchState, amounts: Floats) -> tuple[Ints, Ints]:
    """Return quotas for two halves that leave a queue at every step, to keep the machines fed where they meet."""
    shop = state.shop
    halves = _split_by_lp(state, amounts) if _affords(state, SPLIT_COST) else None
    if halves is None:
        along = (shop.head + shop.shortest / 2) / (shop.head + shop.shortest + shop.tail)
        share = (0.5 + state.log_uniform(*UNDER_WAY) * (0.5 - along))[shop.step]
        halves = np.array([amounts * share, amounts * (1 - share)])
    early = np.minimum(np.floor(np.add.reduceat(halves[0], shop.first_option[:-1]) + 0.501), shop.copies)
    # No step may do more in the early half than the one before it. The lift restarts that minimum for each route.
    lift = (shop.job_type[-1] - shop.job_type) * (shop.copies.max() + 1)
    early = np.minimum.accumulate(early.astype(np.int64) + lift) - lift
    return round_amounts(shop, halves[0], early), round_amounts(shop, halves[1], shop.copies - early)


def _affords(state: SearchState, fluid_lps: float) -> bool:
    return not state.should_stop() and LP_SHARE * state.seconds_left() > fluid_lps * state.lp_seconds


def _split_by_lp(state: SearchState, amounts: Floats) -> Floats | None:
    """Return the amounts of two halves of equal load with the longest queues. The variables are shares of a step."""
    shop, steps = state.shop, state.shop.step_count
    cheap = state.reduced_cost <= NOISE * state.mean_time
    options = np.flatnonzero(
        (amounts > 0) | cheap & (state.rng.random(len(cheap)) * cheap.sum() < EXTRA_OPTIONS * steps)
    )
    columns, step = np.arange(len(options)), shop.step[options]
    loads = machine_loads(shop, amounts)
    peak = (loads + state.bounds.offsets).max()
    room = (loads + (peak - state.bounds.offsets - loads) / 2) / 2 / peak * (1 + LEEWAY)

    share = csr_array((np.ones(len(options)), (step, columns)), (steps, len(options)))
    work = shop.copies[step] * (shop.time[options] / peak)
    load = csr_array((work, (shop.machine[options], columns)), (shop.machine_count, len(options)))
    inner = np.flatnonzero(shop.previous != NO_STEP)
    queue = csr_array((shop.copies[inner, None] > FEW_COPIES).astype(np.float64))
    result = linprog(
        np.r_[np.zeros(2 * len(options)), -1.0],
        block_array([[load, None, None], [None, load, None], [share[inner] - share[inner - 1], None, queue]]),
        np.r_[room, room, np.zeros(len(inner))],
        block_array([[share, share, csr_array((steps, 1))]]),
        np.ones(steps),
        bounds=(0, 1),
        options={"time_limit": LP_SHARE * state.seconds_left()},
    )
    if not result.success:
        return None
    halves = np.zeros((2, len(amounts)))
    halves[:, options] = np.maximum(result.x[:-1].reshape(2, -1), 0) * shop.copies[step]
    return halves
