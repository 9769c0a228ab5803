"""The command line under the shop floor's rules: its summary, replans, what-ifs and the manual's week."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from tests.api.asking import brackets
from tests.api.test_shop_floor import COLOURS

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("colours.json").write_text(json.dumps(COLOURS))
    Path("brackets.json").write_text(json.dumps(brackets()))


def run(command, status=0):
    done = CliRunner().invoke(cli, shlex.split(command), catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done


def document(name):
    return json.loads(Path(name).read_text())


def test_the_summary_leads_with_late_orders_and_the_outputs_may_list_lots():
    lines = run("solve colours.json -m edd --rows lots -o lots.csv --save-plan plan.json").stdout.splitlines()
    assert lines[1].startswith("  Late orders  1 of 2, weighted tardiness 30 min")
    assert lines[2].strip() == "SO-1 by 10 min: due Mon 2027-01-04 07:10, done Mon 2027-01-04 07:20"
    assert lines[3].startswith("  Why          SO-1: changeovers on ")
    assert "  Changeovers  40 min in all, 1 change of family" in lines
    lots = csv.DictReader(Path("lots.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [(lot["order"], lot["quantity"], lot["changeover"]) for lot in lots] == [
        ("SO-2", "10", "0"),
        ("SO-1", "10", "40"),
    ]
    assert len(document("plan.json")["operations"]) == 20


def test_a_run_starts_from_a_saved_plan_and_says_what_its_method_leaves_out():
    run("solve colours.json -m edd -o plan.json")
    alone = run("solve colours.json -m fifo --objective makespan --json --progress")
    summary = json.loads(alone.stdout)
    assert (summary["objective"], summary["result"]["tardiness"]) == ("makespan", 60)
    assert summary["warnings"][0]["message"] in alone.stderr
    assert "makespan 90 min, gap to the bound" in alone.stderr
    assert (
        json.loads(run("solve colours.json -m fifo --start-from plan.json --json").stdout)["result"]["tardiness"] == 30
    )


@pytest.mark.parametrize(
    ("flags", "threads"),
    [
        ("", 3),
        ("--option max_iterations=1", 1),
        ("--option max_iterations=1 --threads 2", 2),
        ("--option threads=2", 2),
    ],
)
def test_all_cores_search_unless_the_run_is_to_repeat(monkeypatch, flags, threads):
    def note(instance, method, options, **_):
        raise MemoryError(asked.append(options.threads))

    asked = []
    monkeypatch.setattr("app.cli.request.usable_cores", lambda: 3)
    monkeypatch.setattr("app.cli.search.solve", note)
    run(f"solve brackets.json {flags}", status=1)
    assert asked == [threads]


def test_replans_follow_each_other_through_files_and_keep_times_finer_than_the_shops():
    """The first bracket is milled from 4. Down for 10.25, the mill ends it at 21.75, and the last one at 36.75."""
    run("solve brackets.json -m fifo -o one.json")
    printed = run(
        "replan brackets.json one.json -m edd --at 10 --down Mill=10/20.25 --save-instance down.json -o two.json"
    )
    assert "Bracket is done 10.25 min later" in printed.stdout
    assert "before 10 min" in run("replan down.json two.json --at 9", status=2).stderr
    faster = """--changes '{"steps": [{"job_type": "Bracket", "step": 2, "time": 5}]}'"""
    done = run(f"what-if down.json two.json -m edd {faster} --json --save-instance faster.json -o three.json")
    assert json.loads(done.stdout)["comparison"]["orders"][0]["shift"] == -5  # the first bracket keeps its 7.5
    done = run("replan faster.json three.json -m edd --at 21.751 --json")
    assert (json.loads(done.stdout)["result"]["makespan"], done.stderr) == (31.75, "")


def test_a_plan_that_is_given_with_a_file_that_lacks_its_news_gets_a_warning():
    run("solve brackets.json -m fifo -o one.json")
    run("replan brackets.json one.json -m edd --at 13 --down Saw=14/20 --save-instance down.json -o two.json")
    assert 'downtime or overtime on "Saw"' in run("replan brackets.json two.json -m edd --at 15").stderr
    assert run("replan down.json two.json -m edd --at 15").stderr == ""


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("replan colours.json plan.json", '"at"'),
        ("replan colours.json plan.json --at noon", "ISO date"),
        ("replan colours.json plan.json --at 5 --down Booth", '"Saw=120/180"'),
        ("replan colours.json plan.json --at 5 --news absent.json", "No such file"),
        ("""replan colours.json plan.json --at 5 --news '{"order": []}'""", 'Did you mean "orders"'),
        ("replan colours.json plan.json --at 5 -o plan.json", "is the input file"),
        ("replan colours.json lots.json --at 5", 'has "lots"'),
        ("replan slower.json plan.json --at 5", "plan.json: The schedule does not fit"),
        ("replan later.json plan.json --at 5", "--save-instance"),
        ("what-if colours.json plan.json", "needs a change"),
        ("solve colours.json --rows batches", '"lots"'),
        ("solve colours.json -o a.json --save-instance a.json", "of its own"),
        ("solve colours.json -m edd --threads 2", "one thread"),
    ],
)
def test_bad_input_is_explained(command, words):
    run("solve colours.json -m edd --rows lots -o lots.json --save-plan plan.json")
    Path("slower.json").write_text(json.dumps(COLOURS).replace('"time": 40', '"time": 41'))
    Path("later.json").write_text(json.dumps(COLOURS | {"start": "2027-01-04T07:00"}))
    assert words in run(command, status=2).stderr


def test_the_manuals_week_runs_as_it_is_printed():
    Path("examples").symlink_to(ROOT / "examples")
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / "docs" / "week.md").read_text(), re.MULTILINE | re.DOTALL)
    commands = re.split(r"^fluidshop ", "".join(blocks).replace("\\\n", " "), flags=re.MULTILINE)[1:]
    assert len(commands) == 3
    for command in commands:
        assert "Warning" not in run(f"{command} --option max_iterations=1 --time-limit 60").stderr
    assert document("tuesday-plan.json")["replan"]["stability"]["price"] > 0


def test_a_morning_is_one_command_and_its_plan_can_be_replanned():

    run("solve colours.json -m edd --save-plan monday.json --price 7")
    orders = [each | {"completed": [5]} if each["name"] == "SO-2" else each for each in COLOURS["orders"]]
    Path("today.json").write_text(json.dumps(COLOURS | {"start": "2027-01-04T06:10", "orders": orders}))
    assert (
        "no change to 2 near lines" in run("solve today.json -m edd --follows monday.json --save-plan plan.json").stdout
    )
    done = run("replan today.json plan.json -m edd --at 3 --stable --json -o later.json")
    assert (json.loads(done.stdout)["result"]["list_changes"], done.stderr) == (0, "")
    assert document("later.json")["replan"]["stability"]["price"] == 7
    assert "--save-plan" in run("solve today.json --follows later.json", status=2).stderr
    Path("cut.json").write_text(json.dumps(document("plan.json") | {"saved": {"instance": "AAAA"}}))
    assert "damaged" in run("solve today.json --follows cut.json", status=2).stderr
