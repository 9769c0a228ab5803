"""Markdown tables of results. A figure in brackets is the paper's."""

from collections.abc import Iterable, Sequence
from statistics import fmean, median

from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Column
from benchmarks.studies import paper

NOTHING = "–"


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]], names: int = 1) -> str:
    """Return a table whose first `names` columns are text and the rest numbers, padded to read well unrendered."""
    lines = [header, *rows]
    widths = [max(3, *map(len, cells)) for cells in zip(*lines, strict=True)]
    padded = [
        [cell.ljust(widths[at]) if at < names else cell.rjust(widths[at]) for at, cell in enumerate(line)]
        for line in lines
    ]
    padded.insert(1, ["-" * width if at < names else "-" * (width - 1) + ":" for at, width in enumerate(widths)])
    return "\n".join(f"| {' | '.join(line)} |" for line in padded)


def figure(ours: float | None, digits: int, published: float | None = None, published_digits: int | None = None) -> str:
    text = NOTHING if ours is None else f"{ours:,.{digits}f}"
    return text if published is None else f"{text} ({figure(published, published_digits or digits)})"


def gaps(outcomes: Iterable[Outcome]) -> list[float]:
    """Return the fluid gaps of the outcomes that have a schedule."""
    return [gap for outcome in outcomes if (gap := outcome.gap) is not None]


def mean(values: Iterable[float | None]) -> float | None:
    given = [value for value in values if value is not None]
    return fmean(given) if given else None


def middle(values: Sequence[float]) -> float | None:
    return median(values) if values else None


def percent(flags: Iterable[bool]) -> float:
    return 100 * fmean(flags)


def beats(one: Outcome, other: Outcome) -> bool:
    return one.makespan is not None and (other.makespan is None or one.makespan < other.makespan)


def select(columns: Iterable[Column], places: Sequence[int]) -> list[Column]:
    """Return the columns for some of their cases."""
    return [Column(setup, [outcomes[place] for place in places]) for setup, outcomes in columns]


def summary(columns: Sequence[Column], *, beside_paper: bool = False) -> str:
    """Return a row for each setup. `beside_paper` adds the paper's figures, which are for all 676 cases."""
    header = ["Method", "Mean gap, %", "Median gap, %", "Worst gap, %", "Mean makespan", "Proved optimal, %"]
    header += ["Scheduled, %", "Median time, s", "Longest time, s", "Cores used", "Peak memory, MB"]
    header += ["Mean work in progress"]
    return markdown(header, (_summarise(column, beside_paper) for column in columns))


def _summarise(column: Column, beside_paper: bool) -> list[str]:
    setup, outcomes = column
    published = paper.BROAD.get(setup.method) if beside_paper else None
    gap, makespan, seconds_published, _, feasible = published or (None,) * 5
    found, seconds = gaps(outcomes), [outcome.seconds for outcome in outcomes]
    return [
        setup.label,
        figure(mean(found), 4, gap, 2),
        figure(middle(found), 4),
        figure(max(found, default=None), 3),
        figure(mean(outcome.makespan for outcome in outcomes), 0, makespan),
        figure(percent(outcome.optimal for outcome in outcomes), 1),
        figure(100 * len(found) / len(outcomes), 1, feasible),
        figure(median(seconds), 3, seconds_published),
        figure(max(seconds), 3),
        figure(sum(outcome.cpu_seconds for outcome in outcomes) / (sum(seconds) or 1), 1),
        figure(max((outcome.peak_megabytes for outcome in outcomes if outcome.peak_megabytes), default=None), 0),
        figure(mean(outcome.work_in_progress for outcome in outcomes), 0),
    ]


def losses(columns: Sequence[Column]) -> str:
    """Return in how many cases each row's setup ends later than each column's."""

    def lost(loser: Column, winner: Column) -> str:
        return NOTHING if loser is winner else str(sum(map(beats, winner.outcomes, loser.outcomes)))

    rows = ([loser.setup.label, *(lost(loser, winner) for winner in columns)] for loser in columns)
    return markdown(["Cases lost by ↓ to →", *(column.setup.label for column in columns)], rows)
