"""The examples of the OpenAPI document. Each runs as it stands on an empty server, and tests hold them to that."""

SHOP = {
    "name": "Bracket line",
    "time_unit": "min",
    "machines": ["Saw", "Mill 1", "Mill 2"],
    "job_types": [
        {
            "name": "Bracket",
            "operations": [
                {"name": "Cut", "times": {"Saw": 4}},
                {"name": "Mill", "times": {"Mill 1": 9, "Mill 2": 7.5}},
            ],
        },
        {
            "name": "Flange",
            "operations": [
                {"name": "Cut", "times": {"Saw": 2}},
                {"name": "Face", "times": {"Mill 1": 6, "Mill 2": 8}},
            ],
        },
    ],
}

INSTANCE = {"name": "Week 12", "shop": SHOP, "multiplicities": {"Bracket": 120, "Flange": 80}}

RUNS = {
    "default": {"summary": "A shop and an order, with the default method", "value": {"instance": INSTANCE}},
    "chosen": {
        "summary": "A chosen method and time limit",
        "value": {"instance": INSTANCE, "method": "mwkr", "time_limit": 10},
    },
}

# The first bracket of INSTANCE. The check finds no fault in these two, and reports the rest as missing.
OPERATIONS = {
    "operations": [
        {"job_type": "Bracket", "copy": 1, "step": 1, "machine": "Saw", "start": 0, "end": 4},
        {"job_type": "Bracket", "copy": 1, "step": 2, "machine": "Mill 2", "start": 4, "end": 11.5},
    ]
}

# These two are for a run of INSTANCE.
REPLAN = {
    "at": 240,
    "freeze": 30,
    "downtime": [{"machine": "Mill 2", "from": 240, "to": 420}],
    "orders": [{"name": "Rush", "job_type": "Flange", "quantity": 20, "due": 480}],
}
WHAT_IF = {"name": "With a third mill", "machines": [{"like": "Mill 2", "name": "Mill 3"}]}
PROMISE = {"job_type": "Flange", "quantity": 40, "order": "Quote 17"}
REMEDIES = {"at": 240}

# For a plan that has such a run published.
REPORT = {"order": "Bracket", "step": 1, "completed": 40, "at": 200}

ROUTING_TABLE = """\
job_type,quantity,step,machine,time
Bracket,120,1,Saw,4
Bracket,120,2,Mill 1,9
Bracket,120,2,Mill 2,7.5
"""
