"""`Idempotency-Key` on the requests that store a shop or an instance."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.api import examples
from tests.api.asking import brackets, get, problem, shop, stored

TABLE = examples.ROUTING_TABLE
# A path, a request, and others that differ from it in some way.
REQUESTS = {
    "shop": ("/v1/shops", {"json": shop()}, [{"json": shop(name="Other")}]),
    "instance": ("/v1/instances", {"json": brackets()}, [{"json": brackets(4)}]),
    "body": (
        "/v1/imports",
        {"content": TABLE},
        [{"content": TABLE.replace("120", "121")}, {"content": TABLE, "params": {"copies": 2}}],
    ),
    "form": ("/v1/imports", {"files": {"file": ("a.csv", TABLE)}}, [{"files": {"file": ("b.csv", TABLE)}}]),
}


@pytest.mark.parametrize("kind", REQUESTS)
def test_requests_with_one_key_store_one_thing_and_another_request_is_refused(client, kind):
    path, request, others = REQUESTS[kind]
    headers, shops = {"Idempotency-Key": str(uuid.uuid4())}, get(client, "/v1/shops")["count"]
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: client.post(path, headers=headers, **request), range(4)))
    assert len({(answer.status_code, answer.headers["location"], answer.text) for answer in answers}) == 1
    assert sum("idempotent-replayed" not in answer.headers for answer in answers) == 1
    for other in others:
        problem(client.post(path, headers=headers, **other), 422, "idempotency_key_reused")
    assert get(client, "/v1/shops")["count"] == shops + 1

    client.delete(answers[0].headers["location"]).raise_for_status()
    assert client.post(path, headers=headers, **others[0]).status_code == 201


def test_a_dry_run_or_a_refusal_does_not_use_up_a_key(client):
    headers, before = {"Idempotency-Key": str(uuid.uuid4())}, stored(client)
    assert client.post("/v1/imports?dry_run=true", content=TABLE, headers=headers).status_code == 200
    assert client.post("/v1/imports", content="?", headers=headers).status_code == 422
    assert stored(client) == before
    assert "idempotent-replayed" not in client.post("/v1/imports", content=TABLE, headers=headers).headers


def test_every_post_that_stores_something_takes_a_key(idle):
    for path, operations in get(idle, "/openapi.json")["paths"].items():
        if (operation := operations.get("post")) and operation["responses"].keys() & {"201", "202"}:
            assert "Idempotency-Key" in [parameter["name"] for parameter in operation["parameters"]], path
