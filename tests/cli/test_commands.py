import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from app.solvers.registry import DEFAULT_METHOD, METHODS


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "app.cli", "solve", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert f"[default: {DEFAULT_METHOD}]" in " ".join(done.stdout.split())
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "fastapi", "sqlalchemy", "openpyxl"}


def test_version():
    assert CliRunner().invoke(cli, ["--version"]).stdout == f"fluidshop {version('fluidshop')}\n"


def test_methods_lists_the_registry_with_its_options():
    listing = CliRunner().invoke(cli, ["methods"]).stdout
    assert [line.split()[0] for line in listing.splitlines() if line[:1].strip()] == list(METHODS)
    assert "--option template_solver=rounding" in listing


@pytest.mark.parametrize(
    ("arguments", "environment", "words"),
    [
        (["serve", "--workers", "-1"], {}, "WORKERS"),
        (["serve"], {"FLUIDSHOP_DATABASE_URL": "nonsense"}, "FLUIDSHOP_DATABASE_URL"),
        (["worker"], {"FLUIDSHOP_BROKER_URL": None}, "FLUIDSHOP_BROKER_URL"),
    ],
)
def test_a_bad_setting_gets_one_message(arguments, environment, words):
    done = CliRunner().invoke(cli, arguments, env=environment, catch_exceptions=False)
    (message,) = done.stderr.splitlines()
    assert (done.exit_code, words in message) == (2, True)
