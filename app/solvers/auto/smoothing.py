"""Anneal a whole schedule by sweeps, back and forth, from a soft and noisy view of its paths to a sharp one."""

import numpy as np

from app.solvers.auto.improving import search_anywhere
from app.solvers.auto.placing import reflect
from app.solvers.auto.sweeping import Softness, sweep
from app.solvers.auto.workbench import Draft, Workbench

# The ranges that an annealing draws its settings from. Widths are in typical times, and noise is in widths.
SWEEPS = 20, 200
FIRST_WIDTH, LAST_WIDTH = (0.3, 2), 0.12
FIRST_NOISE, LAST_NOISE = (0.2, 0.7), 0.1
THRIFT = 0.01, 0.4
REACH = 4  # operations for each machine
# After a sweep, the chances of closing the gaps and of a tabu search, which both make moves that a sweep cannot.
JUSTIFYING, SEARCHING = 0.2, 0.35
# With those, a sweep takes as long as so many passes.
SWEEP_COST = 6


def can_smooth(bench: Workbench) -> bool:
    return bench.affords(SWEEPS[0] * SWEEP_COST)


def smooth(bench: Workbench) -> None:
    draft, sweeps = bench.best, bench.between(*SWEEPS)
    while sweeps > SWEEPS[0] and not bench.affords(sweeps * SWEEP_COST):
        sweeps /= 2
    widths = bench.typical * np.geomspace(bench.between(*FIRST_WIDTH), LAST_WIDTH, int(sweeps))
    noises = np.linspace(bench.between(*FIRST_NOISE), LAST_NOISE, int(sweeps))
    thrift = bench.between(*THRIFT) * bench.machines * bench.excess
    for width, noise in zip(widths, noises, strict=True):
        if not bench.affords(SWEEP_COST):
            break
        draft = sweep_back(bench, draft, Softness(width, noise, REACH * bench.machines, thrift))
        if bench.rng.random() < JUSTIFYING:
            draft = bench.flip(bench.flip(draft))
        if bench.rng.random() < SEARCHING:
            draft = search_anywhere(bench, draft)


def sweep_back(bench: Workbench, draft: Draft, softness: Softness) -> Draft:
    """Sweep from the other end of time."""
    side = 1 - draft.side
    swept = sweep(bench.sides[side], reflect(bench.shop, draft.placement), softness, bench.random)
    return bench.offer(Draft(swept, side))
