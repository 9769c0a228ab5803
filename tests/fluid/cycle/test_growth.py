import pytest

from app.fluid.cycle import parse_growth
from app.fluid.cycle.growth import DEFAULT_SLOTS, ray_of
from app.shop.errors import InputError
from tests.shops import instance_of


def order(*multiplicities, steps=1):
    return instance_of([[{0: 3, 1: 5}] * steps] * len(multiplicities), multiplicities)


@pytest.mark.parametrize(
    ("multiplicities", "growth", "repeats", "offset"),
    [
        ((160,), (1,), 160, (0,)),
        ((400, 0, 600), (2, 0, 3), 200, (0, 0, 0)),
        ((120, 1201), (1, 10), 120, (0, 1)),
        ((1000, 1001, 999), (1, 1, 1), 999, (1, 2, 0)),
        ((5000, 1, 1), (1, 0, 0), 5000, (0, 1, 1)),
        ((10**12, 10**12 // 2 + 1), (2, 1), 10**12 // 2, (0, 1)),
    ],
)
def test_the_default_growth_is_small_and_in_proportion(multiplicities, growth, repeats, offset):
    ray = ray_of(order(*multiplicities))
    assert (ray.growth, ray.repeats, ray.offset) == (growth, repeats, offset)


def test_the_default_growth_shrinks_to_keep_long_routes_within_the_slots():
    assert ray_of(order(99, 100, steps=1000)).unit.operation_count <= DEFAULT_SLOTS


def test_a_given_growth_repeats_as_often_as_its_scarcest_type_allows():
    ray = ray_of(order(20, 7, 4), (3, 2, 0))
    assert (ray.repeats, ray.offset) == (3, (11, 1, 4))


@pytest.mark.parametrize(
    ("instance", "growth", "code", "cause"),
    [
        (order(0, 0), None, "no_demand", "No copies"),
        (instance_of([[{0: 0, 1: 4}]], [5]), None, "no_demand", "in no time"),
        (order(5, 5), (1,), "invalid_growth", "2, and it has 1"),
        (order(5, 5), (0, 0), "invalid_growth", "above 0"),
        (order(5, 5), (1, -1), "invalid_growth", '"J2" is -1'),
        (order(5, 5), (1, 10**17), "cycle_too_large", "250,000"),
    ],
)
def test_an_order_or_growth_with_no_cycle_is_refused(instance, growth, code, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        ray_of(instance, growth)
    assert refusal.value.code == code


def test_a_growth_is_read_from_text():
    assert parse_growth("1, 10,0 ") == (1, 10, 0)


@pytest.mark.parametrize("text", ["1,", "1,-2", "1,2.5", "1,two", "1,²", "1," + "9" * 5000])
def test_text_that_is_no_growth_is_refused_with_its_place(text):
    with pytest.raises(InputError, match="Count 2 of the growth"):
        parse_growth(text)
