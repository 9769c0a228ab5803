from decimal import Decimal

import pytest

from app.formats.reading.operations import read_operations
from app.shop.check import check_operations
from app.shop.errors import InputError
from app.shop.model import Instance, Shop
from tests.formats.reading.samples import assert_names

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
