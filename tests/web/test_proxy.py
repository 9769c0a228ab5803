"""The page, the API and its docs through a real nginx, set up as the manual says, under a prefix."""

import mimetypes
import re
import socket
from pathlib import Path

import httpx
import pytest
from fastapi import FastAPI
from playwright.sync_api import expect

from app.api.routes.page import add_to
from tests.api.asking import events, long_search, post
from tests.faults.daemons import own_nginx
from tests.servers import serving
from tests.web.orders import BRACKETS, planned, settle

MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("prefixed"), root_path="/planning", keep_alive_seconds=3) as server:
        yield server


@pytest.fixture(scope="module", params=["stripped", "passed on"])
def front(request, server, tmp_path_factory):
    """The address that users are given."""
    location = re.search(r"```nginx\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[1]
    upstream = f"{server.url}/" if request.param == "stripped" else server.url
    with own_nginx(tmp_path_factory.mktemp("nginx"), location.replace("http://127.0.0.1:8000/", upstream)) as nginx:
        yield f"{nginx.url}/planning"


def test_location_leads_to_the_run_and_its_events_come_while_it_lasts(front):
    with httpx.Client(base_url=front, timeout=120, trust_env=False) as client:
        created = client.post("/v1/runs", json=long_search(), headers={"Origin": front.removesuffix("/planning")})
        run_url = created.url.join(created.headers["location"])
        assert run_url == f"{front}/v1/runs/{created.json()['id']}"
        with client.stream("GET", f"{run_url}/events") as stream:
            assert next(events(stream.iter_lines()))["status"] == "queued"
        assert post(client, f"{run_url}/cancel", None, 200)["status"] == "cancelled"


def test_the_page_and_the_docs_ask_for_nothing_outside_the_prefix(page, server, front):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{front}#/runs/{planned(server, BRACKETS)['id']}")
    settle(page)
    page.goto(f"{front}/docs")
    page.locator("#operations-health-get_health").click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response(f"{front}/healthz") as answer:
        page.get_by_role("button", name="Execute").click()
    assert answer.value.ok
    expect(page.locator(".live-responses-table")).to_contain_text("ok")
    assert [url for url in asked if url.startswith("http") and not url.startswith(front)] == []


def test_the_prefix_alone_leads_to_the_page(server):
    assert server.client.get("/planning").headers["location"] == "/planning/"


def test_an_idle_connection_is_closed_after_the_keep_alive(server):
    """The default would outlast the socket's timeout."""
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert connection.makefile("rb").read().startswith(b"HTTP/1.1 200")


def test_a_script_is_a_script_whatever_the_system_says():
    mimetypes.add_type("text/plain", ".js")
    add_to(FastAPI())
    assert mimetypes.guess_type("main.js")[0] == "text/javascript"
