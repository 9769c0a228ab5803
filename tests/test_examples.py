import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from app.solvers.registry import DEFAULT_METHOD
from tests.formats.reading.samples import contents, read
from tests.servers import serving

EXAMPLES = Path(__file__).parents[1] / "examples"
NAMES = ["gear-pumps", "gearbox-parts", "kitchen-cabinets", "printed-circuit-boards", "steel-furniture"]


def test_every_example_is_tested():
    assert {path.stem for path in (EXAMPLES / "shops").iterdir()} == set(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_the_workbook_and_the_json_are_the_same_shop(name):
    from_json, from_xlsx = (read((EXAMPLES / "shops" / f"{name}.{kind}").read_bytes()) for kind in ("json", "xlsx"))
    assert contents(from_xlsx) == contents(from_json)
    assert from_xlsx.shop.time_unit == from_json.shop.time_unit
    assert [each.code for each in from_xlsx.warnings] == ["orders_added"] * (name == "gear-pumps")
    assert [each.code for each in from_json.warnings] == [each.code for each in from_xlsx.warnings]


@pytest.mark.parametrize("name", NAMES)
def test_the_command_line_solves_it(name):
    done = CliRunner().invoke(cli, ["solve", str(EXAMPLES / "shops" / f"{name}.xlsx"), "--time-limit", "0.1"])
    assert (done.exit_code, "Makespan" in done.stdout) == (0, True)


def test_the_client_goes_from_a_workbook_to_a_plan_and_reports_a_refusal(tmp_path):
    def client(source, plan="plan.xlsx"):
        environment = os.environ | {"FLUIDSHOP_URL": server.url, "FLUIDSHOP_KEY": "example-key", "NO_PROXY": "*"}
        command = [sys.executable, EXAMPLES / "client.py", source, tmp_path / plan]
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)

    (tmp_path / "bad.csv").write_text("part,step,machine,time\nA,1,Saw,-4\n")
    with serving(tmp_path, api_keys="example-key", warm_methods=DEFAULT_METHOD) as server:
        done, refused = client(EXAMPLES / "shops" / "gearbox-parts.xlsx"), client(tmp_path / "bad.csv")
        client(EXAMPLES / "shops" / "gearbox-parts.json", "plan.CSV")
    assert (done.returncode, done.stderr) == (0, "")
    operations = 60 * 4 + (120 + 60 + 180) * 5 + 120 * 3
    assert max(sheet.max_row for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx", read_only=True)) > operations
    assert len((tmp_path / "plan.CSV").read_text(encoding="utf-8").splitlines()) == 1 + operations
    assert (refused.returncode, "negative" in refused.stderr) == (1, True)
