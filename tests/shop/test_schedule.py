import numpy as np

from app.shop.schedule import fluid_gap_percent, fluid_time, identify
from tests.shops import instance_of


def test_a_bound_in_the_shops_unit_keeps_its_digits():
    assert fluid_time(4909.0909090909, 1) == 490.90909090909


def test_no_demand_has_no_gap():
    assert fluid_gap_percent(0, 0.0) == 0


def test_places_run_over_types_then_copies_then_steps_and_skip_a_type_not_ordered():
    instance = instance_of([[{0: 1}, {0: 1}], [{0: 1}], [{0: 1}]], [2, 0, 1])
    assert np.array(identify(instance, np.arange(5))[:3]).tolist() == [
        [0, 0, 0, 0, 2],
        [0, 0, 1, 1, 0],
        [0, 1, 0, 1, 0],
    ]
