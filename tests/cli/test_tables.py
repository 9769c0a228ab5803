"""The flags that say how tables are read."""

import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli.commands import cli

OVEN = "Part,Qty,Op,Machine,Time (min),Batch size\nA,100,10,Oven,40,5\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("routing.csv").write_text(OVEN)


def run(*arguments):
    return CliRunner().invoke(cli, arguments, catch_exceptions=False)


def test_a_question_lists_flags_that_answer_it():
    """40 minutes for 5 pieces is 800 for 100."""
    asked = run("solve", "routing.csv")
    flag = shlex.split(re.search(r"--column '.*?'", asked.stderr)[0])
    done = run("solve", "routing.csv", "-m", "fifo", "--json", *flag)
    assert (asked.exit_code, flag) == (2, ["--column", "Batch size=base_quantity"])
    assert json.loads(done.stdout)["result"]["makespan"] == 800


def test_a_dry_run_shows_every_column_of_every_file():
    Path("orders.csv").write_text("Order,Part,Qty,Due\nSO-1,A,100,03/04/2027\n")
    flags = "--with orders.csv --column #6=ignore --start 2027-03-01 --time-zone Asia/Tokyo --date-order mdy --dry-run"
    shown = run("solve", "routing.csv", *flags.split()).stdout
    assert re.search(r"Time \(min\) +time:min +40\n +Batch size +ignore \(given\)", shown)
    assert '"orders": orders, 1 row' in shown
    assert "100 operations, from 2027-03-01T00:00 in Asia/Tokyo" in shown


def test_the_template_is_read_and_replaces_no_file():
    assert run("template", "plan.xlsx").exit_code == 0
    assert json.loads(run("solve", "plan.xlsx", "--dry-run", "--json").stdout)["order_count"] == 3
    assert (run("template", "routing.csv").exit_code, Path("routing.csv").read_text()) == (2, OVEN)


def test_a_folder_is_read_again_with_the_mapping_that_it_saved():
    Path("routing.csv").write_text(OVEN.replace("Qty,", "").replace("100,", ""))
    Path("orders.csv").write_text("Order,Part,Qty\nSO-1,A,100\n")
    first = run("solve", ".", "--column", "Batch size=base_quantity", "--save-mapping", "erp.json", "--dry-run")
    Path("orders.csv").write_text("Order,Part,Rest\nSO-1,A,50\n")
    asked = run("solve", ".", "--mapping", "erp.json", "--dry-run")
    flag = shlex.split(re.search(r"--renamed '.*?'", asked.stderr)[0])
    again = run("solve", ".", "--mapping", "erp.json", "--dry-run", "--json", *flag)
    assert (first.exit_code, asked.exit_code, flag) == (0, 2, ["--renamed", "orders!Qty=Rest"])
    assert json.loads(again.stdout)["multiplicities"] == {"A": 50}
