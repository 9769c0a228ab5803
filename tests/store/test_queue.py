import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from app.store.errors import NotFoundError
from app.store.packing import unpack_schedule
from app.store.transitions import MOST_ATTEMPTS, LockedRun
from tests.store.stores import found


def at_once(*calls):
    barrier = threading.Barrier(len(calls))

    def call_with_the_others(call):
        barrier.wait()
        with suppress(NotFoundError):
            return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(call_with_the_others, calls))


def test_runs_are_claimed_oldest_first_and_once(store):
    ids = [store.submit().id for _ in range(20)]
    assert [store.claim().run_id for _ in range(2)] == ids[:2]
    assert store.claim(ids[0]) is None
    claimed = at_once(*[lambda: [claim.run_id for claim in iter(store.claim, None)]] * 6)
    assert sorted(id for some in claimed for id in some) == sorted(ids[2:])


def test_a_doubled_message_claims_once(store):
    run = store.submit()
    assert sum(claim is not None for claim in at_once(*[lambda: store.claim(run.id)] * 6)) == 1


def test_only_the_holder_of_the_lease_can_write(store):
    run = store.submit()
    stale = store.expiring.claim(None, MOST_ATTEMPTS)
    assert store.queue.recover() == {run.id: "queued"}
    fresh = store.claim()
    assert store.finish(stale, found(1270)) is None
    assert (store.queue.standing(stale), store.queue.standing(fresh)) == ("lost", "held")
    assert store.finish(fresh, found(1300)) == "succeeded"
    assert store.finish(fresh, found(1280)) is None
    assert store.history(run.id) == ["queued", "running", "queued", "running", 1300, "succeeded"]


def test_a_renewed_lease_is_not_taken_back(store):
    store.submit()
    store.queue.renew(store.expiring.claim(None, MOST_ATTEMPTS))
    assert store.queue.recover() == {}


def test_a_run_fails_when_its_third_lease_ends(store):
    run = store.submit()
    for status in ("queued", "queued", "failed"):
        store.expiring.claim(None, MOST_ATTEMPTS)
        assert store.queue.recover() == {run.id: status}
    run = store.runs.get(run.id)
    assert (run.attempts, run.error.code, store.claim()) == (3, "worker_lost", None)


def test_giving_back_counts_no_attempt(store):
    run = store.submit()
    for _ in range(MOST_ATTEMPTS + 1):
        assert store.queue.change(store.claim(), LockedRun.give_back) == "queued"
    assert (store.runs.get(run.id).attempts, store.runs.get(run.id).started_at) == (0, None)


def test_a_later_attempt_never_makes_the_schedule_or_the_bound_worse(store):
    run = store.submit()
    store.queue.change(store.claim(), lambda locked: (locked.keep(found(1270, 1262, [1400])), locked.give_back()))
    store.finish(store.claim(), found(1280, 1261, [1400, 1300]))
    run, schedule, _ = store.runs.schedule(run.id)
    assert (run.result.makespan, run.result.lower_bound, run.result.details) == (1270, 1262, {"of": 1270})
    assert unpack_schedule(schedule).makespan == 1270
    assert store.history(run.id) == ["queued", "running", 1400, 1270, "queued", "running", "succeeded"]


def test_the_schedule_and_the_status_are_written_together(store):
    run, claim = store.submit(), store.claim()
    with pytest.raises(ZeroDivisionError):
        store.queue.change(claim, lambda locked: (locked.keep(found(1300)), locked.end(), locked.write(), 1 / 0))
    assert store.history(run.id) == ["queued", "running"]
    assert "schedules" not in store.row_counts()


@pytest.mark.parametrize("ending", ["finish", "give back", "expire"])
def test_a_run_that_was_asked_to_stop_ends_as_cancelled(store, ending):
    run, claim = store.submit(), store.expiring.claim(None, MOST_ATTEMPTS)
    assert (store.queue.cancel(run.id), store.queue.standing(claim)) == ("running", "cancelling")
    if ending == "expire":
        store.queue.recover()
    else:
        store.queue.change(claim, LockedRun.end if ending == "finish" else LockedRun.give_back)
    assert store.history(run.id) == ["queued", "running", "cancelled"]
    assert store.runs.get(run.id).error is None


def test_cancelling_races_with_claiming_and_finishing(store):
    def work():
        return (claim := store.claim()) and store.finish(claim, found(1300))

    for _ in range(15):
        id = store.submit().id
        at_once(work, lambda: store.queue.cancel(id), lambda: store.queue.cancel(id, at_once=True))  # noqa: B023
        run, history = store.runs.get(id), store.history(id)
        assert [entry for entry in history if entry in ("succeeded", "cancelled")] == [run.status] == history[-1:]
        assert (run.result is not None) == (1300 in history)


@pytest.mark.parametrize("what", ["run", "instance", "shop"])
def test_deleting_races_with_claiming_finishing_and_submitting(store, what):
    def race(run, shop_id):
        delete = {
            "run": lambda: store.runs.delete(run.id),
            "instance": lambda: store.catalogue.delete_instance(run.instance_id, cascade=True),
            "shop": lambda: store.catalogue.delete_shop(shop_id, cascade=True),
        }[what]
        more = [] if what == "run" else [lambda: store.submit(run.instance_id)]
        at_once(lambda: (claim := store.claim()) and store.finish(claim, found(1300)), delete, *more)

    for _ in range(15):
        run = store.submit()
        race(run, store.catalogue.get_instance(run.instance_id).shop_id)
    assert store.row_counts().keys() <= {"shops", "instances"}
    assert store.runs.page(limit=1).count == 0
