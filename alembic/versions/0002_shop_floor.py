"""Orders and dates of instances, names and origins of runs, the schedules that they start from, and tardiness."""

import json
import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade():
    # Columns are added in place: on SQLite, a table that was made again would lose its triggers.
    op.add_column("instances", sa.Column("format", sa.Integer))
    op.add_column("instances", sa.Column("data", sa.LargeBinary))
    op.add_column("runs", sa.Column("name", sa.Text))
    op.add_column("runs", sa.Column("based_on", sa.String(36)))
    op.add_column("runs", sa.Column("origin", sa.Text))
    op.add_column("runs", sa.Column("search_text", sa.Text))
    op.create_index("ix_runs_by_base", "runs", ["based_on", "created_at", "id"])
    op.add_column("events", sa.Column("tardiness", sa.Double))
    op.create_table(
        "starting_schedules",
        sa.Column("run_id", sa.String(36), sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("format", sa.Integer, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    _complete_stored_rows()


def _complete_stored_rows():
    """Count each instance's orders, one for each job type that has copies, and make its runs searchable."""
    connection, changes = op.get_bind(), []
    for id, stored, demand in connection.execute(sa.text("SELECT id, summary, demand FROM instances")):
        summary = json.loads(stored) | {"order_count": sum(copies > 0 for _, copies in json.loads(demand))}
        changes.append({"id": id, "summary": json.dumps(summary, separators=(",", ":")), "text": _search_text(summary)})
    if changes:
        connection.execute(sa.text("UPDATE instances SET summary = :summary WHERE id = :id"), changes)
        connection.execute(sa.text("UPDATE runs SET search_text = :text WHERE instance_id = :id"), changes)


def _search_text(summary):
    """The same as `app.store.searching` makes at this revision. It is repeated so that this file need never change."""
    names = " ".join(name[:1_000] for name in dict.fromkeys((summary["name"], summary["shop_name"])) if name)
    letters = (
        letter for letter in unicodedata.normalize("NFKD", names.casefold()) if not unicodedata.combining(letter)
    )
    return "".join(letters).encode(errors="surrogatepass").hex(" ")
