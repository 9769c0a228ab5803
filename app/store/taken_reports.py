"""Which of a plan's reports a run has taken in, and so which still wait once that run is published.

A plan's replan takes the waiting reports, and a run has all that the run it is based on has. So publishing a what-if
of that replan settles them too, and publishing an earlier run again makes them wait again.
"""

from datetime import UTC, datetime

from sqlalchemy import Connection, delete, func, literal, select, update

from app.store.records import TakenReports
from app.store.tables import plans, reports, taken_reports


def note_taken(connection: Connection, run_id: str, based_on: str | None, own: TakenReports | None) -> None:
    """Store what a new run has taken: its own, and for other plans what the run that it is based on had."""
    if based_on:
        columns = taken_reports.c["plan_id", "through", "skipped"]
        inherited = select(literal(run_id), *columns).join_from(taken_reports, plans)
        inherited = inherited.where(taken_reports.c.run_id == based_on)
        inherited = inherited.with_for_update(read=True, key_share=True, of=plans)
        connection.execute(taken_reports.insert().from_select(["run_id", *columns.keys()], inherited))
    plan = select(plans.c.id).with_for_update(read=True, key_share=True)
    if own and connection.execute(plan.where(plans.c.id == own.plan_id)).first():  # it may have been deleted just now
        connection.execute(delete(taken_reports).filter_by(run_id=run_id, plan_id=own.plan_id))
        connection.execute(taken_reports.insert(), {"run_id": run_id, **own._asdict()})


def taken_so_far(connection: Connection, plan_id: str) -> TakenReports:
    """Return the reports that do not wait."""
    of_plan = reports.c.plan_id == plan_id
    through = connection.scalar(select(func.max(reports.c.number)).where(of_plan, ~reports.c.waiting)) or 0
    skipped = connection.scalars(select(reports.c.number).where(of_plan, reports.c.waiting, reports.c.number < through))
    return TakenReports(plan_id, through, skipped.all())


def settle_reports(connection: Connection, plan_id: str, run_id: str, start: datetime | None) -> None:
    """Let those reports wait that a run which is being published lacks, unless they are older than its `start`.

    A run that owes nothing to this plan is taken to have all that the version before it had.
    """
    query = select(*taken_reports.c["plan_id", "through", "skipped"]).filter_by(run_id=run_id, plan_id=plan_id)
    if row := connection.execute(query).first():
        taken = TakenReports(*row)
    else:
        taken = taken_so_far(connection, plan_id)
        connection.execute(taken_reports.insert(), {"run_id": run_id, **taken._asdict()})
    waits = (reports.c.number > taken.through) | reports.c.number.in_(taken.skipped)
    if start:
        waits &= reports.c.holds_until.is_(None) | (reports.c.holds_until >= start.astimezone(UTC))
    of_plan = update(reports).where(reports.c.plan_id == plan_id)
    connection.execute(of_plan.where(reports.c.waiting, ~waits).values(waiting=False))
    connection.execute(of_plan.where(~reports.c.waiting, waits).values(waiting=True))
