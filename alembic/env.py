"""Runs the migrations on the connection that `app.store.migrating` passes, or else on the database of the settings."""

from alembic import context

from app.settings import load_settings
from app.store.database import Database
from app.store.tables import metadata


def run(connection):
    context.configure(connection=connection, target_metadata=metadata, transactional_ddl=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with Database(load_settings().database_url).writing() as own:
        run(own)
