import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from app.store.errors import KeyReusedError, NoScheduleYetError, QueueFullError
from app.store.records import Idempotency, NewInstance, Parameters, Status
from app.store.runs import Runs
from app.store.statistics import read_statistics
from tests.shops import controlled
from tests.store.stores import NEW, PARAMETERS, found


def test_a_run_reads_back_as_it_was_accepted(store):
    run = store.runs.add(NEW, "tctr", Parameters(0.1, 2**64, {"template_solver": "cp-sat"})).run
    assert store.runs.get(run.id) == run
    assert (run.status, run.time_limit, run.seed, run.result) == ("queued", 0.1, 2**64, None)
    assert abs(run.created_at - datetime.now(UTC)) < timedelta(minutes=10)
    with pytest.raises(NoScheduleYetError):
        store.runs.schedule(run.id)


@pytest.mark.parametrize(
    ("ticks", "time"), [(7_000_000, 7), (7_500_000, 7.5), (2**53 - 1, Decimal("9007199254.740991"))]
)
def test_figures_are_exact_in_the_shops_unit(store, ticks, time):
    instance = replace(controlled(), shop=replace(controlled().shop, decimals=6))
    run = store.submit(NewInstance(instance, ticks / 2))
    store.finish(store.claim(), found(ticks, ticks))
    result = store.runs.get(run.id).result
    assert (result.makespan, type(result.makespan), result.optimal) == (time, type(time), True)
    assert (result.fluid_bound, result.fluid_gap_percent) == pytest.approx((float(time) / 2, 100))


def test_runs_are_listed_newest_first_and_filtered(store):
    first = store.submit()
    second, third = store.submit(first.instance_id, "spt"), store.submit()
    store.claim()

    def listed(**filters):
        page = store.runs.page(limit=2, **filters)
        return [run.id for run in page.data], page.count

    assert listed() == ([third.id, second.id], 3)
    assert listed(offset=2) == ([first.id], 3)
    assert listed(instance_id=first.instance_id) == ([second.id, first.id], 2)
    assert listed(status=Status.QUEUED, method="fifo") == ([third.id], 1)
    store.runs.delete(third.id)
    assert listed() == ([second.id, first.id], 2)


def test_a_list_that_is_asked_for_again_is_up_to_date(store):
    run = store.submit()
    assert store.runs.page(limit=5).data == [run]
    store.finish(store.claim(), found(1300))
    for _ in range(2):
        assert store.runs.page(limit=5).data == [store.runs.get(run.id)]
    store.catalogue.delete_instance(run.instance_id, cascade=True)
    assert store.runs.page(limit=5).data == []


def test_one_key_from_many_threads_makes_one_run(store):
    with ThreadPoolExecutor(12) as pool:
        answers = list(pool.map(lambda _: store.runs.add(NEW, "fifo", PARAMETERS, Idempotency("k", "a")), range(24)))
    assert len({answer.run.id for answer in answers}) == 1
    assert sum(not answer.replayed for answer in answers) == 1
    with pytest.raises(KeyReusedError):
        store.submit(idempotency=Idempotency("k", "b"))
    assert store.row_counts() == {"shops": 1, "instances": 1, "runs": 1, "events": 1}


def test_a_full_queue_refuses_and_stores_nothing(store):
    runs, key = Runs(store.database, max_queued=3), Idempotency("k", "a")
    first = runs.add(NEW, "fifo", PARAMETERS, key).run

    def add(_):
        with suppress(QueueFullError):
            runs.add(NEW, "fifo", PARAMETERS)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(add, range(16)))
    assert store.row_counts() == {"shops": 3, "instances": 3, "runs": 3, "events": 3}
    assert runs.add(NEW, "fifo", PARAMETERS, key) == (first, True)
    store.claim()
    assert not runs.add(NEW, "fifo", PARAMETERS).replayed


def test_revisions_and_events_go_on_from_where_a_client_left_off(store):
    run = store.submit()
    store.finish(store.claim(), found(1300))
    assert store.runs.revisions([*map(str, range(1200)), run.id]) == {run.id: ("succeeded", 4)}
    assert [event.number for event in store.runs.events(run.id, 2)] == [3, 4]
    assert store.runs.events(run.id, 2**70) == []


def test_statistics_count_runs_and_keep_the_solve_times_of_deleted_ones(store):
    runs = [store.submit() for _ in range(3)]
    for _ in range(2):
        store.finish(store.claim(), found(1300))
    store.runs.delete(runs[0].id)
    statistics = read_statistics(store.database)
    assert (statistics.queue_depth, statistics.runs) == (1, {("fifo", "queued"): 1, ("fifo", "succeeded"): 1})
    assert statistics.oldest_queued_seconds > 0
    buckets = dict(statistics.solve_times["fifo"].buckets)
    assert (buckets[0.3], buckets[1.0], buckets[math.inf], statistics.solve_times["fifo"].total_seconds) == (0, 2, 2, 1)
