"""What a run gave, and the file that keeps it, so that a benchmark can resume."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from app.shop.objective import Score
from app.shop.schedule import fluid_gap_percent

FORMAT = 1
DEFAULT_RESULTS = Path("results/runs.jsonl")


@dataclass(frozen=True)
class Outcome:
    """Times of the shop are in ticks. With no schedule, `makespan` is None and `details["failure"]` says why."""

    makespan: int | None
    fluid_bound: float
    lower_bound: int
    seconds: float
    details: Mapping[str, Any] = field(default_factory=dict)
    cpu_seconds: float = 0.0
    peak_megabytes: float | None = None  # of the whole process, where the system tells
    tardiness: float | None = None  # weighted, and None with no due date
    tardiness_bound: float | None = None
    work_in_progress: float | None = None  # the mean over the makespan, in copies, of a plain instance

    @property
    def gap(self) -> float | None:
        """The fluid gap, in percent."""
        return None if self.makespan is None else fluid_gap_percent(self.makespan, self.fluid_bound)

    @property
    def optimal(self) -> bool:
        score = Score(self.makespan or 0, self.tardiness or 0.0)
        return self.makespan is not None and score.meets("tardiness", self.lower_bound, self.tardiness_bound or 0.0)

    @property
    def value(self) -> float | None:
        """What the run minimised first: the tardiness if there are due dates, and otherwise the makespan."""
        return self.makespan if self.tardiness is None else self.tardiness


class ResultsFile:
    """A JSON line for each outcome. Lines are only ever added, so an interruption costs the last one at most."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self) -> dict[str, Outcome]:
        outcomes: dict[str, Outcome] = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else []:
            try:
                entry = json.loads(line)
            except ValueError:
                if line.lstrip(b"\0")[:1] in (b"", b"{"):
                    continue  # cut short by an interruption, so that run is made again
                entry = None
            if not isinstance(entry, dict) or entry.get("format") != FORMAT:
                raise ValueError(f"{self.path} is not a results file of format {FORMAT}.")
            if entry["outcome"] is None:
                outcomes.pop(entry["key"], None)
            else:
                outcomes[entry["key"]] = Outcome(**entry["outcome"])
        return outcomes

    def add(self, key: str, outcome: Outcome) -> None:
        self._append([(key, asdict(outcome))])

    def forget(self, keys: Iterable[str]) -> None:
        self._append([(key, None) for key in keys])

    def _append(self, entries: list[tuple[str, dict[str, Any] | None]]) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        # The line break comes first, so that a line that was cut short cannot spoil the next.
        lines = ("\n" + json.dumps({"format": FORMAT, "key": key, "outcome": outcome}) for key, outcome in entries)
        with self.path.open("a", encoding="utf-8") as file:
            file.write("".join(lines))
