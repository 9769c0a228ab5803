from itertools import pairwise, product

import numpy as np
import pytest

from app.shop.flat import flatten
from app.solvers.control import Control
from app.solvers.paper.tctr import TctrOptions, templates
from app.solvers.paper.tctr.levelling import level_loads
from app.solvers.paper.tctr.templates import TemplateCache, Templates
from tests.shops import controlled, instance_of, random_instance


@pytest.fixture(autouse=True)
def _empty_cache():
    templates.CACHE.clear()


def template_of(instance, solver="rounding", control=None):
    return Templates(TctrOptions(template_solver=solver), control or Control()).of(flatten(instance))


def peak(shop, counts):
    return np.bincount(shop.machine, counts * shop.time).max()


def minimise_max_load(shop):
    by_step = [
        [split for split in product(range(copies + 1), repeat=last - first) if sum(split) == copies]
        for copies, (first, last) in zip(shop.copies, pairwise(shop.first_option), strict=True)
    ]
    return min(peak(shop, np.concatenate(splits)) for splits in product(*by_step))


@pytest.mark.parametrize("solver", ["rounding", "cp-sat"])
def test_the_controlled_case_gets_the_papers_counts(solver):
    assert template_of(controlled(8), solver).tolist() == [0, 8, 0, 8, 7, 1]


@pytest.mark.parametrize("seed", range(15))
def test_templates_hold_the_batch_and_cp_sat_finds_the_least_peak(seed):
    shape = random_instance(seed, types=2, steps=2, zeros=0)
    instance = type(shape)(shape.shop, (2,) * len(shape.multiplicities))
    shop = flatten(instance)
    rounded, exact = template_of(instance), template_of(instance, "cp-sat")
    for counts in (rounded, exact):
        assert counts.min() >= 0
        assert np.array_equal(np.bincount(shop.step, counts), shop.copies)
    assert peak(shop, exact) == minimise_max_load(shop)


def test_levelling_swaps_where_no_single_move_helps():
    """Times 5 and 4 on one machine, 3 and 2 on the other. Any move makes 9 or more, and a swap makes 7 and 7."""
    shop = flatten(instance_of([[{0: time, 1: time} for time in (5, 4, 3, 2)]], [1]))
    counts = np.array([1, 0, 1, 0, 0, 1, 0, 1])
    level_loads(shop, counts)
    assert peak(shop, counts) == 7


def test_levelling_relieves_a_lesser_machine_to_make_room_for_the_peak():
    """The loads are 6, 4 and 0. A step of 3 fits on the second machine only once its own step has gone to the third."""
    shop = flatten(instance_of([[{0: 3}, {0: 3, 1: 3}, {1: 4, 2: 3}]], [1]))
    counts = np.array([1, 1, 0, 1, 0])
    level_loads(shop, counts)
    assert peak(shop, counts) == 3


def test_a_template_is_shared_only_by_the_same_shop_batch_and_solver():
    first = template_of(controlled(8))
    assert template_of(controlled(8)) is first
    assert template_of(controlled(8), "cp-sat") is not first
    assert template_of(controlled(7)).sum() == 21
    mirrored = instance_of([[{0: 4, 1: 10}, {0: 3, 1: 5}, {0: 7, 1: 9}]], [8])
    assert template_of(mirrored).tolist() == [8, 0, 8, 0, 1, 7]


def test_a_template_of_a_stopped_run_is_whole_and_is_not_kept():
    hurried = template_of(controlled(8), "cp-sat", Control(cancelled=lambda: True))
    assert hurried.sum() == 24
    assert template_of(controlled(8), "cp-sat") is not hurried


def test_the_cache_drops_what_was_used_longest_ago():
    template = np.zeros(10, np.int64)
    cache = TemplateCache(2 * (template.nbytes + TemplateCache.ENTRY_BYTES))
    cache.put(b"a", template)
    cache.put(b"b", template)
    cache.get(b"a")
    cache.put(b"c", template)
    assert [cache.get(key) is not None for key in (b"a", b"b", b"c")] == [True, False, True]
