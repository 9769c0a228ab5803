"""Replans, what-ifs and comparisons through the API.

Most start from three brackets: cut from 0, 4 and 8, and milled from 4, 11.5 and 19 until 26.5.
"""

import uuid

import pytest

from tests.api.asking import brackets, get, post, problem, solve, stored

MILL_DOWN = {"at": 10, "downtime": [{"machine": "Mill", "from": 10, "to": 20.25}], "method": "edd"}


def derive(client, run, route, body):
    derived = post(client, f"/v1/runs/{run['id']}/{route}?wait=60", body, 200)
    assert derived["status"] == "succeeded", derived
    return derived


def starts(client, run, machine):
    return [each["start"] for each in get(client, f"/v1/runs/{run['id']}/schedule", machine=machine)["operations"]]


def test_a_replan_keeps_the_past_and_outlives_the_first_run(client):
    """The mill loses 10.25 in the middle of its first bracket, and all that follows on it comes so much later."""
    first = solve(client, brackets())
    run = derive(client, first, "replan", MILL_DOWN)
    assert (run["kind"], run["based_on"]) == ("replan", first["id"])
    assert run["changes"] == ["Mill is down from 10 min to 20.25 min."]
    assert get(client, f"/v1/runs/{first['id']}") == first
    assert get(client, "/v1/runs", based_on=first["id"])["data"] == [run]
    comparison = get(client, f"/v1/runs/{run['id']}/comparison")
    assert (comparison["before"]["makespan"], comparison["after"]["makespan"]) == (26.5, 36.75)
    assert [(order["name"], order["shift"]) for order in comparison["orders"]] == [("Bracket", 10.25)]

    assert client.delete(f"/v1/instances/{first['instance_id']}?cascade=true").status_code == 204
    assert (starts(client, run, "Saw"), starts(client, run, "Mill")) == ([0, 4, 8], [4, 21.75, 29.25])
    instance = f"/v1/instances/{run['instance_id']}"
    assert (get(client, instance)["replanned_at"], run["result"]["moved_lots"]) == (10, 0)
    assert get(client, instance)["fluid_bound"] <= run["result"]["lower_bound"] <= 36.75
    schedule = get(client, f"/v1/runs/{run['id']}/schedule")
    assert post(client, f"{instance}/check", schedule, 200)["feasible"]
    schedule["operations"][0] |= {"start": 100, "end": 104}
    assert "fixed_past" in {each["kind"] for each in post(client, f"{instance}/check", schedule, 200)["violations"]}


def test_a_replan_is_replanned_and_its_first_due_date_makes_tardiness_the_objective(client):
    """At 22 the second bracket is on the mill until 29.25. Two more follow it, in either sequence."""
    second = derive(client, solve(client, brackets()), "replan", MILL_DOWN)
    rush = {"name": "Rush", "job_type": "Bracket", "quantity": 1, "due": 45}
    third = derive(client, second, "replan", {"at": 22, "orders": [rush], "method": "edd"})
    assert (third["objective"], third["result"]["tardiness"], third["result"]["makespan"]) == ("tardiness", 0, 44.25)
    rows = get(client, f"/v1/runs/{third['id']}/comparison")["orders"]
    assert [(each["name"], each["before"] and each["before"]["done"]) for each in rows] == [
        ("Bracket", 36.75),
        ("Rush", None),
    ]
    assert sorted(each["after"]["done"] for each in rows) == [36.75, 44.25]


@pytest.mark.parametrize(
    ("body", "code", "location"),
    [
        ({}, "missing_field", "at"),
        ({"at": -1}, "outside_plan", "at"),
        ({"at": "2027-01-04"}, "missing_start", "at"),
        ({"at": 5, "freeze": -1}, "invalid_value", "freeze"),
        ({"at": 5, "orders": [{"name": "Brackets", "quantity": 5}]}, "unknown_order", "orders[0].name"),
        ({"at": 5, "orders": [{"name": "Bracket", "quantity": 10**12}]}, "too_many_operations", "orders"),
        ({"at": 5, "instance_id": "other"}, "unknown_field", "instance_id"),
    ],
)
def test_bad_news_is_refused_and_stores_nothing(client, body, code, location):
    first = solve(client, brackets())
    before = stored(client)
    refusal = problem(client.post(f"/v1/runs/{first['id']}/replan", json=body), 422, code)
    assert (refusal["errors"][0]["location"], stored(client)) == (location, before)


@pytest.mark.parametrize("route", ["replan", "what-if"])
def test_a_run_needs_a_schedule_before_another_can_come_of_it(idle, route):
    run = post(idle, "/v1/runs", {"instance": brackets()}, 202)
    problem(idle.post(f"/v1/runs/{run['id']}/{route}", json={}), 409, "no_schedule_yet")
    problem(idle.post(f"/v1/runs/gone/{route}", json={}), 404, "not_found")


def test_a_retry_gets_the_same_replan_even_once_the_first_run_is_gone(client):
    first, other = solve(client, brackets()), solve(client, brackets())
    key, path = {"Idempotency-Key": str(uuid.uuid4())}, f"/v1/runs/{first['id']}/replan"
    run = post(client, path, MILL_DOWN, 202, headers=key)
    client.delete(f"/v1/runs/{first['id']}")
    before, retry = stored(client), client.post(path, json=MILL_DOWN, headers=key)
    assert (retry.json()["id"], retry.headers["idempotent-replayed"], stored(client)) == (run["id"], "true", before)
    for url, body in ((path, MILL_DOWN | {"at": 9}), (f"/v1/runs/{other['id']}/replan", MILL_DOWN)):
        problem(client.post(url, json=body, headers=key), 422, "idempotency_key_reused")


def test_a_what_if_is_solved_as_the_first_run_was_and_compares_with_any_run(client):
    """With two mills the last bracket is milled as soon as it is cut, and ends at 12 + 7.5."""
    first = solve(client, brackets(), seed=5, time_limit=7)
    run = derive(client, first, "what-if", {"machines": [{"like": "Mill"}], "name": "Two mills"})
    assert (run["kind"], run["name"], run["changes"]) == ("what_if", "Two mills", ["The machine Mill (2) is added."])
    assert (run["method"], run["seed"], run["time_limit"], run["result"]["makespan"]) == ("fifo", 5, 7, 19.5)
    assert get(client, f"/v1/runs/{first['id']}/comparison", **{"with": run["id"]})["orders"][0]["shift"] == 7
    problem(client.get(f"/v1/runs/{first['id']}/comparison"), 422, "invalid_parameter")


def test_a_what_if_on_a_replan_keeps_its_past(client):
    """The first bracket keeps its 7.5 on the mill, until 21.75. Only the other two are milled in 5."""
    replan = derive(client, solve(client, brackets()), "replan", MILL_DOWN)
    run = derive(client, replan, "what-if", {"steps": [{"job_type": "Bracket", "step": 2, "time": 5}]})
    assert (starts(client, run, "Mill"), run["result"]["makespan"]) == ([4, 21.75, 26.75], 31.75)
    assert run["result"]["fluid_bound"] <= 31.75


def test_a_what_ifs_baseline_is_the_unchanged_plan_after_the_same_search(client):
    """The first plan has the slow sequence. An unused machine changes nothing, though the search finds more."""
    routes = [
        {"name": name, "operations": [{"times": {"A": a}}, {"times": {"B": b}}]}
        for name, a, b in (("X", 9, 1), ("Y", 1, 9))
    ]
    first = solve(client, {"shop": {"machines": ["A", "B", "C"], "job_types": routes}, "multiplicities": [1, 1]})
    run = derive(client, first, "what-if", {"machines": [{"like": "C"}], "method": "spt"})
    comparison = get(client, f"/v1/runs/{run['id']}/comparison")
    assert [comparison[side]["makespan"] for side in ("before", "baseline", "after")] == [19, 11, 11]


def test_a_run_follows_a_run_or_a_published_plan_and_hands_on_stability_and_its_margin(client):
    options = {"start_margin": 3, "max_iterations": 1}
    first = post(
        client, "/v1/runs?wait=60", {"instance": brackets(), "options": options, "stability": {"price": 2.5}}, 200
    )
    assert first["result"]["list_changes"] is None
    name = f"plan-{uuid.uuid4()}"
    assert client.put(f"/v1/plans/{name}", json={"run_id": first["id"]}).is_success
    for follows in (first["id"], name):
        body = {"instance_id": first["instance_id"], "follows": follows, "options": {"max_iterations": 1}}
        run = post(client, "/v1/runs?wait=60", body, 200)
        assert (run["based_on"], run["options"]["start_margin"], run["result"]["list_changes"]) == (first["id"], 3, 0)
    assert get(client, f"/v1/runs/{run['id']}/comparison")["orders"][0]["shift"] == 0
    replan = derive(client, run, "replan", {"at": 5, "options": {"max_iterations": 1}})
    assert replan["options"]["start_margin"] == 3
    assert get(client, f"/v1/runs/{replan['id']}/schedule")["replan"]["stability"]["price"] == 2.5
    problem(client.post("/v1/runs", json={"instance": brackets(), "follows": "no-such-plan"}), 404, "not_found")
    assert client.delete(f"/v1/plans/{name}").status_code == 204


def test_an_unknown_field_of_an_order_lists_each_field_once(client):
    body = {"at": 5, "orders": [{"name": "Bracket", "xyz": 1}]}
    refusal = problem(
        client.post(f"/v1/runs/{solve(client, brackets())['id']}/replan", json=body), 422, "unknown_field"
    )
    assert refusal["errors"][0]["message"].count('"name"') == 1
