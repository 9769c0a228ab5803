from fractions import Fraction

import pytest

from app.shop.changeovers import Changeovers
from benchmarks.floor.cases import flow_shop, lawrence


def test_lawrence_takes_the_first_machine_listed_and_not_the_lowest(tmp_path):
    """Each job takes 34 + 6, so it is due at 1.3 × 40 = 52. One of 23 would be due at 29.9, rounded down."""
    (tmp_path / "la.txt").write_text("5 3\n" + "2 2 2 34 0 34 1 1 6\n" * 4 + "1 1 0 23\n")
    instance = lawrence(tmp_path / "la.txt", Fraction("1.3"))
    assert [step.times for step in instance.shop.job_types[0].steps] == [((2, 34),), ((1, 6),)]
    assert [(order.due.ticks, order.weight) for order in instance.orders] == [(52, 4), *[(52, 2)] * 3, (29, 1)]


def test_a_flow_shop_changes_over_from_row_to_column_and_not_at_first(tmp_path):
    (tmp_path / "flow.txt").write_text("2\n3\n1 2 3\n4 5 6\n0 11\n12 0\n0 21\n22 0\n0 31\n32 0\n")
    instance = flow_shop(tmp_path / "flow.txt")
    changeovers = Changeovers(instance)
    assert [step.times for step in instance.shop.job_types[1].steps] == [((0, 4),), ((1, 5),), ((2, 6),)]
    assert [changeovers.time(1, *change) for change in (("J1", 1, 1), ("J2", 0, 1), (None, 0, 1))] == [21, 22, 0]


def test_a_flow_shop_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "flow.txt").write_text("2\n3\n1 2 3\n")
    with pytest.raises(ValueError, match="2 jobs on 3 machines"):
        flow_shop(tmp_path / "flow.txt")
