"""Run setups on cases, with a progress bar, and only as far as the results file does not have them yet."""

import hashlib
import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from benchmarks.harness.measuring import measure
from benchmarks.harness.results import DEFAULT_RESULTS, Outcome, ResultsFile
from benchmarks.harness.setups import Setup
from benchmarks.instances.cases import Case


class Column(NamedTuple):
    """A setup's outcomes, in the order of the cases."""

    setup: Setup
    outcomes: list[Outcome]


class _Trial(NamedTuple):
    key: str
    case: Case
    setup: Setup


@dataclass(frozen=True)
class Runner:
    """`processes` runs go side by side. `fresh` drops the stored results of the runs asked for, as after a change."""

    results: Path = DEFAULT_RESULTS
    processes: int = 1
    fresh: bool = False

    def run(self, cases: Sequence[Case], setups: Sequence[Setup]) -> list[Column]:
        # The setups take turns on each case, so that a change in the machine's speed falls on them all alike.
        names = [_fingerprint(case) for case in cases]
        trials = {
            f"{name} {setup.key}": (case, setup) for name, case in zip(names, cases, strict=True) for setup in setups
        }
        file = ResultsFile(self.results)
        known = file.read()
        if self.fresh:
            file.forget(trials.keys() & known.keys())
            known = {}
        missing = [_Trial(key, *trial) for key, trial in trials.items() if key not in known]
        console, reused = Console(stderr=True), len(trials) - len(missing)
        if reused:
            console.print(f"{reused:,} of {len(trials):,} runs are taken from {self.results}.", markup=False)
        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        with Progress(*columns, console=console, refresh_per_second=1, disable=not missing) as progress:
            bar = progress.add_task("Solving", total=len(trials), completed=reused)
            for key, outcome in self._carry_out(missing):
                file.add(key, outcome)
                known[key] = outcome
                progress.advance(bar)
        return [Column(setup, [known[f"{name} {setup.key}"] for name in names]) for setup in setups]

    def _carry_out(self, trials: list[_Trial]) -> Iterator[tuple[str, Outcome]]:
        if self.processes == 1 or not trials:
            yield from map(_try, trials)
            return
        pool = ProcessPoolExecutor(self.processes, multiprocessing.get_context("spawn"))
        try:
            for future in as_completed([pool.submit(_try, trial) for trial in trials]):
                yield future.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _fingerprint(case: Case) -> str:
    """Name a case by its content too, so that a result never outlives a change in the instance."""
    return f"{case.name} {hashlib.sha256(repr(case.instance).encode()).hexdigest()[:12]}"


def _try(trial: _Trial) -> tuple[str, Outcome]:
    try:
        return trial.key, measure(trial.case.instance, trial.setup)
    except Exception as error:
        error.add_note(f"This was {trial.setup.label} on {trial.case.name}.")
        raise
