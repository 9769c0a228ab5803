"""A schedule in each format, filtered, and as the page asks for it."""

import csv
import io
import json
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.api.asking import brackets, get, problem, routed, solve
from tests.cylinders import cylinders


@pytest.fixture(scope="module")
def path(server):
    """Two brackets: cuts at 0–4 and 4–8, and milling at 4–11.5 and 11.5–19."""
    return f"/v1/runs/{solve(server.client, brackets(2) | {'name': 'Week 3/Süd'})['id']}/schedule"


def spans(operations):
    return sorted((float(operation["start"]), float(operation["end"])) for operation in operations)


def test_a_schedule_has_its_figures_and_its_operations_in_order_of_start(client, path):
    schedule = get(client, path)
    assert (schedule["makespan"], schedule["fluid_bound"], schedule["time_unit"]) == (19, 15, "min")
    assert [(machine["name"], machine["busy"]) for machine in schedule["machines"]] == [("Saw", 8), ("Mill", 15)]
    assert schedule["job_types"] == [
        {"name": "Bracket", "copies": 2, "first_done": 11.5, "last_done": 19, "mean_flow_time": (11.5 + 15) / 2}
    ]
    assert [operation["start"] for operation in schedule["operations"]] == [0, 4, 4, 11.5]
    first = {"job_type": "Bracket", "copy": 1, "step": 1, "operation": "Cut", "machine": "Saw", "start": 0, "end": 4}
    assert schedule["operations"][0] == first


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("from=11.5", [(11.5, 19)]),
        ("to=4", [(0, 4)]),
        ("from=8&to=11.6", [(4, 11.5), (11.5, 19)]),
        ("from=1e999999", []),
        ("machine=Saw", [(0, 4), (4, 8)]),
        ("machine=Saw&machine=Mill&job_type=Bracket&from=5&to=6", [(4, 8), (4, 11.5)]),
    ],
)
def test_filters_keep_the_same_operations_in_json_and_csv(client, path, query, expected):
    assert spans(client.get(f"{path}?{query}").json()["operations"]) == expected
    table = client.get(f"{path}?{query}&format=csv").content.decode("utf-8-sig")
    assert spans(csv.DictReader(io.StringIO(table))) == expected


@pytest.mark.parametrize("format", ["json", "csv", "xlsx", "svg"])
def test_a_bad_filter_is_refused_before_anything_is_sent(client, path, format):
    assert '"Mill"' in problem(client.get(f"{path}?format={format}&machine=Mil"), 422, "unknown_machine")["detail"]
    problem(client.get(f"{path}?format={format}&from=5&to=4"), 422, "invalid_filter")


def test_files_have_their_type_and_a_safe_name(client, path):
    book, chart = client.get(f"{path}?format=xlsx"), client.get(f"{path}?format=svg")
    assert book.headers["content-type"].endswith("spreadsheetml.sheet")
    assert book.headers["content-disposition"].startswith('attachment; filename="Week-3-Sud-schedule.xlsx"')
    assert any("Bracket" in row for sheet in openpyxl.load_workbook(io.BytesIO(book.content)) for row in sheet.values)
    assert chart.headers["content-type"] == "image/svg+xml"
    assert "Mill" in "".join(ElementTree.fromstring(chart.content).itertext())


def test_the_page_gets_a_window_and_a_copys_path(client, path):
    rows = get(client, f"{path}/window", **{"from": 9, "to": 12})["rows"]
    assert [row["count"] for row in rows] == [0, 2]
    assert get(client, f"{path}/copy", job_type=0, copy=2)["end"] == [8, 19]
    problem(client.get(f"{path}/window?from=0&to=nan"), 422)
    problem(client.get(f"{path}/copy?job_type=0&copy=3"), 422)


def test_a_large_schedule_is_streamed_while_other_requests_are_answered(client):
    run = solve(client, routed([{"M": 1}, {"N": 1}], copies=[100_000]))
    path = f"/v1/runs/{run['id']}/schedule"
    with client.stream("GET", path) as abandoned:
        next(abandoned.iter_bytes())
    with client.stream("GET", path) as response:
        assert "content-length" not in response.headers
        pieces = response.iter_bytes()
        first = next(pieces)
        assert client.get("/healthz").status_code == 200
        assert client.delete(f"/v1/runs/{run['id']}").status_code == 204
        assert len(json.loads(first + b"".join(pieces))["operations"]) == 200_000


def test_the_page_can_take_a_zones_offsets_from_the_server(client):
    assert "Europe/Berlin" in get(client, "/v1/zones")["zones"]
    berlin = get(client, "/v1/zones/offsets", zone="Europe/Berlin")
    forward = berlin["at"].index(1_806_195_600)  # 28 March 2027 at 01:00 UTC
    assert berlin["offset"][forward : forward + 2] == [3600, 7200]
    problem(client.get("/v1/zones/offsets", params={"zone": "Europe/Berlim"}), 422, "unknown_time_zone")


def test_a_factorys_schedule_has_its_assignments_and_load_and_passes_the_check(client):
    run = solve(client, cylinders(), "edd")
    path, check = f"/v1/runs/{run['id']}", f"/v1/instances/{run['instance_id']}/check"
    schedule = get(client, f"{path}/schedule")
    assert [warning["code"] for warning in run["warnings"]].count("items_bought") == 1
    assert client.post(check, json=schedule).json()["feasible"]
    unmanned = client.post(check, json={"operations": schedule["operations"]}).json()
    assert {"unattended", "tool"} <= {violation["kind"] for violation in unmanned["violations"]}
    stranger = [schedule["assignments"][0] | {"resource": "Anne"}]
    problem(client.post(check, json=schedule | {"assignments": stranger}), 422, "unknown_resource")

    (setter,) = get(client, f"{path}/schedule", rows="assignments", resource="Setter")["assignments"]
    assert (setter["machine"], setter["end"] - setter["start"]) == ("Lathe", 1)
    roles = get(client, f"{path}/load", bucket="week")["roles"]
    assert {role["name"]: role["changeover_time"] for role in roles} == {"Setter": [1], "Turner": [0], "Jig": [1]}
    problem(client.get(f"{path}/load", params={"bucket": "month"}), 422)
    assert get(client, f"{path}/causes", order="SO-1")["path"][0]["order"] == "SO-1/Rod"
    problem(client.get(f"{path}/causes", params={"order": "SO-9"}), 422, "unknown_order")
