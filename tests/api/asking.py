"""Bodies to send, and what every test asks of an answer."""

import json
from copy import deepcopy
from decimal import Decimal

from benchmarks.service.client import random_instance

# The paper's controlled case: a fluid bound of 1260, and 1267 by TCTR.
CONTROLLED = {
    "shop": {
        "job_types": [
            {
                "name": "Part",
                "operations": [
                    {"times": {"M1": 10, "M2": 4}},
                    {"times": {"M1": 5, "M2": 3}},
                    {"times": {"M1": 9, "M2": 7}},
                ],
            }
        ]
    },
    "multiplicities": [160],
}

_BRACKETS = {
    "name": "Bracket line",
    "time_unit": "min",
    "machines": ["Saw", "Mill"],
    "job_types": [
        {
            "name": "Bracket",
            "operations": [{"name": "Cut", "times": {"Saw": 4}}, {"name": "Mill", "times": {"Mill": 7.5}}],
        }
    ],
}


def shop(**changes):
    return deepcopy(_BRACKETS) | changes


def brackets(copies=3):
    """The mill never waits once the first cut is done, so the best makespan is 4 + 7.5 × copies."""
    return {"shop": shop(), "multiplicities": {"Bracket": copies}}


def routed(*routes, copies):
    """Return an instance of the job types A, B, … from a list of each one's `times`."""
    job_types = [
        {"name": chr(ord("A") + index), "operations": [{"times": times} for times in route]}
        for index, route in enumerate(routes)
    ]
    return {"shop": {"job_types": job_types}, "multiplicities": copies}


def long_search():
    """A run that has a schedule at once, and does not reach its bound."""
    return {"instance": random_instance(1_000), "method": "hga", "time_limit": 600}


def exactly(response):
    return json.loads(response.text, parse_float=Decimal)


def post(client, path, body, status=201, **arguments):
    response = client.post(path, json=body, **arguments)
    assert response.status_code == status, response.text
    return response.json()


def get(client, path, **params):
    response = client.get(path, params=params)
    assert response.status_code == 200, response.text
    return response.json()


def solve(client, instance, method="fifo", **fields):
    run = post(client, "/v1/runs?wait=60", {"instance": instance, "method": method, **fields}, 200)
    assert run["status"] == "succeeded", run
    return run


def stored(client):
    return {kind: get(client, f"/v1/{kind}", limit=1)["count"] for kind in ("shops", "instances", "runs")}


def problem(response, status, code=None):
    """Return the problem document, having checked that it is one."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status
    assert document["title"]
    assert document["detail"]
    assert document["code"] == (code or document["code"])
    return document


def events(lines):
    """Yield the server-sent events in these lines, each as its data with `id` and `event` added."""
    fields = {}
    for line in lines:
        if line and not line.startswith(":"):
            name, _, fields[name] = line.partition(": ")
        elif fields:
            yield json.loads(fields["data"]) | {"id": int(fields["id"]), "event": fields["event"]}
            fields = {}
