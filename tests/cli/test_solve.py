import json
import os
import pty
import signal
import subprocess
import sys
import textwrap
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from app.cli import outputs
from app.cli.commands import cli
from app.solvers.kernels.compiling import kernel
from app.solvers.paper.dispatching import FIFO
from app.solvers.registry import METHODS
from tests.formats.reading.samples import CSV

ROOT = Path(__file__).parents[2]
CONTROLLED = "1 2\n3 2 1 10 2 4 2 1 5 2 3 2 1 9 2 7\n"


@pytest.fixture
def routing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("routing.csv").write_text(CSV, encoding="utf-8")
    return "routing.csv"


def solve(*arguments, **keywords):
    return CliRunner().invoke(cli, ["solve", *arguments], catch_exceptions=False, **keywords)


def test_the_papers_controlled_case_from_standard_input():
    run = json.loads(solve("-", "--copies", "160", "--method", "tctr", "--json", input=CONTROLLED).stdout)
    assert (run["status"], run["operation_count"]) == ("succeeded", 480)
    assert (run["result"]["makespan"], run["result"]["fluid_bound"]) == (1267, 1260)


def test_a_summary_and_every_export(routing):
    """The bound is 1800: mill 1 takes 900 shafts, and mill 2 the other 300 (900) and all 120 housings (900)."""
    Path("plan.csv").write_text("last week's")
    done = solve(routing, "-m", "fifo", "-o", "plan.XLSX", "-o", "plan.csv", "-o", "plan.svg", "-o", "plan.json")
    assert done.exit_code == 0
    assert "2,760 operations" in done.stdout
    assert "1,800 (gap" in done.stdout
    assert len(json.loads(Path("plan.json").read_bytes())["operations"]) == 2760
    assert len(Path("plan.csv").read_bytes().splitlines()) == 2761
    assert b"<svg" in Path("plan.svg").read_bytes()
    assert max(sheet.max_row for sheet in openpyxl.load_workbook("plan.XLSX", read_only=True)) > 2760
    assert len(list(Path().iterdir())) == 5


def test_options_and_a_seed_reach_the_method_and_warnings_stay_off_the_json(routing):
    done = solve(routing, "-m", "j-alns", "--seed", "7", "--option", "max-iterations=3", "--copies", "2", "--json")
    run = json.loads(done.stdout)
    assert (run["seed"], run["options"]["max_iterations"]) == (7, 3)
    assert f"Warning: {run['warnings'][0]['message']}" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "No such file"),
        (["routing.csv", "--format", "flexible"], "not benchmark text"),
        (["routing.csv", "--method", "tcrt"], 'Did you mean "tctr"'),
        (["routing.csv", "--time-limit", "0"], "above 0"),
        (["routing.csv", "--time-limit", "nan"], "finite"),
        (["routing.csv", "--seed", "-1"], "negative"),
        (["routing.csv", "-m", "hga", "--option", "max_iteration=1"], 'Did you mean "max_iterations"'),
        (["routing.csv", "-m", "hga", "--option", "max_iterations=many"], '"many"'),
        (["routing.csv", "--option", "fast"], "needs a value"),
        (["routing.csv", "-o", "plan.pdf"], '".xlsx"'),
        (["routing.csv", "-o", "absent/plan.csv"], "folder does not exist"),
        (["routing.csv", "-o", "./routing.csv"], "is the input file"),
        (["-", "--copies", "100000000"], "300,000,000 operations"),
    ],
)
def test_bad_input_gets_one_message_before_any_solving(routing, monkeypatch, arguments, words):
    monkeypatch.setattr("app.cli.search.solve", lambda *_, **__: pytest.fail("It solved"))
    done = solve(*arguments, input=CONTROLLED)
    assert (done.exit_code, done.stdout) == (2, "")
    (message,) = done.stderr.splitlines()
    assert words in message
    assert [path.name for path in Path().iterdir()] == [routing]


def test_a_failed_write_keeps_the_old_file_and_saves_the_schedule_elsewhere(routing, tmp_path, monkeypatch):
    failures = iter([OSError(28, "No space left on device")])

    def sync(_):
        for failure in failures:
            raise failure

    monkeypatch.setattr(outputs.os, "fsync", sync)
    monkeypatch.setattr(outputs.tempfile, "tempdir", str(tmp_path))
    Path("plan.csv").write_text("last week's")
    done = solve(routing, "-m", "fifo", "-o", "plan.csv")
    (rescued,) = tmp_path.glob("fluidshop-*/plan.csv")
    assert (done.exit_code, Path("plan.csv").read_text()) == (1, "last week's")
    assert "No space" in done.stderr
    assert str(rescued) in done.stderr
    assert len(rescued.read_bytes().splitlines()) == 2761


def with_method(after_first_schedule, *arguments, environment=None, **streams):
    """Start the command with a "fifo" that reports its schedule, says so, and then runs these lines."""
    program = f"""
import dataclasses, sys, time
from app.cli import main
from app.solvers.registry import METHODS
fifo = METHODS["fifo"]
def solve(problem, options, control):
    solution = fifo.solve(problem, options, control)
    if problem.instance.job_count > 100:
        control.report(solution)
        print("reported", flush=True)
{textwrap.indent(after_first_schedule, " " * 8)}
    return solution
METHODS["fifo"] = dataclasses.replace(fifo, solve=solve)
main()
"""
    command = [sys.executable, "-c", program, "solve", "routing.csv", "-m", "fifo", "-o", "plan.json", *arguments]
    variables = os.environ | {"PYTHONPATH": str(ROOT)} | (environment or {})
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen(command, env=variables, text=True, **streams)


def assert_plan_is_whole():
    assert len(json.loads(Path("plan.json").read_bytes())["operations"]) == 2760


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_schedule(routing):
    screen, terminal = pty.openpty()
    waiting = "while not control.should_stop(): time.sleep(0.01)"
    environment = {"TERM": "xterm", "COLUMNS": "100"}
    with with_method(waiting, "-t", "120", "--json", environment=environment, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"gap to the bound" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=120)
    os.close(screen)
    assert (process.returncode, json.loads(printed.splitlines()[-1])["status"]) == (0, "cancelled")
    assert_plan_is_whole()


@pytest.mark.parametrize(
    ("then", "status", "words"), [("time.sleep(600)", 0, ""), ("raise ValueError('lost')", 1, "ValueError: lost")]
)
def test_a_method_that_hangs_or_raises_still_gives_its_best_schedule(routing, then, status, words):
    with with_method(then, "-t", "0.1", environment={"FLUIDSHOP_GRACE_SECONDS": "1"}) as process:
        _, errors = process.communicate(timeout=120)
    assert process.returncode == status
    assert words in errors
    assert "Traceback" not in errors
    assert_plan_is_whole()


def test_only_a_run_that_compiles_says_so(routing, monkeypatch):
    def solve_with_a_new_kernel(*arguments):
        kernel(lambda: 1)()
        return FIFO.solve(*arguments)

    solve(routing, "-m", "fifo")
    assert "compiling" not in solve(routing, "-m", "fifo").stderr
    monkeypatch.setenv("NUMBA_CACHE_DIR", "kernels")
    monkeypatch.setitem(METHODS, "fifo", replace(FIFO, solve=solve_with_a_new_kernel))
    assert solve(routing, "-m", "fifo").stderr.count("compiling") == 1
