from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from app.store.errors import InUseError, NoScheduleYetError, NotFoundError, RunNotEndedError
from app.store.outbox import Outbox
from app.store.plans import Plans
from app.store.pruning import count_old, prune
from app.store.records import Label, TakenReports
from app.store.reports import Reports
from tests.store.stores import NEW, PARAMETERS, found


@pytest.fixture
def plans(store):
    return Plans(store.database, Outbox(store.database))


@pytest.fixture
def reports(store):
    return Reports(store.database, Outbox(store.database))


def solved(store, instance=NEW, **label):
    run = store.runs.add(instance, "fifo", PARAMETERS, label=Label(**label)).run
    store.finish(store.claim(run.id), found(1300))
    return run.id


def test_only_a_run_that_ended_with_a_schedule_is_published(store, plans):
    run = store.submit()
    with pytest.raises(RunNotEndedError):
        plans.publish("main", run.id)
    store.queue.cancel(run.id)
    with pytest.raises(NoScheduleYetError):
        plans.publish("main", run.id)
    assert plans.page(limit=1).count == 0


def test_planners_who_make_one_plan_at_once_each_get_a_version(store, plans):
    runs = [solved(store) for _ in range(6)]
    with ThreadPoolExecutor(6) as pool:
        published = list(pool.map(lambda run: plans.publish("Süd\0", run), runs))
    assert sorted((plan.version, is_new) for plan, is_new in published) == [(n, n == 1) for n in range(1, 7)]
    history = plans.history("Süd\0", limit=10).data
    assert {(each.version, each.run_id) for each in history} == {(plan.version, plan.run_id) for plan, _ in published}


def test_a_published_run_outlives_deleting_and_pruning(store, plans):
    earlier, run_id = solved(store), solved(store)
    for each in (earlier, run_id):
        plans.publish("main", each)
    instance = store.catalogue.get_instance(store.runs.get(run_id).instance_id)
    with pytest.raises(InUseError, match="'main'"):
        store.runs.delete(run_id)
    with pytest.raises(InUseError, match="'main'"):
        store.catalogue.delete_instance(instance.id, cascade=True)
    with pytest.raises(InUseError, match="'main'"):
        store.catalogue.delete_shop(instance.shop_id, cascade=True)
    assert count_old(store.database, -1) == prune(store.database, -1) == (1, 1, 1)
    assert [each.run_deleted for each in plans.history("main", limit=10).data] == [False, True]
    plans.delete("main")
    assert prune(store.database, -1) == (1, 1, 1)
    assert store.row_counts() == {}


def test_of_publishing_and_deleting_a_run_at_once_exactly_one_succeeds(store, plans):
    def succeeds(work, *arguments):
        with suppress(InUseError, NotFoundError):
            work(*arguments)
            return True
        return False

    with ThreadPoolExecutor(2) as pool:
        for run_id in [solved(store) for _ in range(10)]:
            both = (
                pool.submit(succeeds, plans.publish, "main", run_id),
                pool.submit(succeeds, store.runs.delete, run_id),
            )
            assert sum(each.result() for each in both) == 1


def test_reports_wait_until_a_run_that_has_them_is_published(store, plans, reports):
    def waiting_after(run_id):
        plans.publish("main", run_id)
        return [report.number for report in reports.waiting("main").reports]

    plan, _ = plans.publish("main", first := solved(store))
    for _ in range(4):
        reports.add("main", {}, {}, None)
    replan = solved(store, kind="replan", based_on=first, reports=TakenReports(plan.id, 3, [2]))
    what_if = solved(store, kind="what_if", based_on=replan)
    assert waiting_after(solved(store)) == [1, 2, 3, 4]
    assert waiting_after(what_if) == [2, 4]
    assert waiting_after(solved(store)) == [2, 4]  # a run that owes nothing to the plan brings none back
    assert waiting_after(first) == [1, 2, 3, 4]  # the undo does
    assert waiting_after(replan) == [2, 4]
    prune(store.database, -1)
    assert [report.number for report in reports.page("main", limit=10).data] == [4, 2]


def test_a_plan_that_starts_later_outdates_a_report(store, plans, reports):
    plans.publish("main", solved(store))
    for day in (4, 6):
        reports.add("main", {}, {}, datetime(2027, 1, day, tzinfo=UTC))
    export = replace(
        NEW.instance, shop=replace(NEW.instance.shop, time_unit="min"), start=datetime(2027, 1, 5, tzinfo=UTC)
    )
    plans.publish("main", solved(store, NEW._replace(instance=export)))
    assert [report.number for report in reports.waiting("main").reports] == [2]


def test_runs_are_found_by_kind_and_by_what_they_changed(store):
    solved(store)
    replan = solved(store, kind="replan", changes=["Säge is down."])
    store.runs.rename(replan, "Monday")
    for wanted in ({"kind": "replan"}, {"search": "monday SAGE"}):
        assert [run.id for run in store.runs.page(limit=10, **wanted).data] == [replan]
