import pytest

from app.store.database import Database
from app.store.migrating import migrate
from app.store.tables import metadata
from tests.services import DATABASES, own_database
from tests.store.stores import Store


@pytest.fixture(params=DATABASES)
def empty_url(request, tmp_path):
    with own_database(request.param, tmp_path) as url:
        yield url


@pytest.fixture(scope="session", params=DATABASES)
def migrated(request, tmp_path_factory):
    with own_database(request.param, tmp_path_factory.mktemp("store")) as url:
        database = Database(url, timeout=60)
        migrate(database)
        yield database
        database.close()


@pytest.fixture
def store(migrated):
    yield Store(migrated)
    with migrated.writing() as connection:
        for table in reversed(metadata.sorted_tables):
            if table.name != "totals":
                connection.execute(table.delete())
