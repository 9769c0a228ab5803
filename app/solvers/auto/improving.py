"""Moves that improve a schedule in hand: new machines throughout, and tabu search in a window."""

from app.solvers.auto import tabu
from app.solvers.auto.placing import Freedom
from app.solvers.auto.window import cut, link, paste
from app.solvers.auto.workbench import Draft, Workbench

# The ranges that each try draws its settings from. Times are in typical times.
PRICE_WEIGHT = 0.03, 3  # of an option's reduced cost, where the mean machine has price 1
LOYALTY = 0.02, 2
REASSIGNING_PASSES = 3
END_WINDOW, INNER_WINDOW = (4, 30), (15, 100)  # operations for each machine
LARGEST_WINDOW = 5_000
TENURE = 4, 16
THRIFT = 0.1, 1.0
WINDOW_WORK = 1_500_000  # about a hundredth of a second


def reassign(bench: Workbench, draft: Draft) -> Draft:
    """Justify with every operation free to change machine, for an earlier end at a fair price."""
    penalty = bench.between(*PRICE_WEIGHT) * bench.machines * bench.excess
    freedom = Freedom(bench.shop.operation_count, penalty, bench.between(*LOYALTY) * bench.typical)
    best = draft
    for _ in range(REASSIGNING_PASSES):
        if bench.over():
            break
        draft = bench.flip(draft, freedom)
        best = draft if draft.makespan <= best.makespan else best
    return bench.justify(best, 1)


def search_end(bench: Workbench, draft: Draft) -> Draft:
    """Search the last operations, and turn the schedule round, so that the other end is next."""
    size = _window_size(bench, END_WINDOW)
    searched = search_window(bench, draft, bench.shop.operation_count - size, size, WINDOW_WORK)
    return bench.flip(searched) if not bench.over() else searched


def search_anywhere(bench: Workbench, draft: Draft) -> Draft:
    size = _window_size(bench, INNER_WINDOW)
    first = int(bench.rng.integers(bench.shop.operation_count - size + 1))
    searched = search_window(bench, draft, first, size, WINDOW_WORK)
    return bench.flip(searched) if not bench.over() else searched


def search_window(bench: Workbench, draft: Draft, first: int, size: int, work: int) -> Draft:
    shop = bench.sides[draft.side]
    linked = link(shop, draft.placement)
    window = cut(shop, draft.placement, linked, first, first + size)
    thrift = bench.between(*THRIFT) * bench.machines * bench.excess
    effort = tabu.Effort(work, bench.lower_bound, int(bench.between(*TENURE)), thrift)
    _, nodes, options = tabu.search(shop, window, effort, bench.random)
    return bench.offer(Draft(paste(shop, draft.placement, linked, first, nodes, options), draft.side))


def _window_size(bench: Workbench, per_machine: tuple[int, int]) -> int:
    return min(bench.shop.operation_count, LARGEST_WINDOW, int(bench.machines * bench.between(*per_machine)))
