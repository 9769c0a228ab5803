"""The method itself: screen the streams, refine the best, and perhaps reuse that choice on a larger instance."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from app.shop.flat import FlatShop, with_copies
from app.solvers.control import Control, Solution
from app.solvers.method import Method
from app.solvers.paper.tctr.options import TctrOptions
from app.solvers.paper.tctr.replay import PlacementRule, Replayer
from app.solvers.paper.tctr.screening import Replayed, candidates, replay_if_better
from app.solvers.problem import Problem


def solve(problem: Problem, options: TctrOptions, control: Control) -> Solution:
    """Return TCTR's schedule. Its detail `complete` is false if the run was stopped before every stream was tried."""
    shop, calibration = problem.shop, options.calibration_of(problem.instance)
    if calibration is None:
        best, complete = choose(shop, problem.instance.multiplicities, options, control, control.report)
    else:
        trial = with_copies(shop, np.array(calibration)[shop.job_type])
        (chosen, _), complete = choose(trial, calibration, options, control, lambda _: None)
        best = Replayed(chosen, Replayer(shop).replay(chosen.stream.symbols, chosen.rule))
    solution = replace(best.solution, details={**best.solution.details, "complete": complete})
    control.report(solution)
    return solution


def choose(
    shop: FlatShop,
    multiplicities: Sequence[int],
    options: TctrOptions,
    control: Control,
    report: Callable[[Solution], None],
) -> tuple[Replayed, bool]:
    """Screen every candidate stream, then refine the best by ECT. Return the winner, and whether all was tried."""
    replayer = Replayer(shop)
    refines = options.includes("full")
    best, complete, reserve = None, True, 0.0
    for candidate in candidates(shop, multiplicities, options, control):
        started = control.elapsed()
        if better := replay_if_better(replayer, best, candidate):
            # The refinement is worth more than further streams, so time is kept for it. It tries every machine.
            reserve = refines * (control.elapsed() - started) * (1 + len(shop.step) / shop.step_count)
            best = better
            report(best.solution)
        if control.should_stop() or control.remaining() < reserve:
            complete = False
            break
    assert best is not None
    if refines and (complete or not control.should_stop()):
        best = replay_if_better(replayer, best, best.candidate._replace(rule=PlacementRule.EARLIEST_COMPLETION)) or best
    return best, complete


def _warm_up(problem: Problem) -> None:
    solve(problem, TctrOptions(), Control())


TCTR = Method(
    "tctr",
    "The paper's heuristic: repeat a small, balanced set of copies until the instance is done.",
    solve,
    TctrOptions,
    default_time_limit=600,
    warm_up=_warm_up,
)
