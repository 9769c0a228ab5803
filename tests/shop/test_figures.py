import numpy as np
import pytest

from app.shop.figures import JobTypeFigures, MachineFigures, WorkInProgress, figures_of
from app.shop.schedule import Schedule, by_copy
from tests.floors import random_floor
from tests.formats.writing.reports import bracket_line, one_after_another, report_of
from tests.plans import random_plan
from tests.shops import instance_of, random_instance


def test_figures_of_a_schedule_worked_by_hand():
    """The brackets are in the shop over 0-11.5 and 4-19, and the pin over 8-8.25. A tick is a hundredth."""
    figures = bracket_line().figures

    assert figures.machines == (
        MachineFigures("Saw", 825, 825 / 1900, 1900),
        MachineFigures("Mill", 1500, 1500 / 1900, 1900),
        MachineFigures("Idle", 0, 0, 1900),
    )
    assert figures.job_types == (
        JobTypeFigures("Bracket", 2, 1150, 1900, (1150 + 1500) / 2),
        JobTypeFigures("Not ordered", 0, None, None, None),
        JobTypeFigures("Pin", 1, 825, 825, 25),
    )
    assert figures.work_in_progress == WorkInProgress(3, (1150 + 1500 + 25) / 1900)


def test_a_copy_that_ends_as_the_next_begins_is_not_in_progress_with_it():
    assert one_after_another(instance_of([[{0: 5}]], [4])).figures.work_in_progress == WorkInProgress(1, 1.0)


@pytest.mark.parametrize("copies", [0, 3])
def test_no_work_gives_zeros(copies):
    nothing = np.zeros(copies, np.int64)
    figures = figures_of(instance_of([[{0: 0}]], [copies]), Schedule(nothing, nothing, nothing))

    assert figures.machines == (MachineFigures("M1", 0, 0, 0),)
    assert figures.work_in_progress == WorkInProgress(0, 0)


@pytest.mark.parametrize("seed", range(20))
def test_work_in_progress_equals_a_count_at_every_tick(seed):
    report = report_of(random_instance(seed))
    instance, schedule = report.instance, report.schedule
    stays = [
        (starts[0], ends[-1])
        for job_type in range(len(instance.cohorts))
        for starts, ends in zip(
            by_copy(instance, schedule.start, job_type), by_copy(instance, schedule.end, job_type), strict=True
        )
    ]
    counts = [sum(begun <= tick < done for begun, done in stays) for tick in range(schedule.makespan)] or [0]

    assert report.figures.work_in_progress.peak == max(counts)
    assert report.figures.work_in_progress.mean == pytest.approx(np.mean(counts))


@pytest.mark.parametrize("seed", range(20))
def test_an_orders_time_is_all_accounted_for(seed):
    instance = random_floor(seed)
    figures = figures_of(instance, random_plan(instance, seed))
    for order in (each for each in figures.orders if each.time_spent):
        *parts, queues = vars(order.time_spent).values()
        assert (sum(parts), sum(ticks for _, ticks in queues)) == (order.done, order.time_spent.queue)
        assert min(parts) >= 0
    assert all(each.busy + each.changeover_time <= each.open for each in figures.machines)
