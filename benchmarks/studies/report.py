"""What a study returns, and how it groups its cases."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from benchmarks.harness.plots import Plot
from benchmarks.instances.cases import BROAD_CASES, Case

Key = TypeVar("Key")

POOLED_FAMILIES = ("Barnes", "Brandimarte", "Dauzère", "Hurink")


class Report(NamedTuple):
    title: str
    sections: Sequence[str]  # paragraphs and tables, in Markdown
    plot: Plot

    @property
    def text(self) -> str:
        return "\n\n".join([f"# {self.title}", *self.sections])

    def save(self, folder: Path, name: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{name}.md").write_text(f"{self.text}\n\n![{self.title}]({name}.png)\n", encoding="utf-8")
        self.plot.save(folder / f"{name}.png")


def group(cases: Sequence[Case], key: Callable[[Case], Key]) -> dict[Key, list[int]]:
    """Return the places of the cases that share each key."""
    places = defaultdict(list)
    for place, case in enumerate(cases):
        places[key(case)].append(place)
    return dict(places)


def pooled_family(case: Case) -> str:
    """Return a case's family, with Hurink's three as one."""
    return case.family.split()[0]


def sample_note(cases: Sequence[Case]) -> str:
    if len(cases) == BROAD_CASES:
        return f"All {BROAD_CASES} cases. The paper's figures are in brackets."
    return f"A sample of {len(cases)} cases. The paper's figures, in brackets, are for all {BROAD_CASES}."
