"""Shops, instances, runs, their schedules and events, and the running totals."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _id(name, refers_to=None, **keywords):
    foreign_keys = [sa.ForeignKey(refers_to, ondelete=keywords.pop("ondelete", None))] if refers_to else []
    return sa.Column(name, sa.String(36), *foreign_keys, nullable=False, **keywords)


def _required(name, kind, **keywords):
    return sa.Column(name, kind, nullable=False, **keywords)


def upgrade():
    moment = sa.DateTime(timezone=True)
    op.create_table(
        "shops",
        _id("id", primary_key=True),
        _required("created_at", moment),
        _required("summary", sa.Text),
        _required("format", sa.Integer),
        _required("data", sa.LargeBinary),
    )
    op.create_index("ix_shops_by_age", "shops", ["created_at", "id"])
    op.create_table(
        "instances",
        _id("id", primary_key=True),
        _id("shop_id", "shops.id"),
        _required("created_at", moment),
        _required("summary", sa.Text),
        _required("demand", sa.Text),
    )
    op.create_index("ix_instances_by_age", "instances", ["created_at", "id"])
    op.create_index("ix_instances_by_shop", "instances", ["shop_id", "created_at", "id"])
    op.create_table(
        "runs",
        _id("id", primary_key=True),
        _id("instance_id", "instances.id"),
        _required("method", sa.String(64)),
        _required("status", sa.String(16)),
        _required("parameters", sa.Text),
        _required("attempts", sa.Integer),
        _required("revision", sa.Integer),
        _required("cancel_requested", sa.Boolean),
        _required("created_at", moment),
        sa.Column("started_at", moment),
        sa.Column("finished_at", moment),
        sa.Column("lease", sa.String(36)),
        sa.Column("lease_ends", sa.Double),
        sa.Column("idempotency_key", sa.String(64)),
        sa.Column("fingerprint", sa.String(64)),
        sa.Column("figures", sa.Text),
        sa.Column("warnings", sa.Text),
        sa.Column("error", sa.Text),
    )
    op.create_index("ix_runs_by_age", "runs", ["created_at", "id"])
    op.create_index("ix_runs_by_status", "runs", ["status", "created_at", "id"])
    op.create_index("ix_runs_by_instance", "runs", ["instance_id", "created_at", "id"])
    op.create_index("ix_runs_by_method", "runs", ["method", "created_at", "id"])
    op.create_index("ix_runs_for_counting", "runs", ["method", "status"])
    op.create_index("ix_runs_by_key", "runs", ["idempotency_key"], unique=True)
    op.create_table(
        "schedules",
        _id("run_id", "runs.id", ondelete="CASCADE", primary_key=True),
        _required("format", sa.Integer),
        _required("data", sa.LargeBinary),
    )
    op.create_table(
        "events",
        _id("run_id", "runs.id", ondelete="CASCADE", primary_key=True),
        _required("number", sa.Integer, primary_key=True, autoincrement=False),
        _required("status", sa.String(16)),
        _required("created_at", moment),
        sa.Column("makespan", sa.BigInteger),
        sa.Column("lower_bound", sa.BigInteger),
        sa.Column("solve_seconds", sa.Double),
    )
    op.create_table(
        "solve_times",
        _required("method", sa.String(64), primary_key=True),
        _required("at_most_seconds", sa.Double, primary_key=True),
        _required("runs", sa.BigInteger),
        _required("seconds", sa.Double),
    )
    totals = op.create_table(
        "totals", _required("name", sa.String(64), primary_key=True), _required("total", sa.BigInteger)
    )
    op.bulk_insert(totals, [{"name": "runs", "total": 0}])
    _keep_total_of_runs("INSERT", "NEW", "+")
    _keep_total_of_runs("DELETE", "OLD", "-")


def _keep_total_of_runs(change, rows, sign):
    name = f"total_runs_after_{change.lower()}"
    update = f"UPDATE totals SET total = total {sign} {{}} WHERE name = 'runs';"
    if op.get_bind().dialect.name == "sqlite":
        op.execute(f"CREATE TRIGGER {name} AFTER {change} ON runs BEGIN {update.format(1)} END")
    else:
        body = update.format("(SELECT count(*) FROM changed)")
        op.execute(f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {body} RETURN NULL; END $$")
        op.execute(
            f"CREATE TRIGGER {name} AFTER {change} ON runs REFERENCING {rows} TABLE AS changed "
            f"FOR EACH STATEMENT EXECUTE FUNCTION {name}()"
        )
