import queue

import numpy as np

from app.runs.saving import MOST_MARKS, Saver
from app.shop.objective import Score
from app.shop.schedule import Schedule
from app.solvers.solving import Progress, Result


def result(makespan):
    schedule = Schedule(np.array([0]), np.array([0]), np.array([makespan]))
    return Result(schedule, 1.0, 1, 0.1, {"batch": np.array([8])}, Score(makespan))


def progress(makespan):
    return Progress(makespan, 1, 1.0, lambda: result(makespan))


def test_a_report_is_saved_though_no_other_follows():
    sent = queue.SimpleQueue()
    saver = Saver(sent.put, operations=1, time_limit=600)
    saver.offer(progress(9))
    found = sent.get(timeout=60)
    saver.close()
    assert (found.mark.makespan, found.details) == (9, {"batch": [8]})


def test_a_large_schedule_is_not_saved_while_the_search_is_short():
    """A flood of reports is thinned, and keeps its first and its last."""
    sent = []
    saver = Saver(sent.append, operations=10**9, time_limit=2)
    for makespan in range(10_000, 1, -1):
        saver.offer(progress(makespan))
    saver.close()
    makespans = [mark.makespan for mark in saver.last(result(2)).earlier]
    assert sent == []
    assert (makespans[0], makespans[-1]) == (10_000, 2)
    assert len(makespans) <= MOST_MARKS
