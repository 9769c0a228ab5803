"""Sparse linear equations, solved in exact fractions."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction


def solve_equations(
    equations: Sequence[Mapping[int, int]], totals: Sequence[int], check_time: Callable[[], None]
) -> dict[int, Fraction] | None:
    """Solve a square system, each equation a map from unknown to coefficient. Return None if it is singular.

    This is Gaussian elimination that takes the shortest equation first, and in it the rarest unknown. A basis of the
    fluid LP is nearly a forest, so that order fills in next to nothing.
    """
    rows = [{unknown: Fraction(value) for unknown, value in equation.items()} for equation in equations]
    sums = [Fraction(total) for total in totals]
    rows_with: defaultdict[int, set[int]] = defaultdict(set)
    for index, row in enumerate(rows):
        for unknown in row:
            rows_with[unknown].add(index)

    pivots: dict[int, int] = {}
    by_length = sorted((len(row), index) for index, row in enumerate(rows))
    while by_length:
        length, index = heapq.heappop(by_length)
        row = rows[index]
        if index in pivots or length != len(row):
            continue
        if not row:
            return None
        check_time()
        for unknown in row:
            rows_with[unknown].remove(index)
        pivot = pivots[index] = min(row, key=lambda unknown: len(rows_with[unknown]))
        for other in sorted(rows_with[pivot]):
            factor = rows[other][pivot] / row[pivot]
            sums[other] -= factor * sums[index]
            for unknown, value in row.items():
                rows[other][unknown] = rows[other].get(unknown, 0) - factor * value
                rows_with[unknown].add(other)
                if not rows[other][unknown]:
                    del rows[other][unknown]
                    rows_with[unknown].remove(other)
            heapq.heappush(by_length, (len(rows[other]), other))

    values: dict[int, Fraction] = {}
    for index, pivot in reversed(pivots.items()):
        check_time()
        known = sum(value * values[unknown] for unknown, value in rows[index].items() if unknown != pivot)
        values[pivot] = (sums[index] - known) / rows[index][pivot]
    return values
