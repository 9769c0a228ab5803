"""Keys, `Host` and `Origin`."""

import asyncio

import httpx
import pytest
from starlette.responses import Response

from app.api.guards import Guards
from app.settings import Settings
from tests.api.asking import get, problem, shop, stored
from tests.api.conftest import KEYS, READ_ONLY_KEY


@pytest.fixture
def keyless(guarded):
    with httpx.Client(base_url=guarded.url, timeout=120, trust_env=False) as client:
        yield client


def test_every_route_but_the_probes_needs_a_key(keyless):
    paths = get(keyless, "/openapi.json")["paths"]
    closed = [(method, path) for path in paths.keys() - {"/healthz", "/readyz"} for method in paths[path]]
    assert len(closed) > 15
    for method, path in [*closed, ("get", "/v1/runs/x/schedule/window"), ("get", "/v1/nothing")]:
        response = keyless.request(method, path)
        problem(response, 401, "unauthorized")
        assert response.headers["www-authenticate"] == "Bearer"
    for path in ("/healthz", "/readyz", "/docs", "/docs/static/swagger-ui.css", "/", "/static/examples.json"):
        assert keyless.get(path).status_code == 200


def test_each_key_opens_and_nothing_like_one_does(keyless):
    for value in (f"Bearer {KEYS[0]}", f"bearer  {KEYS[1]}"):
        assert keyless.get("/v1/runs", headers={"Authorization": value}).status_code == 200
    for value in (
        "Bearer",
        KEYS[0],
        f"Basic {KEYS[0]}",
        f"Bearer {KEYS[0][:-1]}",
        f"Bearer {','.join(KEYS)}",
        "Bearer é",
    ):
        problem(keyless.get("/v1/runs", headers={"Authorization": value.encode()}), 401, "unauthorized")


def test_a_read_only_key_opens_every_get_and_nothing_else(keyless):
    headers = {"Authorization": f"Bearer {READ_ONLY_KEY}"}
    for path, operations in get(keyless, "/openapi.json")["paths"].items():
        for method, operation in operations.items():
            response = keyless.request(method, path, headers=headers)
            if method == "get":
                assert response.status_code not in (401, 403)
            else:
                problem(response, 403, "read_only_key")
                assert "403" in operation["responses"]


def test_the_key_is_checked_before_anything_else(keyless):
    problem(keyless.post("/v1/runs?wait=x", content=b"{" * 30_000), 401, "unauthorized")


def test_no_key_is_logged(guarded, keyless):
    keyless.get("/v1/runs", headers={"Authorization": f"Bearer {KEYS[0]}-mistyped"})
    keyless.get("/v1/runs", params={"key": KEYS[1]})
    guarded.client.get("/v1/shops/the-last-request")
    guarded.wait_for(lambda: "the-last-request" in guarded.log(), "logged the request")
    for text in (guarded.log(), guarded.client.get("/metrics").text, guarded.client.get("/openapi.json").text):
        assert not any(key in text for key in KEYS)


def test_with_keys_any_host_and_origin_will_do(idle):
    headers = {"Host": "plans.example", "Origin": "https://erp.example"}
    assert idle.post("/v1/shops", json=shop(), headers=headers).status_code == 201


def test_without_keys_only_loopback_names_are_answered(client):
    for host in ("localhost", "LOCALHOST.:8000", "127.0.0.1:1", "[::1]:8000"):
        assert client.get("/v1/runs", headers={"Host": host}).status_code == 200
    for host in ("plans.example", "localhost.example", "127.0.0.1.example:8000", "notlocalhost"):
        assert (
            "FLUIDSHOP_ALLOWED_HOSTS"
            in problem(client.get("/v1/runs", headers={"Host": host}), 400, "host_not_allowed")["detail"]
        )


def test_without_keys_no_other_origin_may_write(server, client):
    before = stored(client)
    others = ["https://other.example", "null", "http://127.0.0.1:1", f"{server.url}.example"]
    for headers in [*({"Origin": origin} for origin in others), {"Sec-Fetch-Site": "cross-site"}]:
        problem(client.post("/v1/shops", json=shop(), headers=headers), 403, "origin_not_allowed")
        problem(client.delete("/v1/shops/any", headers=headers), 403, "origin_not_allowed")
        assert "access-control-allow-origin" not in client.get("/v1/shops", headers=headers).raise_for_status().headers
    assert stored(client) == before
    assert client.post("/v1/shops", json=shop(), headers={"Origin": server.url}).status_code == 201


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("plans.example:443", 200),
        ("a.plant.example", 200),
        ("plant.example", 400),
        ("xplant.example", 400),
        ("localhost", 400),
    ],
)
def test_allowed_hosts_are_names_or_wildcards(host, status):
    guards = Guards(Response(), Settings(), hosts=["Plans.example", "*.plant.example"])
    answer = httpx.ASGITransport(guards).handle_async_request(httpx.Request("GET", f"http://{host}/"))
    assert asyncio.run(answer).status_code == status


def test_a_browser_is_told_to_run_nothing_from_an_answer(client):
    for path in ("/v1/runs", "/v1/nothing"):
        headers = client.get(path).headers
        assert headers["x-content-type-options"] == "nosniff"
        assert "default-src 'none'" in headers["content-security-policy"]
    page = client.get("/")
    assert page.headers["content-type"].startswith("text/html")
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]
