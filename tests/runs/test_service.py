"""The service in this process, with real solver processes."""

import logging
import os
import signal
from fractions import Fraction

import psutil
import pytest

from app.runs import analysis
from app.runs.service import Service
from app.settings import Settings, SettingsError
from app.shop.check import check_schedule
from app.shop.errors import InputError
from app.solvers.registry import METHODS
from app.store.errors import NoScheduleYetError, NotFoundError
from tests.faults.site.scripted_method import FOLDER, SCRIPTED, Script
from tests.services import wait_until
from tests.shops import controlled, instance_of

# One machine does 4 copies of 3 + 2 ticks without a pause, in any order.
SMALL, MAKESPAN = instance_of([[{0: 3}, {0: 2}]], [4]), 20


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    settings = Settings(
        database_url=f"sqlite:///{tmp_path_factory.mktemp('service')}/fluidshop.db",
        broker_url=None,
        workers=1,
        warm_methods="fifo",
        grace_seconds=0.5,
        first_schedule_seconds=3,
        max_solver_memory_bytes="700MB",
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(FOLDER)
        service = Service(settings)
        service.start()
        yield service
        service.stop()


def submit(service, time_limit=None, **script):
    return service.submit(SMALL, SCRIPTED, Script(**script), time_limit=time_limit).run.id


def ended(service, run_id):
    wait_until(lambda: service.get_run(run_id).status.ended, 900)
    return service.get_run(run_id)


def with_schedule(service, **script):
    run_id = submit(service, reports=[5], **script)
    wait_until(lambda: service.get_run(run_id).result, 900)
    return run_id


def history(service, run_id):
    return [event.makespan or event.status for event in service.events(run_id)]


def solver_pid(service):
    return ended(service, submit(service)).result.details["pid"]


def test_a_run_ends_with_a_checked_schedule(service, caplog):
    changes = []
    service.on_change(changes.append)
    with caplog.at_level(logging.INFO, "app"):
        run = ended(service, service.submit(controlled(), METHODS["fifo"]).run.id)
        wait_until(lambda: f"run={run.id} succeeded" in caplog.text)
    stored = service.schedule(run.id)
    assert (run.status, run.attempts, run.result.fluid_bound) == ("succeeded", 1, 1260)
    assert check_schedule(controlled(), stored.schedule) == []
    assert stored.schedule.makespan == run.result.makespan
    assert run.created_at <= run.started_at <= run.finished_at
    assert run.id in changes
    assert service.readiness().ready


def test_no_demand_is_an_empty_schedule(service):
    run = ended(service, service.submit(controlled(0), METHODS["fifo"]).run.id)
    assert (run.result.makespan, run.result.optimal, len(service.schedule(run.id).schedule)) == (0, True, 0)
    assert [event.makespan for event in service.events(run.id) if event.kind == "makespan"] == [0]


def test_each_better_makespan_is_an_event(service):
    run = ended(service, submit(service, reports=[9, 7, 8, 2]))
    assert history(service, run.id) == ["queued", "running", 29, 27, 22, MAKESPAN, "succeeded"]
    assert (run.result.details["threads"], run.result.details["odd"]) == ("1", None)


def test_the_schedule_so_far_is_replaced_by_the_final_one(service, tmp_path):
    run_id = with_schedule(service, then="wait", until=str(tmp_path / "go"))
    assert service.schedule(run_id).schedule.makespan == MAKESPAN + 5
    (tmp_path / "go").touch()
    assert ended(service, run_id).result.optimal
    assert service.schedule(run_id).schedule.makespan == MAKESPAN


def test_cancelling_keeps_the_best_schedule_and_the_solver(service):
    pid, running, queued = solver_pid(service), with_schedule(service, then="wait"), submit(service)
    assert service.cancel_run(queued).status == "cancelled"
    with pytest.raises(NoScheduleYetError, match="cancelled"):
        service.schedule(queued)
    run = service.cancel_run(running)
    assert (run.status, run.result.makespan, run.error) == ("cancelled", MAKESPAN, None)
    assert service.cancel_run(running) == run
    assert solver_pid(service) == pid


def test_cancelling_stops_a_solver_that_does_not_listen(service):
    pid, run_id = solver_pid(service), with_schedule(service, then="hang")
    run = service.cancel_run(run_id)
    assert (run.status, run.result.makespan) == ("cancelled", MAKESPAN + 5)
    assert solver_pid(service) != pid


def test_deleting_a_running_run_frees_its_solver(service):
    run_id = with_schedule(service, then="wait")
    service.delete_run(run_id)
    assert ended(service, submit(service)).status == "succeeded"
    with pytest.raises(NotFoundError):
        service.schedule(run_id)


@pytest.mark.parametrize(
    ("then", "code", "reason"),
    [
        ("raise", "solver_error", "ArithmeticError: no luck"),
        ("cheat", "invalid_schedule", "infeasible"),
        ("give up", "no_schedule_in_time", "no schedule in 600 s"),
        ("hoard", "out_of_memory", "memory cap of 668 MB"),
    ],
)
def test_a_solver_that_goes_wrong_fails_its_own_run_once(service, then, code, reason):
    run = ended(service, submit(service, then=then))
    assert (run.status, run.attempts, run.error.code, run.result) == ("failed", 1, code, None)
    assert reason in run.error.message
    assert ended(service, submit(service)).status == "succeeded"


def test_a_run_that_fails_keeps_the_schedule_that_it_had(service):
    run = ended(service, submit(service, reports=[5], then="raise"))
    assert (run.status, run.result.makespan) == ("failed", MAKESPAN + 5)


def test_a_solver_that_dies_each_time_has_three_attempts(service):
    run = ended(service, submit(service, then="exit"))
    assert (run.error.code, run.attempts) == ("solver_died", 3)
    assert "exited with status 3" in run.error.message
    assert history(service, run.id) == [*["queued", "running"] * 3, "failed"]


def test_a_solver_that_hangs_is_killed_and_its_schedule_kept(service):
    run = ended(service, submit(service, time_limit=1, reports=[5], then="hang"))
    assert (run.status, run.result.makespan) == ("succeeded", MAKESPAN + 5)
    assert [warning.code for warning in run.warnings] == ["solver_stopped"]


def test_a_first_schedule_has_a_longer_deadline(service):
    run = ended(service, submit(service, time_limit=0.01, then="hang"))
    assert (run.status, run.error.code) == ("failed", "no_schedule_in_time")
    assert (run.finished_at - run.started_at).total_seconds() >= 3


def test_an_idle_solver_that_is_killed_costs_no_attempt(service):
    pid = solver_pid(service)
    os.kill(pid, signal.SIGKILL)
    wait_until(lambda: not psutil.pid_exists(pid))
    assert ended(service, submit(service)).attempts == 1


def test_a_run_that_cannot_be_admitted_stores_nothing(service):
    before = service.list_shops(limit=1).count
    with pytest.raises(InputError, match="time limit"):
        service.submit(SMALL, METHODS["fifo"], time_limit=3601)
    with pytest.raises(InputError, match="operations"):
        service.submit(controlled(10**7), METHODS["fifo"])
    assert service.list_shops(limit=1).count == before


def test_large_lps_and_cycles_come_from_another_process(service, monkeypatch):
    """The figures are the paper's."""
    monkeypatch.setattr(analysis, "SMALL_LP", 0)
    assert service.add_instance(controlled()).fluid_bound == 1260
    assert Fraction(service.cycle(controlled(), None, None)["fluid_rate"]) == Fraction(63, 8)
    with pytest.raises(InputError) as refusal:
        service.cycle(controlled(0), None, None)
    assert refusal.value.code == "no_demand"


def test_an_unknown_method_to_warm_is_refused(tmp_path):
    with pytest.raises(SettingsError, match='no method "fif"'):
        Service(Settings(database_url=f"sqlite:///{tmp_path}/a.db", warm_methods="fif"))


def test_compiling_counts_against_no_deadline(service):
    """It takes longer than the limit and the grace together."""
    run = ended(service, submit(service, time_limit=1, reports=[5], compiles_for=2))
    assert (run.status, run.result.makespan, run.warnings) == ("succeeded", MAKESPAN, ())
