"""Running a method in a thread, so that this one can show progress, take Ctrl-C and hold the deadline."""

import math
import sys
import threading
from functools import partial
from time import monotonic

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from app.cli.failing import on_interrupt
from app.cli.request import Request
from app.cli.times import rounded_text, time_text
from app.formats.writing.report import Report
from app.shop.schedule import fluid_gap_percent
from app.solvers import yardsticks
from app.solvers.kernels.pauses import solving_clock
from app.solvers.method import NoScheduleError
from app.solvers.solving import Progress, Result, solve

TICK_SECONDS = 0.1


class Search:
    """One run. A method that overruns its limit, or does not heed Ctrl-C, is left behind: see `abandoned`."""

    def __init__(self, request: Request, grace_seconds: float, print_progress: bool = False) -> None:
        self._request, self._grace, self._print_progress = request, grace_seconds, print_progress
        self._printed = ""
        self._best: Progress | None = None
        self._outcome: Result | Exception | None = None
        self._thread = threading.Thread(target=self._solve, daemon=True)
        self._started = self._first_at = math.inf
        self._give_up_at = math.inf
        self.interrupted = False
        self.yardsticks: dict[str, Report] = {}  # the plans to set beside the result
        self.failure: Exception | None = None  # of a method that had reported a schedule before it failed

    @property
    def abandoned(self) -> bool:
        return self._thread.is_alive()

    def run(self) -> Result:
        """Return the best schedule. Raise NoScheduleError if there is none, or else whatever the method raised."""
        console = Console(stderr=True)
        live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False)
        with on_interrupt(self._interrupt):
            self._started = solving_clock()
            self._thread.start()
            try:
                if console.is_interactive and not self._print_progress:
                    live.start()
                while self._thread.is_alive() and not self._is_overdue():
                    if live.is_started:
                        live.update(self._status(), refresh=True)
                    self._thread.join(TICK_SECONDS)
                    self._print_if_better()
            finally:
                live.stop()
            return self._result()

    def _solve(self) -> None:
        request = self._request
        seconds = request.time_limit * (yardsticks.SHARE if request.baseline else 1)
        search = partial(
            solve,
            method=request.method,
            options=request.options,
            seed=request.seed,
            objective=request.objective,
            cancelled=lambda: self.interrupted,
        )
        try:
            result = search(request.instance, time_limit=seconds, start_from=request.start_from, on_progress=self._note)
            self._outcome = result
            unchanged = request.baseline and yardsticks.Baseline(request.baseline.instance, request.baseline.start_from)
            plans = yardsticks.beside(request.instance, result, unchanged, search, seconds, lambda: self.interrupted)
            self.yardsticks = {name: Report(*plan, 0) for name, plan in plans.items()}
        except Exception as error:
            self._outcome = error

    def _note(self, progress: Progress) -> None:
        self._best = progress
        self._first_at = min(self._first_at, solving_clock())

    def _interrupt(self) -> None:
        """The first asks the method to stop. The second does not wait for it."""
        self._give_up_at = monotonic() + (0 if self.interrupted else self._grace)
        self.interrupted = True

    def _is_overdue(self) -> bool:
        """Only Ctrl-C cuts a first schedule short, or the compiling of a kernel."""
        limit = max(self._started + self._request.time_limit, self._first_at)
        return monotonic() > self._give_up_at or solving_clock() > limit + self._grace

    def _result(self) -> Result:
        outcome = self._outcome
        if isinstance(outcome, Result):
            return outcome
        if self._best is None:
            raise outcome or NoScheduleError
        self.failure = outcome
        return self._best.result()

    def _best_text(self) -> str:
        """Return the best schedule's figures. Tardiness has no gap, since its bound is usually far too low."""
        best, shop = self._best, self._request.instance.shop
        if best is None:
            return "making a first schedule"
        makespan = f"makespan {time_text(shop, best.makespan)}"
        if best.tardiness and self._request.objective == "tardiness":
            return f"tardiness {rounded_text(shop, best.tardiness)}, {makespan}"
        return f"{makespan}, gap to the bound {fluid_gap_percent(best.makespan, best.lower_bound):.3f}%"

    def _print_if_better(self) -> None:
        if self._print_progress and self._best and (text := self._best_text()) != self._printed:
            self._printed = text
            print(f"{solving_clock() - self._started:.1f} s: {text}", file=sys.stderr, flush=True)

    def _status(self) -> Table:
        request, text, elapsed = self._request, self._best_text(), solving_clock() - self._started
        line = Table.grid(padding=(0, 1))
        line.add_row(
            request.method.name,
            ProgressBar(request.time_limit, elapsed, width=12),
            f"{elapsed:.1f} s",
            Text(f"{text}, compiling" if solving_clock.stopped_seconds > 1 else text),
            Text("stopping" if self.interrupted else "Ctrl-C stops", style="dim"),
        )
        return line
