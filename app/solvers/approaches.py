"""How a method meets an instance: as the paper's shop, under the rules, or first the one and then the other."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from app.fluid.bounds.floor import FloorProver, prove_floor_bounds
from app.shop.commitments import Commitments
from app.shop.errors import InputError, Notice
from app.shop.features import PLAIN, Feature, features_of
from app.shop.layout import Layout
from app.shop.model import Instance
from app.shop.objective import Objective, has_due_dates
from app.shop.outcome import outcome_of
from app.shop.replanning.remainder import remainder_of, work_left
from app.shop.replanning.tasks import HeldWork, moves_of
from app.shop.schedule import Schedule
from app.solvers.approach import Approach, Proved
from app.solvers.broken_machines import WaitOrMove
from app.solvers.control import AnySolution, Control, FloorSolution, Solution
from app.solvers.floor_problem import FloorProblem
from app.solvers.lots.plan.feasible_order import in_feasible_order
from app.solvers.lots.plan.from_schedule import plan_by_batches
from app.solvers.lots.plan.tasks import time_tasks
from app.solvers.lots.planning import Planning
from app.solvers.method import AnyMethod, Options
from app.solvers.paper_shop import PaperShop
from app.solvers.placement import Placement, assemble, placement_of
from app.solvers.problem import Problem

# A method that has not tightened the bounds itself is given up to so many seconds for that, if its limit has them left.
LAST_BOUND_SECONDS = 1.0


def unmodelled(instance: Instance, method: AnyMethod, objective: Objective) -> Feature:
    """Return the features that bear on the objective, and that the method does not declare itself sound for."""
    features = features_of(instance) & ~(Feature.DUE_DATES if objective == "makespan" else PLAIN)
    return features & ~method.sound_for


def approach_for(
    instance: Instance, method: AnyMethod, control: Control, guide: Schedule | None, *, feasible: bool
) -> Approach:
    """`guide` is a schedule to start from, which the check has found `feasible` or not."""
    if method.solve and not unmodelled(instance, replace(method, sound_for=PLAIN), control.objective):
        return AsPaperShop(instance, method, control, guide if feasible else None)
    build = partial(UnderTheRules, instance, method, control.objective, guide, feasible)
    if not (instance.replan or instance.standing):
        return build()
    forced, sooner = moves_of(commitments := Commitments(Layout(instance)))
    build = partial(build, relaxed=cache(lambda: FloorProver(work_left(instance))))
    waiting = build(HeldWork(commitments, forced))
    return WaitOrMove(instance, waiting, lambda: build(HeldWork(commitments, forced | sooner))) if sooner else waiting


class AsPaperShop:
    """For an instance with no rule that bears on its objective. Its orders only give names to the copies."""

    def __init__(self, instance: Instance, method: AnyMethod, control: Control, start: Schedule | None) -> None:
        self._method, self._paper = method, PaperShop(instance)
        self._problem = problem = Problem(self._paper.instance, control.time_limit)
        if start is not None:
            problem.start_from = placement_of(problem.instance, problem.shop, self._paper.from_given(start))

    def run(self, options: Options, control: Control) -> AnySolution:
        """Return the method's solution of the plain instance."""
        if not self._problem.lower_bound or not self._method.solve:
            nothing = np.zeros(0, np.int64)
            return Solution(Placement(0, nothing, nothing))
        return self._method.solve(self._problem, options, control)

    def schedule(self, solution: AnySolution) -> Schedule:
        """Return a solution's schedule, with its copies handed to the orders by urgency."""
        assert isinstance(solution, Solution)
        return self._paper.to_given(assemble(self._problem.instance, self._problem.shop, solution.placement))

    def proved(self, solution: AnySolution | None = None) -> Proved:
        """Return the plain instance's bounds, with any that the method gave."""
        makespan = max(self._problem.lower_bound, int(solution.lower_bound) if solution else 0)
        return Proved(self._problem.fluid.bound, makespan, self._tardiness_bound)

    @cached_property
    def _tardiness_bound(self) -> float:
        given = self._paper.given
        return prove_floor_bounds(given, "tardiness").tardiness if has_due_dates(given) else 0.0


class UnderTheRules:
    """For any instance. In a replan the method is given only the work that remains."""

    def __init__(
        self,
        instance: Instance,
        method: AnyMethod,
        objective: Objective,
        guide: Schedule | None,
        feasible: bool,
        held: HeldWork | None = None,
        relaxed: Callable[[], FloorProver] | None = None,
    ) -> None:
        """`relaxed` gives the bounds where settling the `held` work loses schedules."""
        self._method, self._unmodelled = method, unmodelled(instance, method, objective)
        work = instance
        start_from, previous = guide if feasible else None, guide
        self._remainder = remainder = remainder_of(held, time_tasks) if held else None
        self._is_narrowed = bool(held and held.loses_schedules)
        if remainder:
            work, start_from = remainder.instance, None
            previous = remainder.previous if instance.replan else guide and guide.at(remainder.places)
        self._problem = FloorProblem(work, objective, start_from=start_from, previous=previous)
        if features_of(instance) == PLAIN:  # so that every method reports the same bounds
            plain = Problem(PaperShop(instance).instance)
            self._fluid, self._problem.lower_bound = plain.fluid.bound, plain.lower_bound
        else:
            prover = relaxed() if relaxed and self._is_narrowed else FloorProver(work)
            self._problem.prove = partial(prover.tighten, objective)
            self._problem.take_bounds(quick := prover.bounds())
            self._fluid = quick.fluid

    def run(self, options: Options, control: Control) -> AnySolution:
        """Return the method's own solution or, where it lacks a rule, its sequence timed under the rules."""
        problem, method = self._problem, self._method
        if not problem.instance.cohorts:
            nothing = Schedule(np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros(0, np.int64))
            return FloorSolution(outcome_of(problem.instance, nothing).score, lambda: nothing)
        if method.solve_floor and not self._unmodelled:
            solution = method.solve_floor(problem, options, control)
        else:
            solution = self._retimed(options, control)
        if not problem.proves_optimal(solution.score) and not control.cancelled():
            problem.tighten_bounds(min(LAST_BOUND_SECONDS, control.remaining()))
        return solution

    def _retimed(self, options: Options, control: Control) -> FloorSolution:
        """Have the method plan the paper's shop. Time its first and its last sequence under the rules."""
        paper, planning = PaperShop(self._problem.instance), Planning(self._problem, control)
        inner = Control(control.remaining(), control.seed, control.cancelled, cores=control.cores)
        plain = AsPaperShop(paper.instance, self._method, inner, None)

        def retime(solution: AnySolution) -> None:
            tables = paper.batch_tables(plain.schedule(solution))
            planning.begin(lambda shop: in_feasible_order(shop, plan_by_batches(shop, tables)[0]))

        def retime_first(solution: AnySolution) -> None:
            if control.best is None:
                with suppress(InputError):  # it runs past 50 years, and a later one may not
                    retime(solution)

        inner.on_better = retime_first
        retime(last := plain.run(options, inner))
        return replace(planning.solution(last.details), warnings=(*last.warnings, self._warning()))

    def _warning(self) -> Notice:
        *others, last = self._unmodelled.words
        message = (
            f'The method "{self._method.name}" does not model {", ".join(others)}{" and " * bool(others)}{last}. It '
            'planned without, and its sequence was then timed under all the rules. "auto" plans with them.'
        )
        return Notice("rules_not_modelled", "method", message)

    def schedule(self, solution: AnySolution) -> Schedule:
        """Return a solution's schedule, with the settled work of a replan put back."""
        assert isinstance(solution, FloorSolution)
        return self._remainder.merged(solution.schedule()) if self._remainder else solution.schedule()

    def proved(self, solution: AnySolution | None = None) -> Proved:
        """Return the bounds. The method's own do not hold where settling the held work narrowed its choice."""
        if self._is_narrowed and (bounds := self._problem.bounds):
            return Proved(self._fluid, bounds.makespan, bounds.tardiness)
        makespan, tardiness = self._problem.lower_bound, self._problem.tardiness_bound
        if isinstance(solution, FloorSolution):
            makespan, tardiness = max(makespan, int(solution.lower_bound)), max(tardiness, solution.tardiness_bound)
        return Proved(self._fluid, makespan, tardiness)
