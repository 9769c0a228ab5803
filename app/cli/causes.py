"""`fluidshop causes`: why an order of a saved plan ends when it does."""

from collections.abc import Iterator
from pathlib import Path

from app.cli.saved_plans import answer
from app.cli.times import duration_text, moment_text
from app.formats.reading.messages import shortened
from app.formats.writing.causes import causes_document, orders_ahead
from app.formats.writing.report import Report
from app.formats.writing.selection import order_named
from app.shop.causes.words import cause_in_words

_MOST_AHEAD = 5


def show_causes(file: Path, plan: Path, name: str, *, as_json: bool) -> None:
    """Print the causes as lines for people, or as the API's document."""
    shown = causes_document if as_json else _lines
    answer(file, plan, lambda report: shown(report, order_named(report.instance, name)))


def _lines(report: Report, order: int) -> Iterator[str]:
    instance, figures, name = (
        report.instance,
        report.figures.orders[order],
        shortened(report.instance.orders[order].name),
    )
    if figures.done is None:
        yield f"{name} has no work left"
        return
    late = f", {duration_text(instance, figures.tardiness)} late" if figures.tardiness else ""
    yield f"{name} is done {moment_text(instance, figures.done)}{late}"
    for cause in report.critical_paths.causes(order):
        ahead = [shortened(instance.orders[at].name) for at in orders_ahead(report, order, cause)]
        named = ", ".join(ahead[:_MOST_AHEAD]) + f" and {len(ahead) - _MOST_AHEAD:,} more" * (len(ahead) > _MOST_AHEAD)
        after = f" ({named})" if ahead and cause.kind != "order" else ""
        yield f"  {duration_text(instance, cause.time):>18}  {cause_in_words(cause)}{after}"
