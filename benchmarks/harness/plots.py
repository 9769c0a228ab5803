"""Small line plots, in colours and markers that tell apart without red and green."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#999999")
MARKERS = "os^vDPX*"
MOST_MARKERS = 15  # on one line
PANELS_IN_A_ROW = 4


class Line(NamedTuple):
    """A line that is `published` is dashed, and shares the colour of ours with the same label."""

    label: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float | None]
    published: bool = False


@dataclass(frozen=True)
class Plot:
    """`linear_below` makes the y axis logarithmic above that value, so that it still has room for zero."""

    panels: Mapping[str, Sequence[Line]]
    x_label: str
    y_label: str
    log_x: bool = False
    linear_below: float | None = None

    def save(self, path: Path) -> None:
        """Write the plot as PNG or SVG, by the path's extension."""
        from matplotlib.figure import Figure  # the extra `benchmarks`, which only plots need

        across = min(len(self.panels), PANELS_IN_A_ROW)
        down = -(-len(self.panels) // across)
        figure = Figure((max(7.5, 2.8 * across), 1.6 + 2.4 * down), layout="constrained")
        grid = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
        labels = dict.fromkeys(line.label for lines in self.panels.values() for line in lines)
        styles = dict(zip(labels, cycle(zip(COLOURS, MARKERS, strict=True)), strict=False))
        legend = {}
        for axes, (title, lines) in zip(grid, self.panels.items(), strict=False):
            if self.log_x:
                axes.set_xscale("log")
            if self.linear_below:
                axes.set_yscale("symlog", linthresh=self.linear_below, linscale=0.5)
                axes.yaxis.set_major_formatter("{x:g}")
            for label, x, y, published in lines:
                colour, marker = styles[label]
                (legend[f"{label}, paper" if published else label],) = axes.plot(
                    x,
                    [float("nan") if value is None else value for value in y],
                    color=colour,
                    marker=marker,
                    markersize=7 if published else 4,
                    markevery=max(1, len(x) // MOST_MARKERS),
                    markerfacecolor="none" if published else colour,
                    linestyle="--" if published else "-",
                    linewidth=1.2,
                )
                if x and isinstance(x[0], str):
                    axes.tick_params("x", labelrotation=35)
            axes.set_title(title, fontsize="medium")
            axes.grid(alpha=0.25)
        grid[0].set_ylim(bottom=0)
        for axes in grid[len(self.panels) :]:
            axes.remove()
        figure.supxlabel(self.x_label, fontsize="medium")
        figure.supylabel(self.y_label, fontsize="medium")
        figure.legend(legend.values(), legend.keys(), loc="outside right center", frameon=False, fontsize="small")
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=100)
