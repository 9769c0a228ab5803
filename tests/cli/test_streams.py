"""The schedule on standard output, and streams and signals that fail at any moment."""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from benchmarks.service.processes import FLUIDSHOP
from tests.formats.reading.samples import CSV

SOLVE = ["solve", "-", "--method", "fifo"]
OPERATIONS = 3 * 120 + 2 * 1200
INTERRUPTED_AT_AN_IMPORT = """
import os, signal, sys
from app.cli import main
sys.addaudithook(lambda event, given: event == "import" and given[0] == "typer" and signal.raise_signal(signal.SIGINT))
main()
"""

needs_a_full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="There is no /dev/full")


def test_standard_output_has_the_schedule_alone():
    as_csv = CliRunner().invoke(cli, [*SOLVE, "-o", "-"], input=CSV)
    assert (as_csv.exit_code, len(as_csv.stdout.splitlines())) == (0, 1 + OPERATIONS)
    assert "2,760 operations" in as_csv.stderr
    as_json = CliRunner().invoke(cli, [*SOLVE, "-o", "-", "--json"], input=CSV)
    assert len(json.loads(as_json.stdout)["operations"]) == OPERATIONS


def into_a_full_disk(*arguments):
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run(
            [*FLUIDSHOP, *arguments], input=CSV, encoding="utf-8", stdout=full, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr.count("No space left"), "Traceback" in done.stderr) == (1, 1, False)
    return done.stderr


@needs_a_full_disk
@pytest.mark.parametrize("arguments", [["--version"], ["--help"], SOLVE])
def test_a_full_disk_is_an_error_and_no_traceback(arguments):
    assert into_a_full_disk(*arguments).splitlines()[-1].startswith("Error: Cannot write")


@needs_a_full_disk
def test_a_schedule_that_standard_output_refuses_is_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    kept = re.search(r'is in "(.*)" instead', into_a_full_disk(*SOLVE, "-o", "-"))[1]
    assert len(Path(kept).read_bytes().splitlines()) == 1 + OPERATIONS


def test_a_closed_standard_output_does_no_harm():
    assert subprocess.run(["sh", "-c", '"$@" >&-', "sh", *FLUIDSHOP, "--version"]).returncode == 0


def test_ctrl_c_before_the_command_is_even_loaded():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_AT_AN_IMPORT, *SOLVE], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (128 + signal.SIGINT, "Stopped.")
