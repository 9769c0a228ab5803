import numpy as np
import pytest

from app.shop.check import MOST_OF_A_KIND, check_operations, check_schedule
from app.shop.schedule import Identity, Schedule
from tests.shops import instance_of

INSTANCE = instance_of([[{0: 2, 1: 3}, {1: 4}], [{0: 0}, {0: 5}]], [2, 1])
# Job type, copy, step, machine, start, end. The step of time zero lies inside another operation on its machine.
FEASIBLE = [
    (0, 0, 0, 0, 0, 2),
    (0, 0, 1, 1, 2, 6),
    (0, 1, 0, 0, 2, 4),
    (0, 1, 1, 1, 6, 10),
    (1, 0, 0, 0, 1, 1),
    (1, 0, 1, 0, 4, 9),
]


def check(rows):
    columns = np.array(rows).T
    return check_operations(INSTANCE, Identity(*columns[:3], columns[0]), Schedule(*columns[3:]))


def changed(place, *machine_start_end):
    return [(*row[:3], *machine_start_end) if at == place else row for at, row in enumerate(FEASIBLE)]


def test_a_feasible_schedule_passes_in_any_order():
    assert check(FEASIBLE) == check(FEASIBLE[::-1]) == []
    assert check_schedule(INSTANCE, Schedule(*np.array(FEASIBLE).T[3:])) == []


@pytest.mark.parametrize(
    ("rows", "kind", "message"),
    [
        (FEASIBLE[:-1], "missing", 'Job type "J2", copy 1, step 2 is missing.'),
        ([*FEASIBLE, FEASIBLE[0]], "doubled", "copy 1, step 1 is given 2 times"),
        (changed(3, 0, 10, 14), "wrong_machine", 'copy 2, step 2 is on machine "M1", which cannot do it'),
        (changed(3, 7, 10, 14), "wrong_machine", "an unknown machine"),
        (changed(3, 1, 6, 11), "wrong_time", 'runs from 6 to 11, but takes 4 on machine "M2"'),
        (changed(0, 0, -1, 1), "wrong_time", "starts at -1, before time 0"),
        (changed(1, 1, 1, 5), "precedence", "starts at 1, before the step before it ends at 2"),
        (changed(4, 0, 5, 5), "precedence", "starts at 4, before the step before it ends at 5"),
        (changed(5, 0, 3, 8), "overlap", 'busy with job type "J1", copy 2, step 1 until 4'),
        (changed(2, 0, 0, 2), "overlap", "until 2"),
    ],
)
def test_each_kind_of_corruption_is_named(rows, kind, message):
    (violation,) = check(rows)
    assert violation.kind == kind
    assert message in violation.message


def test_an_operation_inside_a_long_one_overlaps_it_though_another_lies_between():
    instance = instance_of([[{0: 10}], [{0: 1}]], [1, 2])
    schedule = Schedule(np.zeros(3, int), np.array([0, 2, 5]), np.array([10, 3, 6]))
    assert [(found.kind, found.copy) for found in check_schedule(instance, schedule)] == [
        ("overlap", 1),
        ("overlap", 2),
    ]


def test_a_thoroughly_wrong_schedule_gets_a_short_list():
    zeros = np.zeros(1000, int)
    assert len(check_schedule(instance_of([[{0: 1}]], [1000]), Schedule(zeros, zeros, zeros + 1))) == MOST_OF_A_KIND
