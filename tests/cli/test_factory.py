"""A whole factory on the command line: its summary, its saved plan and its load."""

import io
import json
from pathlib import Path

import openpyxl
import pytest

from tests.cli.test_replan import document, run
from tests.cylinders import cylinder_plan, cylinder_report, cylinders
from tests.formats.writing.reports import written


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("factory.json").write_text(json.dumps(cylinders()))
    Path("paper.json").write_text(json.dumps(cylinder_plan()))


def test_the_summary_names_people_and_purchases_and_the_saved_plan_is_whole():
    done = run("solve factory.json -m edd --rows assignments -o who.csv --save-plan plan.json")
    labels = {line[:15].strip(): line[15:] for line in done.stdout.splitlines()}
    assert (labels["Parts"], labels["To buy"][:12], labels["Tools"][:3]) == ("1 order added", "2 of Seal, b", "Jig")
    assert done.stderr.count('buying 2 of "Seal"') == 1
    assert len(Path("who.csv").read_text().splitlines()) == 1 + len(document("plan.json")["assignments"])
    run("load factory.json plan.json")  # which holds the plan to every rule


def test_the_load_of_a_saved_plan_is_a_table_or_the_apis_document():
    """On Monday the turners give 5 of their 16 hours, and on Tuesday 1."""
    rows = [line.split() for line in run("load factory.json paper.json").stdout.splitlines()]
    assert ["Turner", "31%", "6%"] in rows
    answer = json.loads(run("load factory.json paper.json --bucket week --json").stdout)
    assert [role["busy"] for role in answer["roles"] if role["name"] == "Turner"] == [[6]]
    assert "day" in run("load factory.json paper.json --bucket month", status=2).stderr


def test_the_causes_are_those_of_the_workbook():
    first, largest, *_ = run("causes factory.json paper.json --order SO-1").stdout.splitlines()
    assert (first, largest.strip()) == ("SO-1 is done Tue 2027-01-05 07:00", "10 h  waiting for the order SO-1/Rod")
    sheet = openpyxl.load_workbook(io.BytesIO(written(cylinder_report(), "xlsx")))["Orders"]
    assert {row[0]: row[-1] for row in sheet.values}["SO-1"].startswith("waiting for the order SO-1/Rod (10 h), ")
    assert 'Did you mean "SO-1"' in run("causes factory.json paper.json --order SO-7", status=2).stderr
