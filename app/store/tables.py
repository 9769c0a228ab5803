"""The tables. A change here, or in the keys of a document, needs a migration in `alembic/versions`."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    true,
)

from app.store.columns import Document, Moment, Word

metadata = MetaData()

shops = Table(
    "shops",
    metadata,
    Column("id", Word(36), primary_key=True),
    Column("created_at", Moment, nullable=False),
    Column("summary", Document, nullable=False),  # what a list shows
    Column("format", Integer, nullable=False),
    Column("data", LargeBinary, nullable=False),
    Column("idempotency_key", Word(64)),  # this and the next are SHA-256 digests
    Column("fingerprint", Word(64)),
    Column("standalone", Boolean, nullable=False, server_default=true()),  # it came with no instance: see `pruning`
    Index("ix_shops_by_age", "created_at", "id"),
    Index("ix_shops_by_key", "idempotency_key", unique=True),
)

instances = Table(
    "instances",
    metadata,
    Column("id", Word(36), primary_key=True),
    Column("shop_id", Word(36), ForeignKey("shops.id"), nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("summary", Document, nullable=False),  # all that its runs show of it and of its shop
    Column("demand", Document, nullable=False),  # a [name, copies] pair for each job type
    Column("format", Integer),  # this and the next hold all else, and are null where there is nothing else
    Column("data", LargeBinary),
    Column("idempotency_key", Word(64)),
    Column("fingerprint", Word(64)),
    Index("ix_instances_by_key", "idempotency_key", unique=True),
    Index("ix_instances_by_age", "created_at", "id"),
    Index("ix_instances_by_shop", "shop_id", "created_at", "id"),
)

runs = Table(
    "runs",
    metadata,
    Column("id", Word(36), primary_key=True),
    Column("instance_id", Word(36), ForeignKey("instances.id"), nullable=False),
    Column("method", Word(64), nullable=False),
    Column("status", Word(16), nullable=False),
    Column("parameters", Document, nullable=False),  # time limit, seed, options and objective
    Column("attempts", Integer, nullable=False),
    Column("revision", Integer, nullable=False),  # the number of its latest event
    Column("cancel_requested", Boolean, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment),
    Column("lease", Word(36)),  # new for each claim, and set exactly while the run is running
    Column("lease_ends", Double),  # by the DatabaseClock
    Column("idempotency_key", Word(64)),
    Column("fingerprint", Word(64)),
    Column("figures", Document),  # of its row in `schedules`, in ticks
    Column("warnings", Document),
    Column("error", Document),
    Column("name", Document),
    Column("based_on", Word(36)),  # no foreign key, since that run may be deleted
    Column("origin", Document),  # its kind, and what it changed
    Column("search_text", Text),  # see `searching`
    Column("kind", Word(16), nullable=False, server_default="plan"),  # as in `origin`, to filter by
    Index("ix_runs_by_kind", "kind", "created_at", "id"),
    Index("ix_runs_by_age", "created_at", "id"),
    Index("ix_runs_by_status", "status", "created_at", "id"),
    Index("ix_runs_by_instance", "instance_id", "created_at", "id"),
    Index("ix_runs_by_method", "method", "created_at", "id"),
    Index("ix_runs_by_base", "based_on", "created_at", "id"),
    Index("ix_runs_for_counting", "method", "status"),
    Index("ix_runs_by_key", "idempotency_key", unique=True),
)

schedules = Table(
    "schedules",
    metadata,
    Column("run_id", Word(36), ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("format", Integer, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

# The schedule that a run was given to start from.
starting_schedules = Table(
    "starting_schedules",
    metadata,
    Column("run_id", Word(36), ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("format", Integer, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

# A what-if's instance and plan without the change, to be searched in the same way.
baselines = Table(
    "baselines",
    metadata,
    Column("run_id", Word(36), ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

events = Table(
    "events",
    metadata,
    Column("run_id", Word(36), ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("status", Word(16), nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("makespan", BigInteger),  # this and the next three are null in a change of status
    Column("lower_bound", BigInteger),
    Column("solve_seconds", Double),
    Column("tardiness", Double),
)

plans = Table(
    "plans",
    metadata,
    Column("id", Word(36), primary_key=True),
    Column("name", Document, nullable=False),
    Column("name_digest", Word(64), nullable=False),
    Column("run_id", Word(36), ForeignKey("runs.id"), nullable=False),  # so a published run cannot be deleted
    Column("version", Integer, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("published_at", Moment, nullable=False),
    Column("last_report", Integer, nullable=False),  # the number of its latest report
    Index("ix_plans_by_name", "name_digest", unique=True),
    Index("ix_plans_by_run", "run_id"),
)

publications = Table(
    "publications",
    metadata,
    Column("plan_id", Word(36), ForeignKey("plans.id", ondelete="CASCADE"), primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("run_id", Word(36), nullable=False),  # no foreign key, since an earlier version's run may be deleted
    Column("published_at", Moment, nullable=False),
)

reports = Table(
    "reports",
    metadata,
    Column("id", Word(36), primary_key=True),
    Column("plan_id", Word(36), ForeignKey("plans.id", ondelete="CASCADE"), nullable=False),
    Column("number", Integer, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("given", Document, nullable=False),
    Column("dates", Document, nullable=False),  # of the moments that were given as numbers
    Column("holds_until", Moment),  # a plan that starts later outdates it
    Column("waiting", Boolean, nullable=False),
    Column("idempotency_key", Word(64)),
    Column("fingerprint", Word(64)),
    Index("ix_reports_by_plan", "plan_id", "number", unique=True),
    Index("ix_reports_by_waiting", "plan_id", "waiting", "number"),
    Index("ix_reports_by_key", "idempotency_key", unique=True),
)

# A run has a plan's reports up to the number `through`, but for those in the list `skipped`.
taken_reports = Table(
    "taken_reports",
    metadata,
    Column("run_id", Word(36), ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("plan_id", Word(36), ForeignKey("plans.id", ondelete="CASCADE"), primary_key=True),
    Column("through", Integer, nullable=False),
    Column("skipped", Document, nullable=False),
)

# The outbox: a row for each event and each address that has not had it yet.
webhooks = Table(
    "webhooks",
    metadata,
    Column("id", Word(36), primary_key=True),
    Column("address", Word(64), primary_key=True),  # a digest of the URL
    Column("payload", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("due", Double, nullable=False),  # this and the next are by the DatabaseClock
    Column("first_tried", Double),
    Index("ix_webhooks_by_due", "address", "due"),
)

mappings = Table(
    "mappings",
    metadata,
    Column("id", Word(64), primary_key=True),  # the SHA-256 digest of its name
    Column("updated_at", Moment, nullable=False),
    Column("summary", Document, nullable=False),  # what a list shows
    Column("document", Document, nullable=False),
)

# A histogram for each method. A run counts in the first bucket that holds it.
solve_times = Table(
    "solve_times",
    metadata,
    Column("method", Word(64), primary_key=True),
    Column("at_most_seconds", Double, primary_key=True),
    Column("runs", BigInteger, nullable=False),
    Column("seconds", Double, nullable=False),
)

# Triggers keep the number of runs here, because PostgreSQL would read the whole table to count it for each list.
totals = Table(
    "totals",
    metadata,
    Column("name", Word(64), primary_key=True),
    Column("total", BigInteger, nullable=False),
)
