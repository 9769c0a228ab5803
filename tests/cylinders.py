"""A small factory with every rule, and a plan of it that was worked out on paper. Time 0 is Monday at 06:00.

Three cylinders each take a rod and two seals. One rod is in stock, so an order for two is added. Two seals are in stock
and two come at 5, so two are bought. The setter mounts the jig from 0 to 1. The rods are turned from 4 to 10, by half
of Ann until her shift ends at 8 and then by half of Bob. They are loaded from 10 to 11, and hardened together until 15.
Ann assembles a cylinder at 0, Bob one at 15, and Ann the last on Tuesday at 24.
"""

import json
from decimal import Decimal

from app.formats.reading.documents import read_instance
from app.formats.reading.operations import read_operations
from app.formats.writing.report import Report
from app.shop.check import in_columns
from app.shop.limits import Limits


def cylinders():
    def shift(who, begins, ends):
        return {"operators": [who], "shifts": [{"days": ["mon", "tue"], "from": begins, "to": ends}]}

    turn = {"name": "Turn", "times": {"Lathe": 3}, "setup": 1, "tools": ["Jig"]}
    harden = {"name": "Harden", "times": {"Furnace": 4}, "setup": 1, "size": 2}
    assemble = {"times": {"Bench": 1}, "operators": {"Turner": 1}, "consumes": {"Rod": 1, "Seal": 2}}
    return {
        "shop": {
            "time_unit": "h",
            "operators": [{"name": "Setter"}, *({"name": name, "skills": ["Turner"]} for name in ("Ann", "Bob"))],
            "tools": [{"name": "Jig"}],
            "machine_properties": {
                "Lathe": {"operators": {"Turner": 0.5}, "setup_operators": {"Setter": 1}},
                "Furnace": {"capacity": 5},
            },
            "calendars": [shift("Ann", "06:00", "14:00"), shift("Bob", "14:00", "22:00")],
            "lead_times": {"Seal": 10},
            "job_types": [
                {"name": "Rod", "transfer_batch": "order", "operations": [turn, harden]},
                {"name": "Cylinder", "operations": [assemble]},
            ],
        },
        "start": "2027-01-04T06:00",
        "orders": [{"name": "SO-1", "job_type": "Cylinder", "quantity": 3, "due": 30, "customer": "Acme"}],
        "stock": {"Rod": 1, "Seal": 2},
        "receipts": [{"name": "PO-7", "item": "Seal", "quantity": 2, "at": 5}],
    }


def cylinder_plan():
    operations = [
        *(("SO-1", copy, 1, "Bench", start, start + 1) for copy, start in enumerate((0, 15, 24), 1)),
        *(("SO-1/Rod", copy, 1, "Lathe", start, start + 3) for copy, start in enumerate((4, 7), 1)),
        *(("SO-1/Rod", copy, 2, "Furnace", 11, 15) for copy in (1, 2)),
    ]
    assignments = [
        ("Setter", "Setter", "Lathe", 1, 0, 1),
        ("Jig", "Jig", "Lathe", 1, 0, 10),
        ("Ann", "Turner", "Bench", 1, 0, 1),
        ("Ann", "Turner", "Lathe", 0.5, 4, 8),
        ("Bob", "Turner", "Lathe", 0.5, 8, 10),
        ("Bob", "Turner", "Bench", 1, 15, 16),
        ("Ann", "Turner", "Bench", 1, 24, 25),
    ]
    of_operations, of_rows = ("order", "copy", "step", "machine"), ("resource", "role", "machine", "share")
    return {
        "operations": [dict(zip((*of_operations, "start", "end"), row, strict=True)) for row in operations],
        "assignments": [dict(zip((*of_rows, "start", "end"), row, strict=True)) for row in assignments],
    }


def given(body=None, plan=None):
    """Return the arguments of `check_operations`."""
    body, plan = json.loads(json.dumps([body or cylinders(), plan or cylinder_plan()]), parse_float=Decimal)
    return read_operations(plan, read_instance(body, Limits()))


def cylinder_report():
    instance, which, schedule = given()
    return Report(instance, in_columns(instance, which, schedule)[0], 0.0)
