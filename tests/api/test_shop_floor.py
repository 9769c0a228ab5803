"""Orders, changeovers and calendars through the API, and runs that are named or start from a schedule."""

from copy import deepcopy

import pytest

from tests.api.asking import brackets, events, get, post, problem, solve, stored
from tests.doors import DOORS
from tests.small_factories import small_document

# The booth is set up for black, and a panel takes 2. Black first: it ends at 20, and white at 20 + 40 + 20 = 80, which
# is 10 late at a weight of 3. White first ends on time at 60, but black at 60 + 10 + 20 = 90, which is 60 late.
COLOURS = {
    "shop": {
        "time_unit": "min",
        "job_types": [
            {"name": f"{colour} panel", "operations": [{"times": {"Booth": 2}, "family": colour}]}
            for colour in ("White", "Black")
        ],
        "changeovers": [{"time": 10}, {"from": "Black", "to": "White", "time": 40}],
    },
    "start": "2027-01-04T06:00",
    "set_up_for": {"Booth": "Black"},
    "orders": [
        {"name": "SO-1", "job_type": "White panel", "quantity": 10, "due": "2027-01-04T07:10", "weight": 3},
        {"name": "SO-2", "job_type": "Black panel", "quantity": 10, "due": 30},
    ],
}
# The shift begins a third of an hour after the start, and four tanks take six hours.
HOURS = {
    "shop": {
        "time_unit": "h",
        "job_types": [{"name": "Tank", "operations": [{"times": {"Welder": 1.5}}]}],
        "calendars": [{"shifts": [{"days": ["mon"], "from": "06:20", "to": "14:00"}]}],
    },
    "start": "2027-01-04T06:00",
    "multiplicities": {"Tank": 4},
}


def test_an_instance_answers_with_all_that_it_was_given(client):
    instance = post(client, "/v1/instances", DOORS)
    path = f"/v1/instances/{instance['id']}"
    assert get(client, path) == instance
    assert all(instance[name] == DOORS[name] for name in ("orders", "set_up_for", "downtime", "overtime"))
    assert (instance["start"], instance["time_zone"]) == ("2027-01-04T06:00:00+01:00", "Europe/Berlin")
    assert (instance["multiplicities"], instance["operation_count"]) == ({"Door": 420}, 3 * 420 - 40 - 20)
    assert " ".join(instance["features"]) == (
        "changeovers calendars releases due_dates waits transfer_batches completed_steps"
    )
    document = get(client, f"{path}/document")
    assert get(client, f"/v1/instances/{post(client, '/v1/instances', document)['id']}/document") == document
    assert get(client, f"/v1/shops/{instance['shop_id']}")["calendars"] == DOORS["shop"]["calendars"]


def test_a_run_reports_tardiness_changeovers_and_lots(client):
    run = solve(client, COLOURS, "edd")
    result, path = run["result"], f"/v1/runs/{run['id']}"
    figures = {"tardiness": 30, "late_orders": 1, "changeovers": 1, "changeover_time": 40, "makespan": 80}
    assert figures.items() <= result.items()
    assert (run["objective"], result["end_at"], result["moved_lots"]) == ("tardiness", "2027-01-04T07:20:00Z", None)
    assert 0 <= result["tardiness_bound"] <= 30
    with client.stream("GET", f"{path}/events") as stream:
        assert [event["tardiness"] for event in events(stream.iter_lines()) if event["makespan"]][-1] == 30
    (lot,) = get(client, f"{path}/schedule", rows="lots", order="SO-1", **{"from": "2027-01-04T06:30"})["lots"]
    assert (lot["quantity"], lot["changeover_start"], lot["start"], lot["end"]) == (10, 20, 60, 80)
    verdict = post(client, f"/v1/instances/{run['instance_id']}/check", get(client, f"{path}/schedule"), 200)
    assert (figures | {"feasible": True}).items() <= verdict.items()


def test_a_run_may_choose_its_objective_and_carries_its_methods_warning(client):
    run = solve(client, COLOURS, "fifo", objective="makespan")
    assert (run["objective"], [warning["code"] for warning in run["warnings"]]) == ("makespan", ["rules_not_modelled"])
    refusal = problem(client.post("/v1/runs", json={"instance": COLOURS, "objective": "cost"}), 422, "invalid_value")
    assert refusal["errors"][0]["location"] == "objective"


def test_an_instance_of_a_stored_shop_keeps_a_third_of_an_hour_exact(client):
    shop_id = post(client, "/v1/shops", HOURS["shop"])["id"]
    run = solve(client, HOURS | {"shop": None, "shop_id": shop_id}, "edd")
    result, instance = run["result"], f"/v1/instances/{run['instance_id']}"
    assert (result["makespan"], result["fluid_bound"]) == pytest.approx((19 / 3, 19 / 3), abs=1e-6)
    assert (result["optimal"], result["end_at"]) == (True, "2027-01-04T12:20:00Z")
    assert post(client, f"{instance}/check", get(client, f"/v1/runs/{run['id']}/schedule"), 200)["feasible"]
    fluid, cycle = get(client, f"{instance}/fluid"), get(client, f"{instance}/cycle")
    assert (fluid["fluid_bound"], fluid["machines"][0]["utilisation"]) == pytest.approx((19 / 3, 1))
    assert [(each["copies"], each["load"]) for each in fluid["allocation"]] == [(4, 6)]
    assert (cycle["makespan"], cycle["left_out"]) == (6, ["calendars"])
    assert "leaves out: calendars" in cycle["warnings"][0]["message"]


def test_one_more_machine_gains_only_until_another_is_the_bottleneck(client):
    """Ten brackets are 75 on the mill and 40 on the saw, so a second mill gains 35 and not 37.5."""
    gains = get(client, f"/v1/instances/{post(client, '/v1/instances', brackets(10))['id']}/gains")
    rows = [(each["like"], each["fluid_bound"], each["gain"]) for each in gains["work_centres"]]
    assert (gains["fluid_bound"], rows) == (75, [("Mill", 40, 35), ("Saw", 75, 0)])


def test_bad_input_in_a_run_has_its_place_and_stores_nothing(client):
    before, instance = stored(client), deepcopy(HOURS)
    instance["shop"]["job_types"][0]["operations"][0] = {"times": {"Welder": 8}, "uninterrupted": True}
    refusal = problem(client.post("/v1/runs", json={"instance": instance}), 422, "never_open")
    assert refusal["errors"][0]["location"] == "instance.shop.job_types[0].operations[0]"
    assert 'inside "instance"' in problem(client.post("/v1/runs", json={"orders": []}), 422)["detail"]
    assert stored(client) == before


def test_a_run_is_named_renamed_and_found(client):
    run = solve(client, brackets(), name="Frühschicht Ω")
    path = f"/v1/runs/{run['id']}"
    assert get(client, "/v1/runs", search="ω FRUH bracket")["data"] == [run]
    assert client.patch(path, json={"name": "Late Ω"}).json() == run | {"name": "Late Ω"} == get(client, path)
    assert get(client, "/v1/runs", search="ω fruh")["count"] == 0
    assert client.patch(path, json={"name": None}).json()["name"] is None
    problem(client.patch(path, json={"name": "A", "seed": 1}), 422, "unknown_field")
    problem(client.patch("/v1/runs/gone", json={"name": "A"}), 404, "not_found")


def test_a_run_is_never_worse_than_the_schedule_that_it_starts_from(client):
    best = solve(client, COLOURS, "edd")
    assert solve(client, COLOURS, "fifo")["result"]["tardiness"] == 60
    schedule = get(client, f"/v1/runs/{best['id']}/schedule")
    again = post(client, "/v1/runs?wait=60", {"start_from": best["id"], "method": "fifo"}, 200)
    assert (again["instance_id"], again["based_on"]) == (best["instance_id"], best["id"])
    for run in (again, *(solve(client, COLOURS, "fifo", start_from=start) for start in (best["id"], schedule))):
        assert run["result"]["tardiness"] == 30


def test_a_schedule_to_start_from_must_be_whole_and_warns_if_it_is_infeasible(client):
    first = solve(client, brackets())
    operations = get(client, f"/v1/runs/{first['id']}/schedule")["operations"]

    def refusal(start, code, copies=3):
        return problem(client.post("/v1/runs", json={"instance": brackets(copies), "start_from": start}), 422, code)[
            "errors"
        ][0]

    assert "is missing" in refusal({"operations": operations[1:]}, "unusable_schedule")["message"]
    assert "other orders" in refusal(first["id"], "unusable_schedule", copies=4)["message"]
    wrong = {"operations": [operations[0] | {"machine": "Sav"}]}
    assert refusal(wrong, "unknown_machine")["location"] == "start_from.operations[0].machine"
    at_once = {"operations": [each | {"start": 0, "end": 0.25} for each in operations]}
    run = solve(client, brackets(), start_from=at_once)
    assert (run["result"]["makespan"], run["warnings"][0]["code"]) == (26.5, "start_infeasible")


def test_the_bottleneck_may_be_the_setters(client):
    """Two setups of 30 fall to one setter, and each machine has 40 of work."""
    url = f"/v1/instances/{post(client, '/v1/instances', small_document('one-setter'))['id']}"
    fluid, (gain,) = get(client, f"{url}/fluid"), get(client, f"{url}/gains")["roles"]
    setter = {"name": "Setter", "kind": "operator", "count": 1, "utilisation": 1}
    assert (fluid["fluid_bound"], fluid["bottlenecks"]) == (60, ["Setter"])
    assert fluid["roles"] == [setter | {"load": 60, "shadow_price": 1}]
    assert gain == setter | {"like": "Setter", "fluid_bound": 40, "gain": 20, "gain_percent": pytest.approx(100 / 3)}
