"""A whole factory through the API: what is answered, what is stored, and that a refusal stores nothing."""

from copy import deepcopy

import jsonschema_rs

from tests.api.asking import get, post, problem
from tests.taps import TAPS


def test_an_instance_answers_with_its_fields_and_its_added_orders(client):
    instance = post(client, "/v1/instances", TAPS)
    assert get(client, f"/v1/instances/{instance['id']}") == instance
    assert all(instance[name] == TAPS[name] for name in ("stock", "receipts", "pins", "downtime", "overtime"))
    assert instance["orders"] == [TAPS["orders"][0], TAPS["orders"][1] | {"reference": "4711"}, TAPS["orders"][2]]
    added = {"name": "SO-2/Spindle", "job_type": "Spindle", "quantity": 25, "for_order": "SO-2"}
    assert (instance["added_orders"], [each["code"] for each in instance["warnings"]]) == ([added], ["orders_added"])
    assert (instance["multiplicities"], instance["job_count"]) == ({"Spindle": 40, "Tap": 70}, 135)


def test_a_stored_shop_is_answered_whole_and_serves_an_instance_on_a_finer_tick(client):
    shop = post(client, "/v1/shops", TAPS["shop"])
    assert TAPS["shop"].items() <= get(client, f"/v1/shops/{shop['id']}").items()
    body = deepcopy(TAPS) | {"shop": None, "shop_id": shop["id"]}
    body["receipts"][0]["at"] = 0.125
    document = get(client, f"/v1/instances/{post(client, '/v1/instances', body)['id']}/document")
    assert (document["receipts"], document["shop"]["lead_times"]) == (body["receipts"], {"Washer": 1440.5})


def test_the_request_and_its_answers_follow_their_schemas(client):
    components = get(client, "/openapi.json")["components"]
    instance = post(client, "/v1/instances", TAPS)
    shop = get(client, f"/v1/shops/{instance['shop_id']}")
    for name, value in (("InstanceIn", TAPS), ("Instance", instance), ("Shop", shop)):
        jsonschema_rs.validate({"$ref": f"#/components/schemas/{name}", "components": components}, value)
        assert value.keys() <= components["schemas"][name]["properties"].keys()


def test_a_refused_factory_stores_nothing(client):
    body, before = deepcopy(TAPS), get(client, "/v1/shops")["count"]
    body["shop"]["job_types"][1]["operations"][0]["operators"] = {"Fitter": 2}
    problem(client.post("/v1/runs", json={"instance": body}), 422, "never_attended")
    assert get(client, "/v1/shops")["count"] == before
