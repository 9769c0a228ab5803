"""A small maker of taps, as a request. It has each field of the whole factory, and of an order's standing."""

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
TAPS = {
    "shop": {
        "time_unit": "min",
        "operators": [
            {"name": "Setter", "count": 2},
            {"name": "E1", "skills": ["Turner", "Fitter"]},
            {"name": "E2", "skills": ["Turner", "Fitter"]},
        ],
        "tools": [{"name": "Chuck"}],
        "machine_properties": {
            "Lathe": {"operators": {"Turner": 0.5}, "setup_operators": {"Setter": 1}},
            "Oven": {"capacity": 50},
        },
        "calendars": [
            {"operators": ["Setter", "E1"], "shifts": [{"days": WEEKDAYS, "from": "06:00", "to": "14:00"}]},
            {"operators": ["E2"], "shifts": [{"days": WEEKDAYS, "from": "14:00", "to": "22:00"}]},
        ],
        "lead_times": {"Washer": 1440.5},
        "job_types": [
            {
                "name": "Spindle",
                "operations": [
                    {"times": {"Lathe": 6}, "setup": 30, "tools": ["Chuck"], "consumes": {"Brass": 0.1}},
                    {
                        "times": {"Oven": 90},
                        "setup": 10,
                        "size": 0.4,
                        "operators": {},
                        "setup_operators": {"Turner": 1},
                    },
                ],
            },
            {
                "name": "Tap",
                "operations": [
                    {"times": {"Bench": 4}, "operators": {"Fitter": 1}, "consumes": {"Spindle": 1, "Washer": 2}}
                ],
            },
        ],
    },
    "start": "2027-01-04T06:00",
    "orders": [
        {
            "name": "WO-1",
            "job_type": "Spindle",
            "quantity": 40,
            "completed": [10],
            "completed_at": ["2027-01-04T05:00"],
            "running": [{"step": 1, "machine": "Lathe", "remaining": 2.5}],
        },
        {
            "name": "SO-1",
            "job_type": "Tap",
            "quantity": 30,
            "due": "2027-01-05",
            "firm": True,
            "split": False,
            "customer": "Plumbers",
            "reference": 4711,
        },
        {"name": "SO-2", "job_type": "Tap", "quantity": 40, "due": "2027-01-08", "after": ["SO-1"], "to_stock": False},
    ],
    "stock": {"Brass": 30, "Spindle": 5, "Washer": 100},
    "receipts": [{"name": "PO-1", "item": "Washer", "quantity": 20, "at": "2027-01-05"}],
    "pins": [{"order": "SO-2/Spindle", "step": 1, "machine": "Lathe", "at": "2027-01-05T06:00"}],
    "downtime": [{"operator": "E2", "from": "2027-01-06", "to": "2027-01-06"}],
    "overtime": [{"operator": "Setter 2", "from": "2027-01-04T14:00", "to": "2027-01-04T16:00"}],
}
