"""The bodies that are sent to a published plan: a report from the floor, and a replan with the reports that wait."""

from datetime import UTC, datetime

from app.api.derived_runs import Published, read_fields, submit_derived
from app.api.submissions import idempotency_of
from app.formats.reading.fields import without_nulls
from app.formats.reading.reports import read_report, with_reports
from app.runs.service import Service
from app.shop.limits import Limits
from app.store.records import Submission, TakenReports
from app.store.reports import ReportRecord


def store_report(
    name: str, document: object, key: str | None, service: Service, limits: Limits
) -> tuple[ReportRecord, bool]:
    """Store a report, and also return whether an earlier request with the same key had done so."""
    idempotency = idempotency_of(key, [name, without_nulls(document) if isinstance(document, dict) else document])
    if idempotency and (earlier := service.reports.replay(idempotency)):  # the plan may have lost its order since
        return earlier, True
    instance = service.schedule(service.plans.get(name).run_id).instance
    return service.reports.add(name, *read_report(document, instance, limits, datetime.now(UTC)), idempotency)


def replan_published(name: str, document: object, key: str | None, service: Service, limits: Limits) -> Submission:
    """Queue a replan of the published run, with the waiting reports among its news and a price on list changes."""
    given = read_fields("replan", document)
    idempotency = idempotency_of(key, ["plan", name, given])
    if idempotency and (run := service.replay(idempotency)):
        return Submission(run, replayed=True)
    waiting = service.reports.waiting(name)
    first = service.schedule(waiting.run_id)
    news = with_reports(given, waiting.reports, first.instance, first.schedule, limits, datetime.now(UTC))
    published = Published(TakenReports(waiting.plan_id, waiting.last_report, news.skipped), tuple(news.warnings))
    return submit_derived("replan", waiting.run_id, news.fields, idempotency, service, limits, published)
