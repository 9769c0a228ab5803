"""The server as a process: starting, stopping, sharing a database, and running out of room."""

import signal
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from app.api.server import StartError, serve
from app.settings import Settings
from tests.api.asking import brackets, events, get, long_search, post, problem, shop, solve
from tests.servers import serving


@pytest.fixture
def settings(tmp_path):
    yield Settings(database_url=f"sqlite:///{tmp_path / 'fluidshop.db'}", workers=0)
    assert not list(tmp_path.iterdir()), "A server that cannot listen must not touch the database"


def test_beyond_loopback_it_does_not_start_without_a_key(settings):
    with pytest.raises(StartError, match=r"FLUIDSHOP_API_KEYS.*FLUIDSHOP_ALLOW_NO_AUTH"):
        serve(settings, "0.0.0.0", 0)


def test_a_port_in_use_is_named(settings):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(StartError, match=r"in use.*--port"):
        serve(settings, port=taken.getsockname()[1])


def test_a_client_that_offers_http_2_is_answered_in_http_1(client):
    """Java's client does so by default."""
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABkAAQCAAAAAAIAAAAA"}
    assert post(client, "/v1/shops", shop(), headers=offer)["name"] == "Bracket line"


def test_a_shutdown_answers_those_who_wait_and_gives_the_run_back(tmp_path):
    with serving(tmp_path) as server, ThreadPoolExecutor(2) as pool:
        client = server.client
        path = f"/v1/runs/{post(client, '/v1/runs', long_search(), 202)['id']}"
        server.wait_for(lambda: get(client, path)["status"] == "running", "took the run")
        waiting, following = pool.submit(get, client, path, wait=60), pool.submit(client.get, f"{path}/events")
        server.wait_for(lambda: "fluidshop_waiting_clients 2.0" in client.get("/metrics").text, "had both waiting")
        children = server.children()
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(120) == 0
        assert waiting.result()["status"] in ("queued", "running")
        assert next(events(following.result().iter_lines()))["status"] == "queued"
        assert not any(child.is_running() for child in children)
        assert "ERROR" not in server.log(), server.log()
    with closing(sqlite3.connect(tmp_path / "fluidshop.db")) as database:
        assert database.execute("SELECT status, attempts FROM runs").fetchall() == [("queued", 0)]


def test_events_and_waiting_follow_a_run_that_another_process_solves(server, client, tmp_path):
    with serving(tmp_path, workers=0, database_url=server.settings["database_url"]) as other:
        path, statuses = f"/v1/runs/{post(other.client, '/v1/runs', long_search(), 202)['id']}", []
        with other.client.stream("GET", f"{path}/events") as stream:
            for event in events(stream.iter_lines()):
                if event["event"] == "status":
                    statuses.append(event["status"])
                else:
                    post(client, f"{path}/cancel", None, 200)
        assert statuses == ["queued", "running", "cancelled"]
        assert solve(other.client, brackets())["result"]["makespan"] == 26.5


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="Only Linux can limit another process's files")
@pytest.mark.parametrize("part", ["content", "files"])
def test_no_room_for_a_large_body_is_a_503(server, client, part):
    process, data = psutil.Process(server.pid), b" " * 2**25
    limits = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (len(data) // 2, limits[1]))
    try:
        response = client.post("/v1/imports", **{part: data if part == "content" else {"file": data}})
    finally:
        process.rlimit(psutil.RLIMIT_FSIZE, limits)
    problem(response, 503, "storage_unavailable")
    assert int(response.headers["retry-after"]) > 0
