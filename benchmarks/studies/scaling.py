"""The dense scaling study (section 6.3): how the fluid gap falls as an order grows in fixed proportions."""

from collections.abc import Sequence

from benchmarks.harness.plots import Line, Plot
from benchmarks.harness.runner import Column, Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import beats, figure, gaps, markdown, mean, middle, select
from benchmarks.instances.cases import RAY_PROFILES, Case
from benchmarks.studies import paper
from benchmarks.studies.report import Report, group, pooled_family

METHODS = ("tctr", "j-alns", "fifo", "spt", "mwkr")


def study(runner: Runner, cases: Sequence[Case], setups: Sequence[Setup]) -> Report:
    """`cases` holds every ray at every size, in order of size."""
    columns = runner.run(cases, setups)
    sizes, rays = group(cases, lambda case: case.size), group(cases, lambda case: (case.base, case.profile))
    # Of a dense grid, the tables show the sizes that the paper's do. The plot shows all.
    shown = [size for size in sizes if size in paper.RAY_SIZES or len(sizes) <= 2 * len(paper.RAY_SIZES)] or [
        max(sizes)
    ]
    header = ["Method", *(f"{size:,}" for size in shown)]
    at_sizes = list(zip(*(select(columns, sizes[size]) for size in shown), strict=True))
    sections = [
        f"{len(rays)} of the paper's {len(paper.RAYS)} rays, at {len(sizes)} sizes. The paper's figures are in "
        "brackets: its gaps for the same rays, and its times for all.",
        "Mean fluid gap, %, by operations:",
        markdown(header, (_gap_row(row, shown, list(rays)) for row in at_sizes)),
        "Median time, s:",
        markdown(header, (_time_row(row, shown) for row in at_sizes)),
    ]
    if tctr := next((column for column in columns if column.setup.method == "tctr"), None):
        sections += [
            "TCTR's gap, %, on each ray, and the size from which no other method here beats it:",
            _ray_table(cases, columns, tctr, shown),
        ]
    return Report("The scaling study", sections, _plot(cases, columns))


def lead_from(sizes: Sequence[int], leader: Column, columns: Sequence[Column]) -> int | None:
    """Return the first size of one ray from which the leader is never beaten."""
    first = None
    for place in reversed(range(len(sizes))):
        if any(beats(column.outcomes[place], leader.outcomes[place]) for column in columns):
            break
        first = sizes[place]
    return first


def _published_gap(ray: tuple[str, str], size: int) -> float | None:
    return dict(zip(paper.RAY_SIZES, paper.RAYS[ray][0], strict=True)).get(size)


def _gap_row(by_size: Sequence[Column], sizes: Sequence[int], rays: Sequence[tuple[str, str]]) -> list[str]:
    setup = by_size[0].setup
    published = [mean(_published_gap(ray, size) for ray in rays) if setup.method == "tctr" else None for size in sizes]
    cells = (figure(mean(gaps(ours.outcomes)), 3, theirs, 2) for ours, theirs in zip(by_size, published, strict=True))
    return [setup.label, *cells]


def _time_row(by_size: Sequence[Column], sizes: Sequence[int]) -> list[str]:
    setup = by_size[0].setup
    published = {100_000: paper.MEDIAN_SECONDS_AT_100_000.get(setup.method)}
    cells = (
        figure(middle([outcome.seconds for outcome in column.outcomes]), 3, published.get(size), 2)
        for column, size in zip(by_size, sizes, strict=True)
    )
    return [setup.label, *cells]


def _ray_table(cases: Sequence[Case], columns: Sequence[Column], tctr: Column, shown: Sequence[int]) -> str:
    rows = []
    for ray, places in group(cases, lambda case: (case.base, case.profile)).items():
        sizes, (ours, *others) = [cases[place].size for place in places], select([tctr, *columns], places)
        cells = (figure(ours.outcomes[sizes.index(size)].gap, 2, _published_gap(ray, size)) for size in shown)
        rows.append([*ray, *cells, f"{figure(lead_from(sizes, ours, others), 0)} ({figure(paper.RAYS[ray][1], 0)})"])
    return markdown(["Base", "Profile", *(f"{size:,}" for size in shown), "Best from"], rows, 2)


def _plot(cases: Sequence[Case], columns: Sequence[Column]) -> Plot:
    groups = group(cases, lambda case: (RAY_PROFILES.index(case.profile), pooled_family(case)))
    panels = {}
    for (profile, family), places in sorted(groups.items()):
        own = [cases[place] for place in places]
        sizes, rays = group(own, lambda case: case.size), {(case.base, case.profile) for case in own}
        lines = []
        for setup, outcomes in select(columns, places):
            medians = [middle(gaps(outcomes[place] for place in same)) for same in sizes.values()]
            lines.append(Line(setup.label, list(sizes), medians))
            if setup.method == "tctr":
                published = [middle(at_size) for at_size in zip(*(paper.RAYS[ray][0] for ray in rays), strict=True)]
                lines.append(Line(setup.label, paper.RAY_SIZES, published, published=True))
        panels[f"{family}, {RAY_PROFILES[profile]}"] = lines
    return Plot(panels, "Operations", "Median fluid gap, %", log_x=True, linear_below=0.01)
