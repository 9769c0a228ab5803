"""Faults of a server and its own solvers. `tests/runs` has those of a solver that hangs, raises or hoards memory."""

import signal
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from tests.faults.sites import INSTANCE, have_ended
from tests.services import wait_until

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux can do this to another process")


def test_a_killed_solver_is_replaced_and_its_run_solved(one_machine):
    server = one_machine.start_server()
    run_id = one_machine.start_held()
    (solver,) = server.children()
    solver.kill()
    one_machine.release()
    one_machine.assert_solved(run_id, attempts=2)
    assert f"run={run_id} the solver was killed by signal 9" in server.log()


def test_a_killed_server_leaves_no_solver_and_loses_no_run(one_machine):
    server = one_machine.start_server(lease_seconds=3)
    running, queued = one_machine.start_held(), one_machine.submit()
    solvers = server.children()
    server.kill()
    assert have_ended(solvers)
    one_machine.release()
    one_machine.start_server()
    one_machine.assert_solved(running, attempts=2)
    one_machine.assert_solved(queued)


@linux_only
def test_not_even_a_stuck_solver_outlives_its_parent(one_machine):
    server = one_machine.start_server()
    run_id = one_machine.submit(then="hang")
    wait_until(lambda: "Chatter" in server.log() and one_machine.run(run_id)["status"] == "running")
    solvers = server.children()
    solvers[0].suspend()
    server.kill()
    assert have_ended(solvers)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_gives_runs_back_without_counting_an_attempt(one_machine, number):
    """Every process gets the signal, as from a service manager. The lease is too long to be what frees the run."""
    server = one_machine.start_server(lease_seconds=3600)
    run_id = one_machine.start_held()
    for process in [*(solvers := server.children()), server.process]:
        process.send_signal(number)
    assert server.process.wait(60) == 0
    assert have_ended(solvers)
    one_machine.release()
    one_machine.start_server()
    one_machine.assert_solved(run_id, attempts=1)


def test_a_locked_database_refuses_and_a_finished_result_waits_for_it(one_machine):
    server = one_machine.start_server(database_timeout_seconds=0.5)
    run_id = one_machine.start_held()
    with closing(sqlite3.connect(one_machine.folder / "fluidshop.db", timeout=60)) as other:
        other.execute("BEGIN EXCLUSIVE")
        refusal = one_machine.client.post("/v1/runs", json={"instance": INSTANCE, "method": "fifo"})
        assert (refusal.status_code, refusal.json()["detail"]) == (503, "The database is locked.")
        one_machine.release()
        wait_until(lambda: f"run={run_id} waits for the database" in server.log())
        assert one_machine.run(run_id)["status"] == "running"
    one_machine.assert_solved(run_id)
    assert one_machine.counts() == [1, 1, 1]


@linux_only
def test_a_full_disk_refuses_and_stores_nothing_by_halves(one_machine):
    """A limit on the size of the server's files stands in for the disk. Its writes fail part of the way through."""
    server = psutil.Process(one_machine.start_server().pid)
    before = server.rlimit(psutil.RLIMIT_FSIZE)
    room = (one_machine.folder / "fluidshop.db-wal").stat().st_size + 400_000
    server.rlimit(psutil.RLIMIT_FSIZE, (room, before[1]))
    answers = [one_machine.client.post("/v1/runs", json={"instance": INSTANCE, "method": "fifo"}) for _ in range(20)]
    accepted = [answer.json()["id"] for answer in answers if answer.is_success]
    assert {answer.status_code for answer in answers} == {202, 503}
    assert one_machine.counts() == [len(accepted)] * 3
    server.rlimit(psutil.RLIMIT_FSIZE, before)
    for run_id in accepted:
        one_machine.assert_solved(run_id)


def test_clients_that_race_over_keys_cancels_and_deletes(one_machine):
    server, request = one_machine.start_server(), {"instance": INSTANCE, "method": "fifo"}

    def post(body):
        return server.client.post("/v1/runs", json=body, headers={"Idempotency-Key": "order-1"})

    def submit_and_undo(turn):
        run_id = one_machine.submit()
        if turn % 2:
            assert server.client.delete(f"/v1/runs/{run_id}").status_code == 204
            assert server.client.get(f"/v1/runs/{run_id}").status_code == 404
        else:
            status = server.client.post(f"/v1/runs/{run_id}/cancel").json()["status"]
            assert one_machine.ended_once(run_id)["status"] == status != "failed"

    with ThreadPoolExecutor(16) as clients:
        (run_id,) = {answer.json()["id"] for answer in clients.map(post, [request] * 32)}
    assert post(request | {"seed": 1}).is_client_error
    assert one_machine.counts() == [1, 1, 1]
    one_machine.assert_solved(run_id)
    with ThreadPoolExecutor(2) as clients:
        list(clients.map(submit_and_undo, range(30)))
    one_machine.assert_solved(one_machine.submit())
    assert "Traceback" not in server.log()
