"""A downloaded workbook imports to the instance that it came from."""

import json
import re
from datetime import date
from io import BytesIO
from random import Random

import openpyxl
import pytest

from app.formats.reading.documents import read_instance
from app.formats.writing.instance_workbook import instance_workbook
from app.formats.writing.instances import instance_document
from app.formats.writing.template import template_workbook
from app.shop.limits import Limits
from tests.floors import random_floor
from tests.formats.reading.samples import read
from tests.taps import TAPS

# Names that a reader of tables would otherwise tidy, split, skip or take for something else.
AWKWARD = [
    *("007", "7", "1,200", "1e3", "=1+1", "-", "NA", "*", "all", "Total", "# 7", "#1", "Machine", "Product", "min"),
    *("Mill 1/Mill 2", "Saw, Mill", "A; B", "A", "B", " padded ", "two  spaces", "line\nbreak", "Operator", "e\u0301"),
    *("2027-01-08", "_x0041_", "<r>x</r>", "😀", "yes", "[1]", "Mon", "From", "Secondary 1", "10", "20", "a or b"),
]
NAME_FIELDS = ("name", "job_type", "machine", "machines", "family", "set_up_for", "times", "setup", "changeovers")


def renamed(document, rng):
    """Return the document with an awkward name for each machine, job type, order and family."""
    pool, names = rng.sample(AWKWARD, len(AWKWARD)), {}

    def name(old):
        return names.setdefault(old, pool[len(names)])

    def walk(value, key=None, parent=None):
        if isinstance(value, dict):
            by_machine = key in ("times", "setup", "set_up_for") and parent != "set_up_for"
            return {name(k) if by_machine else k: walk(v, "family" if by_machine else k, key) for k, v in value.items()}
        if isinstance(value, list):
            return [walk(each, key, parent) for each in value]
        is_name = key in NAME_FIELDS or (parent == "changeovers" and key in ("from", "to"))
        return name(value) if isinstance(value, str) and is_name else value

    document = walk(document)
    for job_type in document["shop"]["job_types"]:
        style = rng.choice(["none", "tens", "any"])
        for position, step in enumerate(job_type["operations"], 1):
            step["name"] = rng.choice([None, *AWKWARD])
            step["number"] = {"none": None, "tens": f"{10 * position:03}", "any": rng.choice([None, *AWKWARD])}[style]
    return document


@pytest.mark.parametrize("seed", range(40))
def test_any_instance_comes_back_from_its_workbook(seed):
    document = instance_document(random_floor(seed))
    if seed % 4:
        document = renamed(document, Random(seed))
    instance = read_instance(document | {"name": "Week 1"}, Limits())
    again = read(instance_workbook(instance))
    assert instance_document(again) == instance_document(instance)
    assert {notice.code for notice in again.warnings} == {notice.code for notice in instance.warnings}


FACTORY_NAMES = "Setter E1 E2 Turner Fitter Chuck Lathe Oven Bench Washer Brass Spindle Tap WO-1 SO-1 PO-1 Plumbers"


@pytest.mark.parametrize("seed", range(25))
def test_a_whole_factory_comes_back_from_its_workbook(seed):
    """Seed 0 keeps the names as they are."""
    pool = Random(seed).sample([*AWKWARD, "none", "A: 2", "A (2)", '{"A": 1}'], len(AWKWARD))
    names = dict(zip(FACTORY_NAMES.split(), pool, strict=False)) if seed else {}
    text = re.sub(r"[A-Z][\w-]+", lambda word: json.dumps(names.get(word[0], word[0]))[1:-1], json.dumps(TAPS))
    document = json.loads(text) | {"name": "Week 1"}
    if seed % 2:  # which the operators' own rows cannot show
        document["shop"]["calendars"][0]["operators"].reverse()
    if seed % 3 == 1:  # as a replan has them
        added = {"name": document["pins"][0]["order"], "job_type": document["orders"][0]["job_type"], "quantity": 60}
        document["added_orders"] = [added | {"for_order": "SO-2", "completed": [7]}]
    instance = read_instance(document, Limits())
    again = read(instance_workbook(instance))
    assert instance_document(again) == instance_document(instance)
    assert {notice.code for notice in again.warnings} == {notice.code for notice in instance.warnings}


@pytest.mark.parametrize(
    "fields",
    [
        {"multiplicities": {"A": 10**12, "B": 0}},
        {"orders": []},
        {"orders": [{"name": "A", "job_type": "A", "quantity": 0, "due": 45_000.5, "weight": 0.1 + 0.2}]},
        {"orders": [{"name": "x", "job_type": "B", "quantity": 5, "release": -3, "completed": [2]}]},
    ],
)
def test_extreme_numbers_come_back_exactly(fields):
    steps = {"A": [{"times": {"M": 0}}], "B": [{"times": {"M": 0.000001}}, {"times": {"N": 1.125}}]}
    job_types = [{"name": name, "operations": operations} for name, operations in steps.items()]
    instance = read_instance({"shop": {"machines": ["Idle", "N", "M"], "job_types": job_types}} | fields, Limits())
    assert instance_document(read(instance_workbook(instance))) == instance_document(instance)


def test_no_name_becomes_a_formula():
    shop = {"job_types": [{"name": "=1+1", "operations": [{"times": {"=A1": 1}}]}]}
    book = openpyxl.load_workbook(
        BytesIO(instance_workbook(read_instance({"shop": shop, "multiplicities": [1]}, Limits())))
    )
    assert {cell.data_type for sheet in book for row in sheet for cell in row if str(cell.value).startswith("=")} == {
        "s"
    }


def test_the_template_imports_as_it_is_with_every_rule_and_no_warning():
    instance = read(template_workbook(date(2026, 12, 30)))
    document = instance_document(instance)
    assert instance.warnings == ()
    assert document["start"] == "2027-01-04T06:00:00+00:00"
    assert document["shop"]["machines"] == ["Mill 1", "Mill 2", "Booth", "Bench 1", "Bench 2", "Kiln"]
    assert document["shop"]["job_types"][1]["operations"][0]["times"] == {"Mill 1": 4, "Mill 2": 4}
    assert document["orders"][0] == {
        "name": "SO-1", "job_type": "Door", "quantity": 120, "due": "2027-01-05", "weight": 2, "completed": [40, 20]
    }  # fmt: skip
    assert [(each.get("machines"), each["closed"]) for each in document["shop"]["calendars"]] == [
        (None, ["2027-01-08"]),
        (["Bench 1", "Bench 2"], ["2027-01-08"]),
    ]
    assert document["set_up_for"] == {"Booth": "black"}
    assert [len(each) for each in (document["downtime"], document["overtime"], document["shop"]["changeovers"])] == [
        2,
        1,
        2,
    ]
    assert document["shop"]["machine_properties"]["Mill 1"] == {"operators": {"Miller": 0.5}}
    assert document["shop"]["job_types"][0]["operations"][2]["consumes"] == {"Handle": 1, "Hinge": 2}
    assert (document["stock"], document["shop"]["lead_times"]) == ({"Handle": 20, "Hinge": 200}, {"Hinge": 7200})
