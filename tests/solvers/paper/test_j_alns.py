import numpy as np
import pytest

from app.shop.flat import flatten
from app.solvers.control import Control
from app.solvers.paper.j_alns import JAlnsOptions, Roulette, Search, temperature
from app.solvers.paper.sequences.decoding import Decoder, dispatched
from app.solvers.paper.sequences.moves import seeded
from tests.shops import controlled


def test_weights_change_after_25_evaluations_and_only_where_used():
    """0.75 · 1 + 0.25 · 8 = 2.75 for the one rewarded, and 0.75 for the one that earned nothing."""
    roulette = Roulette(3, JAlnsOptions())
    for _ in range(24):
        roulette.reward(0, 8)
    assert roulette.weights.tolist() == [1, 1, 1]
    roulette.reward(1, 0)
    assert roulette.weights.tolist() == [2.75, 0.75, 1]
    rng = seeded(0)
    shares = np.bincount([roulette.draw(rng) for _ in range(3000)]) / 3000
    assert shares == pytest.approx(roulette.weights / 4.5, abs=0.03)


def test_a_weight_never_falls_below_its_floor():
    roulette = Roulette(2, JAlnsOptions())
    for _ in range(25 * 20):
        roulette.reward(0, 0)
    assert roulette.weights.tolist() == [0.1, 1]


@pytest.mark.parametrize(
    ("makespan", "progress", "expected"),
    [(10_000, 0, 200), (10_000, 0.5, 20), (10_000, 1, 2), (10, 0, 1), (10, 1, 0.05)],
)
def test_cooling_is_geometric_between_the_papers_ends(makespan, progress, expected):
    assert temperature(JAlnsOptions(), makespan, progress) == pytest.approx(expected)


@pytest.mark.parametrize(("heat", "climbs"), [(0, False), (1000, True)])
def test_only_a_warm_search_accepts_a_longer_schedule(heat, climbs):
    shop = flatten(controlled(40))
    search = Search(Decoder(shop), dispatched(shop, Control())[0], JAlnsOptions(), seeded(0))
    makespans = [search.current.makespan]
    for _ in range(100):
        search.step(heat)
        makespans.append(search.current.makespan)
    assert (np.diff(makespans) > 0).any() == climbs
    assert search.best.makespan == min(makespans)
