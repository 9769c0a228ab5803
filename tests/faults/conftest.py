import os
from contextlib import ExitStack

import pytest

from tests.faults.site.scripted_method import FOLDER
from tests.faults.sites import Site
from tests.services import own_database, own_queue


@pytest.fixture
def stack(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(FOLDER), prepend=os.pathsep)
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def one_machine(stack, tmp_path):
    """SQLite and the embedded pool. Nothing is started yet."""
    return Site(stack, tmp_path, database_url=stack.enter_context(own_database("sqlite", tmp_path)))


@pytest.fixture
def many_machines(stack, tmp_path):
    """PostgreSQL and Celery, with a server and no worker yet."""
    database_url = stack.enter_context(own_database("postgresql", tmp_path))
    site = Site(stack, tmp_path, database_url=database_url, **stack.enter_context(own_queue()))
    site.start_server()
    return site
