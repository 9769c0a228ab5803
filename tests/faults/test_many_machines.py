"""Faults of Celery workers, Redis and PostgreSQL."""

import signal
from contextlib import closing

import pytest

from app.runs.worker import work
from app.settings import Settings, SettingsError
from app.store.database import Database
from tests.faults.daemons import own_postgresql, own_redis
from tests.faults.sites import INSTANCE, MAKESPAN, Site, have_ended
from tests.services import own_database, own_queue, wait_until


def test_a_worker_needs_a_broker():
    with pytest.raises(SettingsError, match="FLUIDSHOP_BROKER_URL"):
        work(Settings(broker_url=None))


def test_cancelling_and_stopping_work_across_processes(many_machines):
    site, worker = many_machines, many_machines.start_worker(lease_seconds=3600, log_level="DEBUG")
    assert site.server.children() == []
    cancelled = site.start_held()
    assert site.client.get(f"/v1/runs/{cancelled}/schedule").json()["makespan"] == MAKESPAN + 5
    assert site.client.post(f"/v1/runs/{cancelled}/cancel").json()["status"] == "cancelled"
    assert site.ended_once(cancelled)["result"]
    wait_until(lambda: f"run={cancelled} came from the broker" in worker.log())

    run_id, solvers = site.start_held(), worker.children()
    assert worker.stop() == 0
    assert have_ended(solvers)
    assert (site.run(run_id)["status"], site.run(run_id)["attempts"]) == ("queued", 0)
    assert "Traceback" not in worker.log()


def test_another_worker_finishes_the_run_of_a_killed_one(many_machines):
    site, worker = many_machines, many_machines.start_worker(lease_seconds=3)
    run_id, solvers = site.start_held(), worker.children()
    worker.kill()
    assert have_ended(solvers)
    site.release()
    site.start_worker()
    site.assert_solved(run_id, attempts=2)


def test_the_result_of_a_worker_that_froze_past_its_lease_is_refused(many_machines):
    site, frozen = many_machines, many_machines.start_worker(lease_seconds=3, database_timeout_seconds=1)
    run_id = site.start_held()
    frozen.process.send_signal(signal.SIGSTOP)
    try:
        site.release()
        site.start_worker()
        site.assert_solved(run_id, attempts=2)
        finished = site.run(run_id)
    finally:
        frozen.process.send_signal(signal.SIGCONT)
    wait_until(lambda: f"run={run_id} result refused" in frozen.log())
    assert site.ended_once(run_id) == finished


def test_a_run_that_kills_its_worker_fails_alone_after_three_attempts(many_machines):
    """Its neighbour is lost with it twice, and is then kept apart from it."""
    site = many_machines
    site.settings["lease_seconds"] = 3
    fuse = site.folder / "fuse"
    killer = site.submit(then="kill worker", until=str(fuse))
    neighbour = site.submit_held()

    def running(*run_ids):
        return all(site.run(run_id)["status"] == "running" for run_id in run_ids)

    for attempt in (1, 2, 3):
        fuse.unlink(missing_ok=True)
        worker = site.start_worker(workers=2)
        wait_until(lambda: running(killer, neighbour) if attempt < 3 else running(killer))  # noqa: B023
        if attempt == 3:
            site.assert_solved(site.submit())  # the other solver passed over the neighbour for this one
        fuse.touch()
        assert worker.process.wait(60) == -signal.SIGKILL
        wait_until(lambda: not running(killer) and not running(neighbour))
    site.release()
    site.start_worker(lease_seconds=30)
    run = site.ended_once(killer)
    assert (run["status"], run["attempts"], run["error"]["code"]) == ("failed", 3, "worker_lost")
    site.assert_solved(neighbour, attempts=3)


def test_no_run_is_lost_with_redis(stack, tmp_path):
    redis = stack.enter_context(own_redis(tmp_path))
    database_url = stack.enter_context(own_database("postgresql", tmp_path))
    site = Site(stack, tmp_path, database_url=database_url, broker_url=redis.url)
    site.start_server()
    worker = site.start_worker(log_level="DEBUG")
    running, message_lost = site.start_held(), site.submit()
    redis.crash()
    while_down = site.submit()
    site.release()
    for run_id in (running, message_lost, while_down):
        site.assert_solved(run_id)
    redis.start()

    def comes_by_the_broker():
        site.assert_solved(run_id := site.submit())
        return f"run={run_id} came from the broker" in worker.log()

    wait_until(comes_by_the_broker, 90)
    redis.crash()
    assert (worker.stop(), site.server.stop()) == (0, 0)


def test_no_run_is_lost_with_postgresql(stack, tmp_path):
    postgresql = stack.enter_context(own_postgresql())
    site = Site(stack, tmp_path, database_url=postgresql.url, **stack.enter_context(own_queue()))
    site.start_server()
    worker = site.start_worker(lease_seconds=3600)
    running, queued = site.start_held(), site.submit()
    postgresql.crash()
    assert site.client.post("/v1/runs", json={"instance": INSTANCE, "method": "fifo"}).status_code == 503
    assert (site.client.get("/readyz").status_code, site.client.get("/healthz").status_code) == (503, 200)
    site.release()
    wait_until(lambda: f"run={running} waits for the database" in worker.log())
    postgresql.start()
    site.assert_solved(running)
    site.assert_solved(queued)
    assert site.counts() == [2, 2, 2]


def test_a_locked_table_refuses_and_stores_nothing(stack, tmp_path):
    database_url = stack.enter_context(own_database("postgresql", tmp_path))
    site = Site(stack, tmp_path, database_url=database_url, workers=0, database_timeout_seconds=1)
    site.start_server()
    with closing(Database(database_url, timeout=60)) as other, other.writing() as connection:
        connection.exec_driver_sql("LOCK TABLE events")
        refusal = site.client.post("/v1/runs", json={"instance": INSTANCE, "method": "fifo"})
    assert (refusal.status_code, refusal.json()["detail"]) == (503, "The database is locked.")
    assert site.counts() == [0, 0, 0]
