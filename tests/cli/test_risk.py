"""`fluidshop risk`."""

import json

import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from tests.api.test_risk import TANK


def test_a_saved_plan_gets_a_table_or_the_answer_of_the_api(tmp_path):
    """The lot takes from 500 to 1500, and is due at 1075."""
    (shop := tmp_path / "tank.json").write_text(json.dumps(TANK))
    run, plan = CliRunner().invoke, str(tmp_path / "plan.json")
    assert run(cli, ["solve", str(shop), "--method", "edd", "--save-plan", plan]).exit_code == 0
    asking = ["risk", str(shop), plan, "--variation", "0.5", "--samples", "3000"]
    (order,) = json.loads(run(cli, [*asking, "--json"]).stdout)["orders"]
    assert order["on_time_probability"] == pytest.approx(0.575, abs=0.03)
    title, _, row = run(cli, asking).stdout.splitlines()
    assert ("50%" in title, row.split()[:2]) == (True, ["SO-1", f"{order['on_time_probability']:.0%}"])
    assert [run(cli, [*asking, "--variation", wrong]).exit_code for wrong in ("2", "nan")] == [2, 2]
