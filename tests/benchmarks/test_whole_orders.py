import pytest

from app.shop.features import Feature, features_of
from benchmarks.factory.whole_orders import pyjobshop, restated
from benchmarks.harness.setups import Setup
from tests.small_factories import small_factory


def test_a_restated_factory_has_no_stock_and_no_calendars():
    """The trestles wait for the order of legs. Two people on a shift each are one, on a clock of 24 hours, rounded."""
    assembly, shifts = restated(small_factory("assembly")), restated(small_factory("hand-over"))
    assert (assembly.orders[0].after, features_of(assembly)) == (("Trestle/Leg",), Feature.ORDER_PRECEDENCE)
    assert ([pool.count for pool in shifts.shop.operators], features_of(shifts)) == ([1], Feature.OPERATORS)


@pytest.mark.parametrize(
    ("name", "makespan"),
    [
        ("one-setter", 100),
        ("one-jig", 200),
        ("two-lathes-each", 160),
        ("assembly", 228 + 160),
        ("late-seals", 200 + 50),
    ],
)
def test_the_peer_is_held_to_people_tools_and_parts(name, makespan):
    pytest.importorskip("pyjobshop")
    assert pyjobshop(restated(small_factory(name)), Setup("pyjobshop", 60)).makespan == makespan
