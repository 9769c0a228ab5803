from decimal import Decimal

import pytest

from app.formats.reading.operations import read_operations
from app.shop.check import check_operations
from app.shop.errors import InputError
from app.shop.model import Instance, Shop
from app.shop.orders import Order
from tests.formats.reading.samples import assert_names
from tests.plans import floor, step

INSTANCE = Instance(Shop.numbered([[{0: 4}, {1: 3}]]), (1,))


def document(**second):
    first = {"job_type": "J1", "copy": 1, "step": 1, "machine": "M1", "start": 0, "end": 4}
    return {"makespan": 7, "operations": [first | {"step": 2, "machine": "M2", "start": 4, "end": 7} | second, first]}


def test_operations_come_in_any_order():
    read = read_operations(document(), INSTANCE)
    assert read.which.step.tolist() == [1, 0]
    assert check_operations(*read) == []


@pytest.mark.parametrize(("start", "kinds"), [("4.25", []), ("3.99", ["precedence"]), ("3.9999999999999996", [])])
def test_times_may_be_finer_than_the_shops_and_float_noise_is_dropped(start, kinds):
    read = read_operations(document(start=Decimal(start), end=Decimal(start) + 3), INSTANCE)
    assert [violation.kind for violation in check_operations(*read)] == kinds
    assert read.instance.shop.to_decimal(read.given.makespan) == round(Decimal(start) + 3, 6)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"job_type": "J11"}, 'Did you mean "J1"'),
        ({"machine": "Saw"}, 'no machine "Saw"'),
        ({"machine": ["M1"]}, "must be text"),
        ({"copy": 2}, "1 at most"),
        ({"copy": True}, "not true"),
        ({"step": 0}, "below 1"),
        ({"start": Decimal("NaN")}, "finite"),
        ({"end": Decimal("1e400")}, "too far"),
        ({"finish": 3}, 'no field "finish"'),
    ],
)
def test_a_bad_operation_is_named(change, words):
    with pytest.raises(InputError) as caught:
        read_operations(document(**change), INSTANCE)
    assert_names(caught.value, "operation 1", words)


def test_no_operations_are_all_missing():
    violations = check_operations(*read_operations({"operations": []}, INSTANCE))
    assert [violation.kind for violation in violations] == ["missing", "missing"]


@pytest.mark.parametrize(
    ("which", "words"),
    [
        ({"job_type": "A"}, 'has 2 orders, so an operation needs an "order"'),
        ({"order": "SO-3"}, 'no order "SO-3"'),
        ({"order": "SO-2", "job_type": "B"}, 'is of job type "A", not "B"'),
        ({"order": "SO-1"}, "has completed step 1 already"),
        ({"order": "SO-2", "copy": 2}, 'the copy of order "SO-2"'),
    ],
)
def test_an_operation_belongs_to_one_order(which, words):
    instance = floor([[step({0: 1})]] * 2, [Order("SO-1", 0, 2, completed=(1,)), Order("SO-2", 0, 1)])
    with pytest.raises(InputError) as caught:
        read_operations(
            {"operations": [{"copy": 1, "step": 1, "machine": "M1", "start": 0, "end": 1} | which]}, instance
        )
    assert_names(caught.value, "operation 1", words)
