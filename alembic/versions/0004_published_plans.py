"""Published plans with their history and reports, webhooks, baselines of what-ifs, and runs by kind and by change."""

import json
import unicodedata
from datetime import timedelta

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

# A shop from a request of its own was committed, answered and read again before its instance was stamped.
TOO_SOON_FOR_ANOTHER_REQUEST = timedelta(milliseconds=1)
MOMENT = sa.DateTime(timezone=True)


def upgrade():
    _create_plans()
    op.create_table(
        "webhooks",
        sa.Column("id", sa.String(36), primary_key=True),
        sa.Column("address", sa.String(64), primary_key=True),
        sa.Column("payload", sa.Text, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("due", sa.Double, nullable=False),
        sa.Column("first_tried", sa.Double),
    )
    op.create_index("ix_webhooks_by_due", "webhooks", ["address", "due"])
    op.create_table("baselines", _key("run_id", "runs"), sa.Column("data", sa.LargeBinary, nullable=False))
    op.add_column("runs", sa.Column("kind", sa.String(16), nullable=False, server_default="plan"))
    op.create_index("ix_runs_by_kind", "runs", ["kind", "created_at", "id"])
    _complete_derived_runs()
    _keep_shops_in_doubt()


def _key(name, table):
    return sa.Column(name, sa.String(36), sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), primary_key=True)


def _create_plans():
    op.create_table(
        "plans",
        sa.Column("id", sa.String(36), primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("name_digest", sa.String(64), nullable=False),
        sa.Column("run_id", sa.String(36), sa.ForeignKey("runs.id"), nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("published_at", MOMENT, nullable=False),
        sa.Column("last_report", sa.Integer, nullable=False),
    )
    op.create_index("ix_plans_by_name", "plans", ["name_digest"], unique=True)
    op.create_index("ix_plans_by_run", "plans", ["run_id"])
    op.create_table(
        "publications",
        _key("plan_id", "plans"),
        sa.Column("version", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("run_id", sa.String(36), nullable=False),
        sa.Column("published_at", MOMENT, nullable=False),
    )
    op.create_table(
        "reports",
        sa.Column("id", sa.String(36), primary_key=True),
        sa.Column("plan_id", sa.String(36), sa.ForeignKey("plans.id", ondelete="CASCADE"), nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("given", sa.Text, nullable=False),
        sa.Column("dates", sa.Text, nullable=False),
        sa.Column("holds_until", MOMENT),
        sa.Column("waiting", sa.Boolean, nullable=False),
        sa.Column("idempotency_key", sa.String(64)),
        sa.Column("fingerprint", sa.String(64)),
    )
    op.create_index("ix_reports_by_plan", "reports", ["plan_id", "number"], unique=True)
    op.create_index("ix_reports_by_waiting", "reports", ["plan_id", "waiting", "number"])
    op.create_index("ix_reports_by_key", "reports", ["idempotency_key"], unique=True)
    op.create_table(
        "taken_reports",
        _key("run_id", "runs"),
        _key("plan_id", "plans"),
        sa.Column("through", sa.Integer, nullable=False),
        sa.Column("skipped", sa.Text, nullable=False),
    )


def _complete_derived_runs():
    """Give replans and what-ifs their kind, and make what they changed searchable."""
    connection, changes = op.get_bind(), []
    for id, stored, names in connection.execute(
        sa.text("SELECT id, origin, search_text FROM runs WHERE origin IS NOT NULL")
    ):
        origin = json.loads(stored)
        text = " ".join(filter(None, [names, _encoded(" " + " ".join(origin["changes"])[:10_000])]))
        changes.append({"id": id, "kind": origin["kind"], "text": text})
    if changes:
        connection.execute(sa.text("UPDATE runs SET kind = :kind, search_text = :text WHERE id = :id"), changes)


def _encoded(text):
    """The same as `app.store.searching` makes at this revision. It is repeated so that this file need never change."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter))
    return "".join(letters).encode(errors="surrogatepass").hex(" ")


def _keep_shops_in_doubt():
    """Revision 0003 took a shop of the first release for its instance's own if that came within a second.

    A client can store both in that time. An instance of the first release is known by having no `features`.
    """
    connection = op.get_bind()
    first_instances = sa.text(
        "SELECT shops.id, shops.created_at AS stored, instances.created_at AS used, instances.summary "
        "FROM shops JOIN instances ON instances.shop_id = shops.id "
        "WHERE NOT shops.standalone AND instances.created_at = "
        "(SELECT min(others.created_at) FROM instances AS others WHERE others.shop_id = shops.id)"
    ).columns(stored=MOMENT, used=MOMENT)
    in_doubt = [
        {"id": row.id, "standalone": True}
        for row in connection.execute(first_instances)
        if row.used - row.stored >= TOO_SOON_FOR_ANOTHER_REQUEST and "features" not in json.loads(row.summary)
    ]
    if in_doubt:
        connection.execute(sa.text("UPDATE shops SET standalone = :standalone WHERE id = :id"), in_doubt)
