import numpy as np
import pytest

from app.shop.flat import flatten
from app.solvers.paper.tctr.replay import PlacementRule, Replayer
from tests.shops import instance_of
from tests.solvers.paper.tctr import plain_tctr

ROUTES = [[{0: 3, 1: 5}, {1: 2, 2: 4}, {0: 6}], [{2: 7}, {0: 1, 2: 2}], [{1: 4}]]


def shuffled_stream(shop, repeats, seed):
    symbols = np.random.default_rng(seed).permutation(np.repeat(np.arange(len(shop.step)), repeats))
    steps = shop.step[symbols]
    return symbols, list(zip(shop.job_type[steps], shop.position[steps], shop.machine[symbols], strict=True))


@pytest.mark.parametrize("placing", PlacementRule)
@pytest.mark.parametrize("repeats", [1, 2, 3, 4, 32, 113, 114, 1024])
def test_any_stream_replays_as_the_paper_says(placing, repeats):
    """The longer streams pass 32 and 1,024 symbols, where the set of armed places takes another word."""
    demand = [90, 31, 1]
    shop = flatten(instance_of(ROUTES, demand))
    symbols, plain = shuffled_stream(shop, repeats, repeats)
    expected = plain_tctr.replay(
        ROUTES,
        demand,
        3,
        plain,
        ect=placing == PlacementRule.EARLIEST_COMPLETION,
        append=placing == PlacementRule.APPEND,
    )
    assert Replayer(shop).replay(symbols, placing).makespan == expected


@pytest.mark.parametrize("placing", PlacementRule)
def test_a_cutoff_drops_exactly_the_streams_that_reach_it(placing):
    shop = flatten(instance_of(ROUTES, [20, 9, 4]))
    symbols, _ = shuffled_stream(shop, 2, 0)
    replayer = Replayer(shop)
    makespan = replayer.replay(symbols, placing).makespan
    assert replayer.replay_below(makespan, symbols, placing) is None
    assert replayer.replay_below(makespan + 1, symbols, placing).makespan == makespan


def test_a_schedule_is_not_overwritten_by_the_next_replay():
    shop = flatten(instance_of(ROUTES, [20, 9, 4]))
    replayer = Replayer(shop)
    first = replayer.replay(shuffled_stream(shop, 2, 0)[0], PlacementRule.INSERT)
    ends = first.end.copy()
    replayer.replay(shuffled_stream(shop, 2, 1)[0], PlacementRule.APPEND)
    assert np.array_equal(first.end, ends)
