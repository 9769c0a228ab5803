"""Shops and instances: storing, reading, listing and deleting."""

from decimal import Decimal

import pytest

from tests.api.asking import brackets, exactly, get, post, problem, routed, shop, solve, stored


def test_a_shop_reads_back_as_it_was_given(client):
    response = client.post("/v1/shops", json=shop())
    assert response.status_code == 201
    read = get(client, response.headers["location"])
    assert read == response.json()
    assert {name: read[name] for name in shop()} == shop()
    assert read["warnings"] == []


def test_a_time_of_eighteen_digits_reads_back_with_all_of_them(client):
    body = '{"job_types": [{"name": "A", "operations": [{"times": {"M": 999999999999.999999}}]}]}'
    read = exactly(client.get(client.post("/v1/shops", content=body).headers["location"]))
    assert read["job_types"][0]["operations"][0]["times"] == {"M": Decimal("999999999999.999999")}


def test_an_instance_of_a_stored_shop_has_its_counts_and_bound(client):
    shop_id = post(client, "/v1/shops", shop())["id"]
    before = stored(client)
    response = client.post("/v1/instances", json={"shop_id": shop_id, "multiplicities": [10], "name": "Week 3"})
    instance = get(client, response.headers["location"])
    assert (response.status_code, response.json()) == (201, instance)
    assert (instance["shop_id"], instance["name"], instance["multiplicities"]) == (shop_id, "Week 3", {"Bracket": 10})
    assert (instance["job_count"], instance["operation_count"], instance["fluid_bound"]) == (10, 20, 75)
    assert stored(client) == before | {"instances": before["instances"] + 1}


def test_a_rounded_time_is_a_warning_on_the_shop_the_instance_and_the_run(client):
    run = solve(client, routed([{"M": 0.333333333}], copies=[3]))
    instance = get(client, f"/v1/instances/{run['instance_id']}")
    for holder in (run, instance, get(client, f"/v1/shops/{instance['shop_id']}")):
        (warning,) = holder["warnings"]
        assert warning["code"]
        assert "job_types[0].operations[0]" in warning["location"]
        assert "0.333333" in warning["message"]
    assert run["result"]["makespan"] == 0.999999


def test_names_stay_text(client):
    name = "<b>=1+1</b>'; DROP TABLE runs; -- Fräse 🛠"
    run = solve(client, routed([{name: 2}], copies=[1]) | {"name": name})
    assert run["instance_name"] == name
    assert get(client, f"/v1/runs/{run['id']}/schedule", machine=name)["operations"][0]["machine"] == name


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("/v1/shops", shop(), 201),
        ("/v1/instances", brackets(), 201),
        ("/v1/runs", {"instance": brackets(), "method": "fifo"}, 202),
    ],
)
def test_lists_are_newest_first_and_count_everything(client, path, body, status):
    count = get(client, path)["count"]
    ids = [post(client, path, body, status)["id"] for _ in range(3)]
    page = get(client, path, limit=2, offset=1)
    assert [entry["id"] for entry in page["data"]] == [ids[1], ids[0]]
    assert page["count"] == count + 3
    assert get(client, path, offset=2**53) == {"data": [], "count": count + 3}


def test_lists_can_be_filtered(client):
    first = solve(client, brackets())
    second = post(client, "/v1/runs?wait=60", {"instance_id": first["instance_id"], "method": "spt"}, 200)
    instance = get(client, f"/v1/instances/{first['instance_id']}")
    assert get(client, "/v1/runs", instance_id=instance["id"]) == {"data": [second, first], "count": 2}
    assert get(client, "/v1/runs", instance_id=instance["id"], method="fifo")["data"] == [first]
    assert get(client, "/v1/runs", instance_id=instance["id"], status="failed")["count"] == 0
    assert get(client, "/v1/instances", shop_id=instance["shop_id"]) == {"data": [instance], "count": 1}


def test_what_is_referred_to_is_deleted_only_with_cascade(client):
    before = stored(client)
    run = solve(client, brackets())
    instance_path = f"/v1/instances/{run['instance_id']}"
    shop_path = f"/v1/shops/{get(client, instance_path)['shop_id']}"
    problem(client.delete(instance_path), 409, "in_use")
    problem(client.delete(shop_path), 409, "in_use")
    assert get(client, f"/v1/runs/{run['id']}") == run
    assert client.delete(shop_path, params={"cascade": "true"}).status_code == 204
    assert stored(client) == before


def test_each_can_be_deleted_once_nothing_refers_to_it(client):
    run = solve(client, brackets())
    instance_path = f"/v1/instances/{run['instance_id']}"
    for path in (f"/v1/runs/{run['id']}", instance_path, f"/v1/shops/{get(client, instance_path)['shop_id']}"):
        assert client.delete(path).status_code == 204
        problem(client.get(path), 404, "not_found")
        problem(client.delete(path), 404, "not_found")


@pytest.mark.parametrize("id", ["nothing", "%00", "%ED%A0%80", "x" * 5_000, "1' OR '1'='1"], ids=lambda id: id[:12])
def test_an_id_that_nothing_has_is_a_404(client, id):
    reads = ["shops/{}", "instances/{}", "instances/{}/fluid", "instances/{}/cycle", "runs/{}", "runs/{}/events"]
    for path in [*reads, "runs/{}/schedule"]:
        problem(client.get(f"/v1/{path.format(id)}"), 404, "not_found")
    problem(client.post(f"/v1/runs/{id}/cancel"), 404, "not_found")
    problem(client.post(f"/v1/instances/{id}/check", json={"operations": []}), 404, "not_found")


def test_an_id_in_a_body_that_nothing_has_is_a_404(client):
    before = stored(client)
    instance = {"shop_id": "gone", "multiplicities": [1]}
    assert "shop" in problem(client.post("/v1/instances", json=instance), 404, "not_found")["detail"]
    assert "shop" in problem(client.post("/v1/runs", json={"instance": instance}), 404, "not_found")["detail"]
    assert "instance" in problem(client.post("/v1/runs", json={"instance_id": "gone"}), 404, "not_found")["detail"]
    assert stored(client) == before
