"""Try ever leaner pacings of a schedule, and keep each that has less work in progress and is no longer."""

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.auto.decoding import place, reflect
from app.solvers.auto.incumbent import BACKWARD, Candidate
from app.solvers.auto.precedence import link_jobs, resequence
from app.solvers.auto.state import FINISHING_PASSES, SearchState
from app.solvers.auto.tabu.search import TabuSettings, tabu_search
from app.solvers.auto.tabu.window import cut_window
from app.solvers.auto.wip.dispatching import Pacing, pace_stretch
from app.solvers.kernels.sorting import radix_argsort
from app.solvers.placement import Placement

# These are tuned as docs/auto.md says. Times are in mean processing times.
TRIES = 16
# Where the longest route is above this share of the makespan, the shop is always filling or draining, and pacing seldom
# succeeds.
LONG_ROUTE_SHARE, TRIES_ON_LONG_ROUTES = 0.1, 2
TRY_PASSES = 10  # a try takes about as long as so many passes
# The *margin* is the operations at each end of the schedule that a try leaves as they are. At first it is so many
# copies for each machine, and at most the first share of all operations. It never passes the second.
FIRST_MARGIN = 8
FIRST_MARGIN_SHARE, MOST_MARGIN_SHARE = 0.125, 0.35
# It grows by these factors after a miss, before and after the first hit, and shrinks by the last after a hit.
AFTER_EARLY_MISS, AFTER_MISS, AFTER_HIT = 1.6, 1.15, 0.6
JITTER = 1.3
# The ranges that each try draws its settings from.
WAIT, LAST_WAIT = (1, 4), (4, 24)
ADVANCE = 0.2, 4
LEAD = 2, 200  # in copies
# A try that is too long by this much has starved a bottleneck all along. Until the first hit, each such try raises the
# safety stock by this factor.
FAR_MISS, MORE_STOCK = 30, 3
# A try that is too long by less than this is given a short tabu search, where its stretch ends.
REPAIRABLE = 5
REPAIR_REACH = 10  # operations for each machine, on either side
REPAIR_WORK, REPAIR_TENURE = 200_000, 8
# A run that is cancelled still spends up to so many seconds here.
SECONDS_WHEN_CANCELLED = 0.2


def passes_wanted(state: SearchState) -> int:
    """Return how long `reduce_wip` takes if it is not cut short, in passes."""
    return (1 + _tries(state)) * TRY_PASSES


def reduce_wip(state: SearchState) -> tuple[Placement, int]:
    """Return a schedule that is no longer than the best, with less work in progress, and the number of tries made.

    By Little's law, the mean work in progress is the copies' total flow time over the makespan, so that is minimised.
    In the result, only a first step may start later than it could.
    """
    grace = state.control.elapsed() + SECONDS_WHEN_CANCELLED

    def affords(passes: float) -> bool:
        seconds = state.control.remaining()
        if state.control.cancelled():
            seconds = min(seconds, grace - state.control.elapsed())
        return seconds > (passes + FINISHING_PASSES) * state.pass_seconds

    if not affords(TRY_PASSES / 2):
        return state.left_justified(), 0
    search, tries = _PacingSearch(state), 0
    while tries < _tries(state) and affords(TRY_PASSES):
        search.try_once()
        tries += 1
    best = search.best
    return (_shorten_flows(state, best) if best.direction == BACKWARD else best).placement, tries


class _PacingSearch:
    """A random search for the narrowest margins, and so the shortest queues, with which pacing costs no makespan."""

    def __init__(self, state: SearchState) -> None:
        self.state, self.size = state, state.shop.operation_count
        self.best = _shorten_flows(state, _shorten_flows(state, state.best))
        self.flow_time = _total_flow_time(state, self.best)
        mean_route = self.size / state.shop.copies[state.shop.previous == NO_STEP].sum()
        self.margin = min(FIRST_MARGIN_SHARE * self.size, FIRST_MARGIN * state.machines * mean_route)
        self.has_hit, self.stock = False, 1.0

    def try_once(self) -> None:
        """Pace all but the margins, keep the result if it is better, and adapt the next try to how this one went."""
        state = self.state
        before, after = (int(self.margin * state.log_uniform(1 / JITTER, JITTER)) for _ in range(2))
        pacing = Pacing(
            first=before,
            stop=self.size - after,
            advance=state.log_uniform(*ADVANCE) * state.mean_time * self.stock,
            drain=state.rng.random() / self.stock,
            wait=state.log_uniform(*WAIT) * state.mean_time,
            last_wait=state.log_uniform(*LAST_WAIT) * state.mean_time,
            phase=state.rng.random(),
            lead=state.log_uniform(*LEAD),
        )
        paced = _pace(state, self.best, pacing)
        if paced.makespan > self.best.makespan:
            if not self.has_hit and paced.makespan > self.best.makespan + FAR_MISS * state.mean_time:
                self.stock *= MORE_STOCK
            growth = AFTER_MISS if self.has_hit else AFTER_EARLY_MISS
            self.margin = min(self.margin * growth, MOST_MARGIN_SHARE * self.size)
            return
        self.margin, self.has_hit = self.margin * AFTER_HIT, True
        paced = _shorten_flows(state, paced)
        if (flow_time := _total_flow_time(state, paced)) < self.flow_time:
            self.best, self.flow_time = paced, flow_time


def _tries(state: SearchState) -> int:
    longest_route = (state.shop.shortest + state.shop.tail).max()
    return TRIES_ON_LONG_ROUTES if longest_route > LONG_ROUTE_SHARE * state.lower_bound else TRIES


def _pace(state: SearchState, candidate: Candidate, pacing: Pacing) -> Candidate:
    """Return the schedule with one stretch dispatched again at an even pace. It may be longer."""
    shop, makespan = state.shops[candidate.direction], candidate.makespan
    sequence, starts = _by_start(shop, candidate.placement)
    pace_stretch(shop, sequence, starts, pacing)
    placement = place(shop, sequence, state.same_machines, starts)
    if makespan < placement.makespan < makespan + REPAIRABLE * state.mean_time:
        reach = REPAIR_REACH * state.machines
        links, first = link_jobs(shop, placement), max(0, pacing.stop - reach)
        window = cut_window(shop, placement, links, first, min(len(sequence), pacing.stop + reach))
        settings = TabuSettings(REPAIR_WORK, makespan, REPAIR_TENURE, state.same_machines.penalty)
        _, nodes, options = tabu_search(shop, window, settings, state.random)
        placement = resequence(shop, placement, links, first, nodes, options)
    return Candidate(placement, candidate.direction)


def _shorten_flows(state: SearchState, candidate: Candidate) -> Candidate:
    """Turn the schedule round. Every copy keeps its entry into the shop, and does the rest as early as it can."""
    shop = state.shops[1 - candidate.direction]
    sequence, starts = _by_start(shop, reflect(shop, candidate.placement))
    placed = place(shop, sequence, state.same_machines, starts)
    if placed.makespan > candidate.makespan:  # which needs more overtaking than the decoder follows
        placed = reflect(shop, candidate.placement)
    return Candidate(placed, 1 - candidate.direction)


def _by_start(shop: FlatShop, placement: Placement) -> tuple[Ints, Ints]:
    starts = placement.end - shop.time[placement.option]
    places = radix_argsort(starts)
    return placement.option[places], starts[places]


def _total_flow_time(state: SearchState, candidate: Candidate) -> float:
    shop, (_, option, end) = state.shops[candidate.direction], candidate.placement
    step = shop.step[option]
    first, last = shop.previous[step] == NO_STEP, shop.following[step] == NO_STEP
    return float(end[last].sum(dtype=np.float64) - (end[first] - shop.time[option[first]]).sum(dtype=np.float64))
