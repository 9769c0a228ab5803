"""Servers that the tests of the API share. A start costs seconds, so no test may count on an empty database."""

import pytest

from tests.servers import serving
from tests.services import DATABASES, own_database

KEYS = ("first-key-3f9a1c", "second-key-b27e40")
READ_ONLY_KEY = "screen-key-71d0e5"
REPORTING_KEY = "tablet-key-40c9aa"
TIGHT_LIMITS = {
    "max_body_bytes": 20_000,
    "max_machines": 4,
    "max_pairs": 12,
    "max_copies": 1_000,
    "max_operations": 500,
    "max_time_limit": 1.5,
    "max_queued_runs": 3,
}


@pytest.fixture(scope="session", params=DATABASES)
def server(request, tmp_path_factory):
    """A server with one worker and the default limits, on each database."""
    folder = tmp_path_factory.mktemp(request.param)
    with own_database(request.param, folder) as url, serving(folder, database_url=url) as server:
        yield server


@pytest.fixture
def client(server):
    """Whatever a test leaves running is stopped, so that the next one finds the worker free."""
    yield server.client
    server.cancel_all()


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    """A server with keys and tight limits, on SQLite. It has no worker, so its runs stay queued."""
    settings = {
        "api_keys": ",".join(KEYS),
        "read_only_api_keys": READ_ONLY_KEY,
        "reporting_api_keys": REPORTING_KEY,
        "workers": 0,
        "log_level": "DEBUG",
        **TIGHT_LIMITS,
    }
    with serving(tmp_path_factory.mktemp("guarded"), **settings) as server:
        yield server


@pytest.fixture
def idle(guarded):
    yield guarded.client
    guarded.cancel_all()
