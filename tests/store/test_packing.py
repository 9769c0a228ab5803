from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.shop.schedule import Schedule
from app.store.errors import UnknownFormatError
from app.store.packed_instances import PackedInstance, pack_instance, unpack_instance
from app.store.packing import (
    BLOCK,
    pack_document,
    pack_schedule,
    pack_shop,
    unpack_document,
    unpack_schedule,
    unpack_shop,
)
from tests.factories import RULES, factory_plan, random_factory
from tests.shops import random_instance

TICKS = st.integers(0, 2**53)


def assert_same_after_packing(schedule):
    unpacked = unpack_schedule(pack_schedule(schedule))
    for column in ("machine", "start", "end"):
        np.testing.assert_array_equal(getattr(unpacked, column), getattr(schedule, column))


@given(st.lists(st.tuples(st.integers(0, 2**31 - 1), TICKS, TICKS), max_size=20))
def test_any_schedule_comes_back_the_same(rows):
    assert_same_after_packing(Schedule(*np.array(rows, np.int64).reshape(-1, 3).T))


@pytest.mark.parametrize("size", [BLOCK - 1, BLOCK, 2 * BLOCK + 1])
def test_blocks_join_up(size):
    machine, start, time = np.random.default_rng(0).integers(0, [[300], [2**40], [99]], (3, size))
    assert_same_after_packing(Schedule(machine, start, start + time))


@pytest.mark.parametrize("seed", range(5))
def test_a_factory_and_its_assignments_come_back_the_same(seed):
    instance = random_factory(seed, rules=RULES)
    packed = PackedInstance(pack_shop(instance.shop), instance.multiplicities, pack_instance(instance))
    assert unpack_instance(packed) == instance
    schedule = factory_plan(instance, seed)
    rows = replace(schedule.assignments, share=schedule.assignments.share / 3)
    unpacked = unpack_schedule(pack_schedule(replace(schedule, assignments=rows)))
    assert len(rows)
    np.testing.assert_equal(asdict(unpacked.assignments), asdict(rows))
    np.testing.assert_array_equal(unpacked.end, schedule.end)


def test_arrays_of_any_type_and_length_come_back_the_same():
    arrays = [np.zeros(0, np.int64), np.zeros(3, np.int32), np.array([-1.5, 1e300]), np.array([True, False])]
    for before, after in zip(arrays, unpack_document(pack_document({"arrays": arrays}))[0]["arrays"], strict=True):
        np.testing.assert_array_equal(after, before, strict=True)


@pytest.mark.parametrize("seed", range(5))
def test_a_shop_comes_back_the_same(seed):
    shop = random_instance(seed, longest=10**18).shop
    assert unpack_shop(pack_shop(shop)) == shop


def test_a_later_format_is_refused_and_not_misread():
    with pytest.raises(UnknownFormatError, match="format 4"):
        unpack_shop(pack_shop(random_instance(0).shop)._replace(format=4))
    with pytest.raises(UnknownFormatError, match="format 3"):
        unpack_schedule(pack_schedule(Schedule(*np.zeros((3, 1), np.int64)))._replace(format=3))
