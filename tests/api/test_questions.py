from tests.api.asking import get, post, problem, solve, stored

# One press and parts of 10 each. A ends at 30 and is late by 10. B ends at 50, and is due at 100.
PRESS = {
    "shop": {"time_unit": "min", "job_types": [{"name": "Clip", "operations": [{"times": {"Press": 10}}]}]},
    "start": "2027-01-04T06:00",
    "orders": [
        {"name": "A", "job_type": "Clip", "quantity": 3, "due": 20},
        {"name": "B", "job_type": "Clip", "quantity": 2, "due": 100},
    ],
}


def test_a_promise_becomes_the_due_date_and_can_be_published(client):
    """Six more cannot go before A, which would be later still, nor before B, which would end at 110."""
    first = solve(client, PRESS, "edd")
    body = {"job_type": "Clip", "quantity": 6, "time_limit": 0.2}
    run = post(client, f"/v1/runs/{first['id']}/promise?wait=60", body, 200)
    result = run["result"]
    assert (run["kind"], result["promised"], result["promised_at"]) == ("what_if", 110, "2027-01-04T07:50:00Z")
    assert [(cause["kind"], cause["time"]) for cause in result["limited_by"]] == [("own_work", 60), ("machine", 50)]
    orders = get(client, f"/v1/runs/{run['id']}/schedule", to=0)["orders"]
    assert [(order["name"], order["due"], order["tardiness"]) for order in orders] == [
        ("A", 20, 10),
        ("B", 100, 0),
        ("Promise 1", 110, 0),
    ]
    client.put("/v1/plans/quotes", json={"run_id": run["id"]}).raise_for_status()
    client.delete("/v1/plans/quotes")


def test_a_remedys_what_if_saves_what_was_said(client):
    """The press closes at 06:20 with one of A's clips to go, which waits for Tuesday. Overtime ends it at 06:30."""
    calendar = {"shifts": [{"days": ["mon", "tue", "wed"], "from": "06:00", "to": "06:20"}]}
    short_days = PRESS | {"shop": PRESS["shop"] | {"calendars": [calendar]}, "orders": PRESS["orders"][:1]}
    first = solve(client, short_days, "edd")
    run = post(client, f"/v1/runs/{first['id']}/remedies?wait=60", {}, 200)
    (remedy,) = run["result"]["remedies"]
    assert (run["kind"], remedy["kind"], remedy["name"], remedy["saved"]) == ("remedies", "overtime", "Press", 1420)
    what_if = post(client, f"/v1/runs/{first['id']}/what-if?wait=60", remedy["what_if"], 200)
    assert first["result"]["tardiness"] - what_if["result"]["tardiness"] == 1420


def test_a_question_that_makes_no_sense_is_refused_with_its_place(client):
    path, before = f"/v1/runs/{solve(client, PRESS, 'edd')['id']}", stored(client)
    for question, body, code, location in [
        ("promise", {"job_type": "Clips", "quantity": 1}, "unknown_job_type", "job_type"),
        ("promise", {"job_type": "Clip"}, "missing_field", "quantity"),
        ("promise", {"job_type": "Clip", "quantity": 0}, "invalid_value", "quantity"),
        ("promise", {"job_type": "Clip", "quantity": 10**9}, "too_many_operations", "quantity"),
        ("promise", {"job_type": "Clip", "quantity": 1, "order": "A"}, "duplicate_name", "order"),
        ("promise", {"job_type": "Clip", "quantity": 1, "at": "soon"}, "invalid_date", "at"),
        ("remedies", {"order": "C"}, "unknown_order", "order"),
        ("remedies", {"at": -5}, "outside_plan", "at"),
    ]:
        assert problem(client.post(f"{path}/{question}", json=body), 422, code)["errors"][0]["location"] == location
    assert stored(client) == before
