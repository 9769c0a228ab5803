import numpy as np
import pytest

from app.formats.writing.lanes import MOST_PARTS, Slices, summarise
from app.formats.writing.numbers import dumps
from app.formats.writing.report import Report
from app.formats.writing.window import beside, copy_path, window
from app.shop.errors import InputError
from app.shop.orders import Order
from app.shop.schedule import identify
from tests.cylinders import cylinder_report
from tests.formats.writing.reports import bracket_line, doors, one_after_another, report_of
from tests.plans import floor, plan, step
from tests.shops import instance_of, random_instance


def test_a_sparse_view_has_the_operations_of_its_rows():
    assert window(bracket_line(), 8.1, 12, first_row=1, rows=9) == {
        "from": 8.1,
        "to": 12,
        "closed": [],
        "rows": [
            {
                "machine": 1,
                "count": 3,
                "operations": {
                    "job_type": [0, 2, 0],
                    "order": [0, 1, 0],
                    "copy": [1, 1, 2],
                    "step": [2, 2, 2],
                    "start": [4, 8.25, 11.5],
                    "end": [11.5, 8.25, 19],
                },
            },
            {
                "machine": 2,
                "count": 0,
                "operations": {"job_type": [], "order": [], "copy": [], "step": [], "start": [], "end": []},
            },
        ],
    }


def test_rows_past_the_last_machine_are_none():
    assert window(bracket_line(), 0, 19, first_row=3)["rows"] == []


def test_a_dense_view_is_summarised_and_does_not_grow_with_the_schedule():
    def whole(copies):
        return window(one_after_another(instance_of([[{0: 3}, {1: 1}]], [copies])), 0, 4 * copies, slices=100)

    small, large = whole(1_000), whole(100_000)

    assert [row["summary"]["busy"] for row in large["rows"]] == [[0.75] * 100, [0.25] * 100]
    assert len(dumps(large)) < len(dumps(small)) + 20


@pytest.mark.parametrize("seed", range(25))
def test_a_summary_equals_a_count_at_every_tick(seed):
    report = report_of(random_instance(seed, types=4, copies=12, longest=30))
    schedule, places = report.schedule, np.flatnonzero(report.schedule.machine == 0)
    start, width, slices = seed, 1 + seed % 7 * 4, 20
    doing = np.full(schedule.makespan + start + width * slices, -1)
    for place, job_type in zip(places, identify(report.instance, places).job_type, strict=True):
        doing[schedule.start[place] : schedule.end[place]] = job_type
    ticks = doing[start : start + width * slices].reshape(slices, width)

    summary = summarise(report, places, Slices(start, start + width * slices, slices))
    shares = np.zeros((slices, 4))
    shares[summary.slice, summary.job_type] = summary.share

    assert summary.busy == pytest.approx((ticks >= 0).mean(axis=1))
    assert shares == pytest.approx((ticks[:, :, None] == np.arange(4)).mean(axis=1))


def test_a_slice_of_many_types_names_its_largest():
    """Type n takes n + 1 ticks, and all 30 take 465."""
    report = one_after_another(instance_of([[{0: time}] for time in range(1, 31)], [1] * 30))
    summary = summarise(report, np.arange(30), Slices(0, 465, 1))

    assert summary.job_type.tolist() == [*range(30 - MOST_PARTS, 30)]
    assert summary.busy == pytest.approx([1])


@pytest.mark.parametrize(("start", "end"), [(5, 5), (5, 4), (-2, -1), (0, float("inf")), (0, 1e-320), (1e300, 1e301)])
def test_a_view_needs_a_width(start, end):
    with pytest.raises(InputError, match='"to"'):
        window(bracket_line(), start, end)


def test_a_copy_has_a_path():
    path = copy_path(bracket_line(), 0, 2)

    assert path == {
        "job_type": 0,
        "order": 0,
        "copy": 2,
        "first_step": 1,
        "machine": [0, 1],
        "start": [4, 11.5],
        "end": [8, 19],
    }


@pytest.mark.parametrize(("job_type", "copy"), [(-1, 1), (3, 1), (0, 0), (0, 3), (1, 1), (0, 10**30)])
def test_a_copy_that_is_not_there_is_refused(job_type, copy):
    with pytest.raises(InputError):
        copy_path(bracket_line(), job_type, copy)


def test_a_floors_view_has_whole_lots_and_the_closed_time():
    view = window(doors(), 0, 0.5)
    mill, booth = view["rows"]

    assert (mill["count"], mill["lots"]["quantity"], mill["lots"]["changeover_start"]) == (0, [2], [0])
    assert booth["lots"]["quantity"] == []
    assert window(doors(), 1, 80)["closed"] == [{"start": [2, 73], "end": [65, 80]}]
    assert mill["closed"] == booth["closed"] == 0


def test_lots_too_dense_to_draw_are_summarised_on_open_time():
    """Two types take turns: 1 to change over, and 1 or 2 to work. The last operation pauses from 49 to 99."""
    orders = [Order("SO-1", 0, 10), Order("SO-2", 1, 10)]
    instance = floor([[step({0: 1}, setup=1)], [step({0: 2}, setup=1)]], orders, down=[(0, 49, 99)])
    rows = [(0, 5 * turn + 1, 5 * turn + 2) for turn in range(10)] + [
        (0, 5 * turn + 3, 5 * turn + 5) for turn in range(9)
    ]
    (row,) = window(Report(instance, plan(*rows, (0, 48, 100)), 0.0), 0, 100, slices=2)["rows"]

    assert "lots" not in row
    assert (row["summary"]["busy"], row["summary"]["changeover"]) == ([29 / 50, 1 / 50], [20 / 50, 0])
    assert row["downtime"] == {"start": [49], "end": [99]}


def test_people_and_tools_follow_the_machines_and_an_oven_is_as_busy_as_it_is_full():
    """Two rods of size 2 are in a furnace of 5 from 11 to 15, and Bob gives half of himself from 8 to 10."""
    report = cylinder_report()
    names = [*report.shop.machine_names, *(each.name for each in report.shop.resources)]
    rows = dict(zip(names, window(report, 10, 16, slices=3)["rows"], strict=True))

    assert rows["Furnace"]["summary"]["busy"] == [0.4, 0.8, 0.4]
    assert (rows["Furnace"]["lots"]["part"], "operations" in rows["Furnace"]) == ([0.8], False)
    assert (rows["Bob"]["assignments"]["start"], rows["Jig"]["count"]) == ([15], 0)
    assert window(report, 8, 9, first_row=names.index("Bob"), rows=1)["rows"][0]["assignments"]["share"] == [0.5]
    assert [beside(report, names.index("Bob"), 12, forward)["time"] for forward in (False, True)] == [9, 15.5]
    assert beside(report, names.index("Furnace"), 15, True) == {"time": None}
