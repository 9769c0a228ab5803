"""The moves `last-window` and `random-window`: choose a window, and run the tabu search in it."""

from app.solvers.auto.incumbent import Candidate
from app.solvers.auto.precedence import link_jobs, resequence
from app.solvers.auto.state import SearchState
from app.solvers.auto.tabu.search import TabuSettings, tabu_search
from app.solvers.auto.tabu.window import cut_window

# The ranges that each try draws its settings from, tuned as docs/auto.md says.
END_WINDOW, INNER_WINDOW = (4, 30), (15, 100)  # operations for each machine
LARGEST_WINDOW = 5_000
TENURE = 4, 16
REDUCED_COST_WEIGHT = 0.1, 1.0  # where the mean machine has price 1
WINDOW_WORK = 1_500_000  # about a hundredth of a second


def search_last_window(state: SearchState, candidate: Candidate) -> Candidate:
    """Search the last operations, and turn the schedule round, so that the other end is next."""
    size = _window_size(state, END_WINDOW)
    searched = search_window(state, candidate, state.shop.operation_count - size, size, WINDOW_WORK)
    return state.reverse_pass(searched) if not state.should_stop() else searched


def search_random_window(state: SearchState, candidate: Candidate) -> Candidate:
    """Search a window anywhere in the schedule, and turn the schedule round."""
    size = _window_size(state, INNER_WINDOW)
    first = int(state.rng.integers(state.shop.operation_count - size + 1))
    searched = search_window(state, candidate, first, size, WINDOW_WORK)
    return state.reverse_pass(searched) if not state.should_stop() else searched


def search_window(state: SearchState, candidate: Candidate, first: int, size: int, work: int) -> Candidate:
    """Search the `size` operations from the `first` to start, and return the whole schedule that results."""
    shop = state.shops[candidate.direction]
    links = link_jobs(shop, candidate.placement)
    window = cut_window(shop, candidate.placement, links, first, first + size)
    reduced_cost_penalty = state.log_uniform(*REDUCED_COST_WEIGHT) * state.machines * state.reduced_cost
    settings = TabuSettings(work, state.lower_bound, int(state.log_uniform(*TENURE)), reduced_cost_penalty)
    _, nodes, options = tabu_search(shop, window, settings, state.random)
    return state.consider(
        Candidate(resequence(shop, candidate.placement, links, first, nodes, options), candidate.direction)
    )


def _window_size(state: SearchState, per_machine: tuple[int, int]) -> int:
    return min(state.shop.operation_count, LARGEST_WINDOW, int(state.machines * state.log_uniform(*per_machine)))
