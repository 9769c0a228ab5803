import json
from pathlib import Path

import pytest

from tests.cli.test_replan import document, run

# The bars come at 120, and the order, which is due at 60, is turned by 180.
SHOP = {
    "shop": {
        "time_unit": "min",
        "job_types": [{"name": "Rod", "operations": [{"times": {"Lathe": 60}, "consumes": {"Bar": 1}}]}],
    },
    "orders": [{"name": "A", "job_type": "Rod", "quantity": 1, "due": 60}],
    "receipts": [{"name": "PO-7", "item": "Bar", "quantity": 5, "at": 120}],
}


@pytest.fixture(autouse=True)
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop.json").write_text(json.dumps(SHOP))
    run("solve shop.json -m edd --save-plan plan.json")


def test_a_promise_is_saved_as_a_plan_to_go_on_from():
    asking = "promise shop.json plan.json --job-type Rod --quantity 2 --order B -t 0.1"
    assert run(f"{asking} --save-plan next.json --save-instance more.json").stdout.startswith(
        "B can be promised for 300 min"
    )
    assert [(order["name"], order["due"]) for order in document("next.json")["orders"]] == [("A", 60), ("B", 300)]
    assert run("causes more.json next.json --order B").stdout.startswith("B is done 300 min")
    assert 'Did you mean "Rod"' in run(asking.replace("Rod", "Rods"), status=2).stderr


def test_remedies_are_listed_with_their_what_ifs():
    assert "Have PO-7 of Bar come at" in run("remedies shop.json plan.json").stdout
    remedies = json.loads(run("remedies shop.json plan.json --json").stdout)["result"]["remedies"]
    assert [each["what_if"]["receipts"][0]["at"] for each in remedies if each["saved"] == 120] == [0]
