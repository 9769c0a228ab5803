"""Shops of long routes and few copies whose optimal makespan is known, because a schedule is planted in them.

Every machine's period is cut into operations, at moments that it shares with another machine. There the two swap
their copies, so the pieces join into routes on which no copy ever waits, and which keep every machine full. One step
of each route takes a whole period on a machine of its own. With a copy starting in every period, that machine's head,
load and tail sum to the planted makespan, so no schedule is shorter.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.shop.model import Instance, Shop

PERIOD = 300
STEPS_PER_MACHINE = 10


class Planted(NamedTuple):
    """`first_starts` has, by job type, when its first copy starts in a schedule of the optimal makespan."""

    instance: Instance
    optimum: int
    first_starts: list[int]


def plant(seed: int) -> Planted:
    """Return a shop of 20 to 40 machines, in work centres of two like ones, and a machine for each route."""
    rng = np.random.default_rng([seed, *b"planted"])
    machines, copies = 2 * int(rng.integers(10, 21)), int(rng.integers(15, 61))
    routes, first_starts = [], []
    for pacer, (start, tour) in enumerate(_tours(rng, machines), machines):
        route = [{machine: time, machine ^ 1: time} for machine, time in tour]
        route.insert(int(rng.integers(len(route) + 1)), {pacer: PERIOD})
        routes.append(route)
        first_starts.append(start)
    lengths = [sum(min(step.values()) for step in route) for route in routes]
    longest = int(np.argmax(lengths))
    # The longest route starts at 0. Every other gets as many copies as then end in time.
    first_starts = [(start - first_starts[longest]) % PERIOD for start in first_starts]
    optimum = (copies - 1) * PERIOD + lengths[longest]
    counts = ((optimum - start - length) // PERIOD + 1 for start, length in zip(first_starts, lengths, strict=True))
    return Planted(Instance(Shop.numbered(routes), tuple(counts), f"planted/{seed}"), optimum, first_starts)


def _tours(rng: np.random.Generator, machines: int) -> Iterator[tuple[int, list[tuple[int, int]]]]:
    """Yield each route's start within the period, and its steps' machines and times."""
    swaps_with: dict[tuple[int, int], int] = {}  # by machine and moment
    while len(swaps_with) < STEPS_PER_MACHINE * machines:
        moment, (one, other) = int(rng.integers(PERIOD)), rng.choice(machines, 2, replace=False).tolist()
        if (one, moment) not in swaps_with and (other, moment) not in swaps_with:
            swaps_with[one, moment], swaps_with[other, moment] = other, one
    time_from: dict[tuple[int, int], int] = {}
    for machine in range(machines):
        cuts = sorted(moment for owner, moment in swaps_with if owner == machine)
        for start, end in pairwise([*cuts, *(cut + PERIOD for cut in cuts[:1])]):
            time_from[machine, start] = end - start
    while time_from:
        machine, moment = next(iter(time_from))
        start, tour = moment, []
        while time := time_from.pop((machine, moment), 0):
            tour.append((machine, time))
            moment = (moment + time) % PERIOD
            machine = swaps_with[machine, moment]
        yield start, tour
