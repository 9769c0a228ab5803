"""Seeded shops in the shapes of real factories, which the public instances lack."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.shop.model import Instance, Shop

Route = list[dict[int, int]]


@dataclass
class Floor:
    """Work centres of like machines. A centre has a typical time, and each machine a pace within `spread` of 1."""

    rng: np.random.Generator
    centres: int
    widest: int
    spread: float = 0.0
    clock: int = 1

    def __post_init__(self) -> None:
        widths = self.rng.integers(1, self.widest + 1, self.centres)
        self.machines = np.split(np.arange(widths.sum()), np.cumsum(widths)[:-1])
        # A factory buys more machines where the work is slow, so the centres are roughly in balance.
        self.typical = 12 * self.clock * widths * self.rng.uniform(0.7, 1.3, self.centres)
        self.pace = self.rng.uniform(1 - self.spread, 1 + self.spread, widths.sum())

    def step(self, centre: int) -> dict[int, int]:
        time = self.typical[centre] * self.rng.uniform(0.2, 1.8)
        return {int(machine): max(1, round(time * self.pace[machine])) for machine in self.machines[centre]}

    def route(self, fewest: int, most: int) -> Route:
        """Return a route that wanders among the centres, and so revisits them."""
        return [self.step(centre) for centre in self.rng.integers(self.centres, size=self.between(fewest, most))]

    def between(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    def order(self, routes: list[Route], fewest: int, most: int) -> Instance:
        return Instance(Shop.numbered(routes), tuple(self.between(fewest, most) for _ in routes))


def long_routes(rng: np.random.Generator) -> Instance:
    """A wafer fab: two or three types of 150 to 200 steps, and few copies."""
    floor = Floor(rng, int(rng.integers(10, 31)), widest=4, spread=float(rng.choice([0, 0.2])))
    return floor.order([floor.route(150, 200) for _ in range(floor.between(2, 3))], 15, 60)


def medium_routes(rng: np.random.Generator) -> Instance:
    floor = Floor(rng, int(rng.integers(8, 21)), widest=3, spread=0.2)
    return floor.order([floor.route(30, 80) for _ in range(floor.between(3, 6))], 10, 80)


def loose_routes(rng: np.random.Generator) -> Instance:
    """Long routes whose steps each have a few machines from anywhere in the shop, with unrelated times."""
    machines = int(rng.integers(20, 61))

    def step() -> dict[int, int]:
        return {int(m): int(rng.integers(5, 100)) for m in rng.choice(machines, rng.integers(1, 4), replace=False)}

    routes = [[step() for _ in range(rng.integers(100, 201))] for _ in range(rng.integers(2, 4))]
    return Instance(Shop.numbered(routes), tuple(int(rng.integers(20, 101)) for _ in routes))


def work_centres(rng: np.random.Generator) -> Instance:
    floor = Floor(rng, int(rng.integers(5, 13)), widest=5, spread=float(rng.choice([0, 0.25])))
    return floor.order([floor.route(5, 20) for _ in range(floor.between(4, 12))], 20, 300)


def flow_line(rng: np.random.Generator) -> Instance:
    """Every type passes the same stages in the same order."""
    floor = Floor(rng, int(rng.integers(5, 21)), widest=4, spread=0.15)
    routes = [[floor.step(centre) for centre in range(floor.centres)] for _ in range(floor.between(3, 10))]
    return floor.order(routes, 20, 200)


def small_lots(rng: np.random.Generator) -> Instance:
    floor = Floor(rng, int(rng.integers(8, 41)), widest=4, spread=0.2)
    return floor.order([floor.route(5, 12) for _ in range(floor.between(100, 300))], 1, 8)


def one_large_lot(rng: np.random.Generator) -> Instance:
    """Hundreds of copies of one type, among single jobs."""
    floor = Floor(rng, int(rng.integers(6, 16)), widest=3, spread=0.2)
    routes = [floor.route(5, 25) for _ in range(floor.between(20, 60))]
    return Instance(Shop.numbered(routes), (floor.between(100, 800), *[1] * (len(routes) - 1)))


def fine_clock(rng: np.random.Generator) -> Instance:
    """Times with four decimal places, so that almost no two sums of them are equal."""
    floor = Floor(rng, int(rng.integers(5, 13)), widest=4, spread=0.3, clock=10**4)
    instance = floor.order([floor.route(5, 30) for _ in range(floor.between(3, 8))], 20, 300)
    return replace(instance, shop=replace(instance.shop, decimals=4))


SHAPES: dict[str, Callable[[np.random.Generator], Instance]] = {
    shape.__name__.replace("_", "-"): shape
    for shape in (
        long_routes,
        loose_routes,
        medium_routes,
        work_centres,
        flow_line,
        small_lots,
        one_large_lot,
        fine_clock,
    )
}


def generate(shape: str, seed: int) -> Instance:
    return replace(SHAPES[shape](np.random.default_rng([seed, *shape.encode()])), name=f"{shape}/{seed}")


def generate_all(seeds: range) -> Iterator[Instance]:
    return (generate(shape, seed) for shape in SHAPES for seed in seeds)
