"""The move `smooth`: anneal a whole schedule by sweeps, back and forth, from soft and noisy maxima to sharp ones."""

import numpy as np

from app.solvers.auto.decoding import reflect
from app.solvers.auto.incumbent import Candidate
from app.solvers.auto.smoothing.sweep import SweepSettings, sweep
from app.solvers.auto.state import SearchState
from app.solvers.auto.tabu.move import search_random_window

# The ranges that an annealing draws its settings from, tuned as docs/auto.md says. Widths are in mean times, and noise
# is in widths.
SWEEPS = 20, 200
FIRST_WIDTH, LAST_WIDTH = (0.3, 2), 0.12
FIRST_NOISE, LAST_NOISE = (0.2, 0.7), 0.1
REDUCED_COST_WEIGHT = 0.01, 0.4
REACH = 4  # operations for each machine
# After a sweep, the chances of closing the gaps and of a tabu search, which both make moves that a sweep cannot.
JUSTIFYING, SEARCHING = 0.2, 0.35
# With those, a sweep takes as long as so many passes.
SWEEP_COST = 6


def can_smooth(state: SearchState) -> bool:
    """Return whether there is time for the shortest annealing."""
    return state.affords(SWEEPS[0] * SWEEP_COST)


def smooth(state: SearchState) -> None:
    """Anneal the best schedule once. It may get worse on the way, and whatever is better is kept."""
    candidate, sweeps = state.best, state.log_uniform(*SWEEPS)
    while sweeps > SWEEPS[0] and not state.affords(sweeps * SWEEP_COST):
        sweeps /= 2
    widths = state.mean_time * np.geomspace(state.log_uniform(*FIRST_WIDTH), LAST_WIDTH, int(sweeps))
    noises = np.linspace(state.log_uniform(*FIRST_NOISE), LAST_NOISE, int(sweeps))
    reduced_cost_penalty = state.log_uniform(*REDUCED_COST_WEIGHT) * state.machines * state.reduced_cost
    for width, noise in zip(widths, noises, strict=True):
        if not state.affords(SWEEP_COST):
            break
        candidate = sweep_back(
            state, candidate, SweepSettings(width, noise, REACH * state.machines, reduced_cost_penalty)
        )
        if state.rng.random() < JUSTIFYING:
            candidate = state.reverse_pass(state.reverse_pass(candidate))
        if state.rng.random() < SEARCHING:
            candidate = search_random_window(state, candidate)


def sweep_back(state: SearchState, candidate: Candidate, settings: SweepSettings) -> Candidate:
    """Sweep from the other end of time."""
    direction = 1 - candidate.direction
    swept = sweep(state.shops[direction], reflect(state.shop, candidate.placement), settings, state.random)
    return state.consider(Candidate(swept, direction))
