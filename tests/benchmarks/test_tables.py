"""The arithmetic of the tables, on results made up so that it can be done by eye."""

import pytest

from benchmarks.harness import tables
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Column
from benchmarks.harness.setups import Setup
from benchmarks.studies.broad import middle_run, share_within
from benchmarks.studies.components import reductions
from benchmarks.studies.scaling import lead_from


def column(method, *makespans):
    """Every case has the bound 100, and the n-th takes n seconds."""
    outcomes = [
        Outcome(makespan, 100.0, 100, place + 1, cpu_seconds=place + 1) for place, makespan in enumerate(makespans)
    ]
    return Column(Setup(method, 3), outcomes)


def rows(table):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


HGA, OTHER = column("hga", 100, 102, 110, None), column("other", 101, 102, 105, 120)


def test_a_summary_leaves_missing_schedules_out_of_the_means_only():
    (row,) = rows(tables.summary([HGA], beside_paper=True))
    assert row[:5] == ["hga (3 s)", "4.0000 (6.18)", "2.0000", "10.000", "104 (72,973)"]
    assert row[5:] == ["25.0", "75.0 (100.0)", "2.500 (10.035)", "4.000", "1.0", "–", "–"]


def test_a_summary_stands_a_method_with_no_schedule_at_all():
    assert rows(tables.summary([column("cp-sat", None)]))[0][1:7] == ["–", "–", "–", "–", "0.0", "0.0"]


def test_a_missing_schedule_is_a_loss_and_a_tie_is_none():
    assert rows(tables.losses([HGA, OTHER])) == [["hga (3 s)", "–", "2"], ["other (3 s)", "1", "–"]]


@pytest.mark.parametrize(("margin", "shares"), [(0, [50, 75]), (1, [50, 100]), (5, [75, 100])])
def test_a_performance_profile_counts_the_cases_near_the_best(margin, shares):
    assert [share_within(one, [HGA, OTHER], margin) for one in (HGA, OTHER)] == shares


def test_the_middle_run_is_taken_case_by_case():
    runs = [column("hga", 101, 109), column("hga", 105, 104), column("hga", 103, 102)]
    assert [outcome.makespan for outcome in middle_run(runs).outcomes] == [103, 104]


def test_a_lead_starts_after_the_last_loss():
    assert lead_from([1, 2, 3, 4], OTHER, [HGA, OTHER]) == 2
    assert lead_from([1, 2, 3, 4], HGA, [HGA, OTHER]) is None


def test_only_strict_gains_count_as_reductions():
    assert reductions(column("tctr", 200, 150), column("tctr", 150, 150)) == [25]
