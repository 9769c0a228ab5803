from urllib.parse import quote
from uuid import uuid4

import pytest

from tests.api.asking import brackets, get, post, problem, solve, stored
from tests.api.conftest import READ_ONLY_KEY, REPORTING_KEY


@pytest.fixture
def published(client):
    """The path and the run of a plan of three brackets. They are cut by 4, 8 and 12, and all milled by 26.5."""
    path, run = f"/v1/plans/{quote(f'Werk Süd? {uuid4()}')}", solve(client, brackets())
    answer = client.put(path, json={"run_id": run["id"]}, headers={"If-None-Match": "*"})
    assert (answer.status_code, answer.headers["location"], answer.json()["version"]) == (201, path, 1)
    yield path, run
    client.delete(path)


def test_publishing_undoing_and_deleting(client, published):
    (path, first), second = published, solve(client, brackets(4))
    etag = client.get(path).headers["etag"]
    for part in ("", "/schedule", "/events"):
        assert client.get(path + part, headers={"If-None-Match": f'"other", W/{etag}'}).status_code == 304
    for part in ("/schedule?format=csv&rows=lots", "/events"):
        assert client.get(path + part).text == client.get(f"/v1/runs/{first['id']}{part}").text

    def publish(run, **headers):
        return client.put(path, json={"run_id": run["id"]}, headers=headers)

    assert [publish(run).json()["version"] for run in (first, second, second)] == [1, 2, 2]
    assert second["id"] in problem(publish(first, **{"If-Match": etag}), 412, "stale_plan")["detail"]
    problem(publish(first, **{"If-None-Match": "*"}), 412)
    problem(client.delete(path, headers={"If-Match": etag}), 412)
    schedule = client.get(f"{path}/schedule", headers={"If-None-Match": etag})
    assert len(schedule.json()["operations"]) == 8
    assert publish(first, **{"If-Match": schedule.headers["etag"]}).json()["version"] == 3
    assert [each["run_id"] for each in get(client, f"{path}/history")["data"]] == [
        first["id"],
        second["id"],
        first["id"],
    ]
    assert get(client, "/v1/plans")["data"][0] == get(client, path)
    problem(client.delete(f"/v1/runs/{first['id']}"), 409, "in_use")

    assert client.delete(path).status_code == 204
    problem(client.get(path), 404, "not_found")
    problem(publish(first, **{"If-Match": etag}), 412)
    assert publish(first).headers["etag"] != etag


def test_a_replan_takes_the_waiting_reports(client, published):
    """Only one bracket is cut at 12, and the saw is down until 20. The third is cut by 28, and milled by 39."""
    path, first = published
    before = stored(client)
    post(client, f"{path}/reports", {"order": "Bracket", "step": 1, "completed": 3, "at": 11})
    post(client, f"{path}/reports", {"order": "Bracket", "step": 1, "completed": 1, "at": 12})
    down = post(client, f"{path}/reports", {"machine": "Saw", "from": 12, "to": 20})
    assert (down["number"], down["from"], down["order"], down["waiting"]) == (3, 12, None, True)
    assert stored(client) == before
    key = {"Idempotency-Key": str(uuid4())}
    replan = post(client, f"{path}/replan?wait=60", {"method": "fifo"}, 200, headers=key)
    assert (replan["kind"], replan["based_on"], replan["result"]["makespan"]) == ("replan", first["id"], 39)
    post(client, f"{path}/reports", {"order": "Bracket", "step": 2, "completed": 1})
    assert get(client, f"{path}/reports", waiting=True)["count"] == 4
    client.put(path, json={"run_id": replan["id"]}).raise_for_status()
    assert [report["waiting"] for report in get(client, f"{path}/reports")["data"]] == [True, False, False, False]
    assert post(client, f"{path}/replan", {"method": "fifo"}, 202, headers=key)["id"] == replan["id"]
    assert get(client, "/v1/runs", kind="replan", search="saw down")["data"][0]["id"] == replan["id"]


@pytest.mark.parametrize(
    ("report", "code", "location"),
    [
        ({"order": "Brackett", "step": 1, "completed": 1}, "unknown_order", "order"),
        ({"order": "Bracket", "step": 3, "completed": 1}, "invalid_value", "step"),
        ({"order": "Bracket", "step": 1, "completed": -1}, "invalid_value", "completed"),
        ({"order": "Bracket", "step": 1}, "missing_field", "completed"),
        ({"order": "Bracket", "step": 1, "completed": 1, "machine": "Mill"}, "invalid_value", "machine"),
        ({"order": "Bracket", "step": 1, "completed": 1, "at": "2027-01-04"}, "missing_start", "at"),
        ({"machine": "Lathe", "from": 1, "to": 2}, "unknown_machine", "machine"),
        ({"machine": "Saw", "from": 2, "to": 1}, "invalid_span", "to"),
    ],
)
def test_a_bad_report_is_refused_with_its_place(client, published, report, code, location):
    refusal = problem(client.post(f"{published[0]}/reports", json=report), 422, code)
    assert refusal["errors"][0]["location"] == location
    assert get(client, f"{published[0]}/reports")["count"] == 0


def test_a_reporting_key_reads_and_reports_and_changes_nothing_else(idle):
    reporting = {"Authorization": f"Bearer {REPORTING_KEY}"}
    paths = get(idle, "/openapi.json")["paths"]
    writes = {(method.upper(), path) for path in paths for method in paths[path] if method != "get"}
    for method, path in writes - {("POST", "/v1/plans/{name}/reports")}:
        problem(
            idle.request(method, path.format(id="reports", name="reports"), headers=reporting), 403, "reporting_key"
        )
    assert idle.get("/v1/plans", headers=reporting).status_code == 200
    problem(idle.post("/v1/plans/none/reports", json={}, headers=reporting), 404)
    problem(idle.post("/v1/plans/none/reports", headers={"Authorization": f"Bearer {READ_ONLY_KEY}"}), 403)
