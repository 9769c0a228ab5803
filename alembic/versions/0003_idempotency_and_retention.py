"""Idempotency keys of shops and instances, and which shops were stored on their own."""

from datetime import timedelta

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

# A shop that came with its instance was stamped just before it.
SAME_REQUEST = timedelta(seconds=1)


def upgrade():
    for table in ("shops", "instances"):
        op.add_column(table, sa.Column("idempotency_key", sa.String(64)))
        op.add_column(table, sa.Column("fingerprint", sa.String(64)))
        op.create_index(f"ix_{table}_by_key", table, ["idempotency_key"], unique=True)
    op.add_column("shops", sa.Column("standalone", sa.Boolean, nullable=False, server_default=sa.true()))
    _mark_shops_that_came_with_an_instance()


def _mark_shops_that_came_with_an_instance():
    """In doubt a shop stays standalone, and so is never pruned."""
    connection, moment = op.get_bind(), sa.DateTime(timezone=True)
    with_one_instance = sa.text(
        "SELECT shops.id, shops.created_at AS stored, min(instances.created_at) AS used "
        "FROM shops JOIN instances ON instances.shop_id = shops.id "
        "GROUP BY shops.id, shops.created_at HAVING count(*) = 1"
    ).columns(stored=moment, used=moment)
    rows = connection.execute(with_one_instance)
    if marked := [{"id": row.id, "standalone": False} for row in rows if row.used - row.stored < SAME_REQUEST]:
        connection.execute(sa.text("UPDATE shops SET standalone = :standalone WHERE id = :id"), marked)
