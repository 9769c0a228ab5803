"""Numbers and filters as a person reads them."""

from collections.abc import Sequence

from app.formats.writing.selection import NEVER, Filter
from app.shop.model import Shop

MOST_NAMES = 5


def number(value: float, decimals: int = 6) -> str:
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def ticks_in_words(shop: Shop, ticks: float) -> str:
    time = f"{shop.to_decimal(int(ticks)):,f}" if ticks == int(ticks) else number(ticks / shop.ticks_per_unit)
    return f"{time} {shop.time_unit}" if shop.time_unit else time


def describe_filter(shop: Shop, kept: Filter) -> str:
    """Return what a filter keeps, or nothing if it keeps everything."""
    parts = [
        _names("machine", [shop.machines[index] for index in kept.machines]),
        _names("job type", [shop.job_types[index].name for index in kept.job_types]),
        f"from {ticks_in_words(shop, float(kept.start))}" if kept.start else "",
        f"to {ticks_in_words(shop, float(kept.end))}" if kept.end < NEVER else "",
    ]
    return "; ".join(filter(None, parts))


def _names(kind: str, names: Sequence[str]) -> str:
    if len(names) > MOST_NAMES:
        return f"{len(names):,} {kind}s"
    return f"{kind}{'s' if len(names) > 1 else ''} {', '.join(names)}" if names else ""
