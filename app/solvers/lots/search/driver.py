"""The search over lots: a few first plans, and then phases of simulated annealing from the best of them."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np

from app.shop.errors import InputError
from app.shop.objective import TARDINESS_TOLERANCE, Score
from app.solvers.control import Budget, Control, FloorSolution
from app.solvers.floor_problem import FloorProblem
from app.solvers.lots.construction import flow_line, starts
from app.solvers.lots.construction.continuation import Continuation, behind_near_lists
from app.solvers.lots.construction.priority_search import PrioritySearch
from app.solvers.lots.construction.rules import earliest_due_date
from app.solvers.lots.construction.whole_orders import dispatch_whole_orders
from app.solvers.lots.plan.timing import Plan
from app.solvers.lots.planning import Planning
from app.solvers.lots.search import tuning
from app.solvers.lots.search.annealer import Annealer
from app.solvers.lots.search.phases import AnnealingPhase, PhasePlanner
from app.solvers.lots.search.tuning import Tuning

# An iteration is so much work, where a unit is about one node timed. That is a few milliseconds.
WORK_PER_ITERATION = 50_000
CELLS_PER_ITERATION = 1_000_000  # as long, in a flow line's search
# The shares of the budget for the priority rules, for the bounds, for plans in rounds, and for a flow line.
RULES_SHARE, BOUNDS_SHARE, ROUNDS_SHARE, FLOW_LINE_SHARE = 0.15, 0.1, 0.04, 0.8
MOST_ROUNDS_TRIED = 300
# A planner who asks for a margin at the start gets so many times as much slack before due dates, where that is cheap.
SLACK_IN_MARGINS = 2
# The search over priorities gets up to the first share, half of it at this effort, and is left out below the second.
# It is for factories only: where the graph times the moves, they do better in the same time.
MOST_PRIORITY_SHARE, LEAST_PRIORITY_SHARE, PRIORITY_EFFORT = 0.6, 0.03, 150
WORK_PER_TRY, WORK_PER_NODE_DISPATCHED = 3_000, 6
# Once a plan is proved optimal, so many more iterations go to its changeovers.
TIDYING_ITERATIONS = 6
# The search takes no plan with more visits than this to start from, unless it has no other. Its graph has room for
# about so many nodes in new sublots, and for no more than so many new sublots in a cohort.
MOST_VISITS, SPARE_NODES, SPARE_SUBLOTS = 50_000, 40_000, 10
# In a factory every slot adds to the state that a move restores.
SPARE_NODES_IN_FACTORY, FEWEST_SPARE_IN_FACTORY = 300, 2
# Up to this point of the budget, so many times as many moves start from the orders that are new or have been delayed.
NEWS_UNTIL, NEWS_FOCUS = 0.2, 20.0
# At these points of a shared phase, a thread takes up the best plan of that phase if another thread found it.
MEETINGS = (0.3, 0.45, 0.6, 0.7, 0.8, 0.9)


class Search:
    """`start` makes the first plans, and `anneal` improves on them. `planning` has the best at any moment."""

    def __init__(self, problem: FloorProblem, control: Control, max_iterations: int | None, margin: int) -> None:
        self.problem, self.control, self.budget = problem, control, Budget(control, max_iterations)
        self.planning, self._margin = Planning(problem, control, margin), margin
        self.moves, self.seconds = 0, 0.0
        self._rng, self._lock = np.random.default_rng(control.seed), threading.Lock()
        self._planner: PhasePlanner | None = None
        self._is_warm = self._is_fine = self._is_closed = False
        self._work_per_second = 8e6  # a guess, until the first phase has measured it
        self._slots = np.zeros(0, np.int64)
        self._with_lists_kept: Callable[[Plan], Plan] = lambda plan: plan
        earlier = problem.start_from or problem.previous
        self._continuation = None if earlier is None else Continuation(problem.instance, earlier)
        shifted, self._focus = self._shifted(), np.ones(len(problem.instance.orders))
        self._best, self._is_shifted = shifted or self.planning.begin(starts.first_plan), shifted is not None
        self._shop = self.planning.shop
        self.by_tardiness = problem.objective == "tardiness" and bool(self._shop.orders["weight"].any())

    def _shifted(self) -> tuple[Score, Plan] | None:
        """Begin with the earlier schedule, if there is one. Return it if the search can go on from it."""
        if self._continuation:
            with suppress(InputError):  # a machine that it uses may never be open again
                score, plan = self.planning.begin(self._continuation.shifted)
                return (score, plan) if len(plan.sublot) <= MOST_VISITS else None
        return None

    def is_over(self) -> bool:
        """Tell whether the budget is spent, the best plan is proved optimal, or there is nothing to plan."""
        proved = self.problem.proves_optimal(self.planning.score)
        return proved or self._is_closed or self.budget.over() or not len(self._best[1].sublot)

    def solution(self) -> FloorSolution:
        """Return the best plan so far, with what the search has done."""
        details = {"iterations": self.budget.iterations, "moves": self.moves, "search_seconds": self.seconds}
        return self.planning.solution(details)

    def start(self) -> None:
        """Try any earlier schedule and the priority rules, tighten the bounds, and try the plans that need those."""
        problem, shop, budget = self.problem, self._shop, self.budget
        if not len(self._best[1].sublot):
            return
        warm_plan = None
        if self._continuation and self._is_shifted:
            self._focus += NEWS_FOCUS * self._continuation.news(self.planning.done)
            self._offer_all(self._continuation.others(shop))
            warm_plan = self._best[1]
        if keeps_lists := self._is_shifted and bool(len(shop.near_lines) and shop.change_price):
            self._with_lists_kept = partial(behind_near_lists, shop, self._best[1])
        self._offer_all(map(self._with_lists_kept, starts.dispatched(shop, with_first=self._is_shifted)))
        if not self.control.cancelled() and not problem.proves_optimal(self.planning.score):
            share = BOUNDS_SHARE * self.control.remaining()
            problem.tighten_bounds(share if budget.max_iterations is None else self.control.remaining())
        if not self.by_tardiness and problem.bounds and not shop.factory and not self.is_over():
            if line := flow_line.line_of(shop, self._rng):
                self._sequence_line(line)
                warm_plan = self._best[1]
            else:
                self._try_rounds(starts.in_rounds(problem.instance, shop, problem.bounds.shares, self._rng))
        if shop.factory and self.by_tardiness and self._best[1] is not warm_plan:
            self._search_priorities()
        self._is_warm = keeps_lists or self._best[1] is warm_plan

    def _search_priorities(self) -> None:
        """The less work the budget holds for each square of the nodes, the more of it goes to whole orders."""
        nodes, budget = len(self._best[1].sublot), self.budget
        effort = self._whole_work() / nodes**2
        share = MOST_PRIORITY_SHARE / (1 + effort / PRIORITY_EFFORT)
        if share < LEAST_PRIORITY_SHARE or self.is_over() or self._is_on_time(self._best[0]):
            return
        search, work = PrioritySearch(self._shop, self._best[1], self._rng.spawn(1)[0]), 0
        ends, offers_at, is_fresh = budget.progress() + share, 0.0, False
        while not self.is_over() and budget.progress() < ends:
            is_fresh |= search.step()
            iterations, work = divmod(work + WORK_PER_TRY + WORK_PER_NODE_DISPATCHED * nodes, WORK_PER_ITERATION)
            budget.spend(iterations)
            if is_fresh and budget.progress() >= offers_at:
                self._offer(self._with_lists_kept(search.best_plan()))
                offers_at, is_fresh = budget.progress() + share / 4, False
        if is_fresh:
            self._offer(self._with_lists_kept(search.best_plan()))

    def start_from_fine_plan(self, plan: Plan) -> None:
        """Take a plan of many small sublots with little idle time. If it is the best, it is annealed gently."""
        self._offer(plan)
        self._is_fine |= self._best[1] is plan

    def _offer_all(self, plans: Iterable[Plan]) -> None:
        """Offer one plan at least, and more while the time that they take is short."""
        ends = self.control.elapsed() + RULES_SHARE * self.control.time_limit
        for plan in plans if not self.control.should_stop() else ():
            self._offer(plan)
            if self.control.should_stop() or self.control.elapsed() > ends:
                return

    def _offer(self, plan: Plan, phase: AnnealingPhase | None = None) -> Score | None:
        score, objective = self.planning.offer(plan), self.problem.objective
        with self._lock:
            if score and score.beats(self._best[0], objective) and (phase or len(plan.sublot) <= MOST_VISITS):
                self._best = score, plan
            if score and phase and (not phase.best or score.beats(phase.best[0][0], objective)):
                phase.best[:] = [(score, plan)]
        return score

    def _try_rounds(self, plans: Iterable[Plan | None]) -> None:
        ends, best = self.budget.progress() + ROUNDS_SHARE, None
        for tried, plan in enumerate(plans, 1):
            best = plan or best
            self.budget.spend(tried % 4 == 0)
            if self.is_over() or self.budget.progress() >= ends or tried == MOST_ROUNDS_TRIED:
                break
        if best:
            self._offer(best)

    def _sequence_line(self, line: flow_line.Line) -> None:
        enough = self.budget.iterations + len(line.options) ** 3 // 20 + 1
        while not self.is_over() and self.budget.progress() < FLOW_LINE_SHARE and self.budget.iterations < enough:
            before = line.makespans[1]
            flow_line.iterate(line, CELLS_PER_ITERATION)
            self.budget.spend()
            if line.makespans[1] < before:
                self._offer(flow_line.best_plan(line))

    def anneal(self, threads: int = 1, until: float = 1.0) -> None:
        """Anneal until this share of the budget is spent, and the phase in hand has ended."""
        if not len(self._best[1].sublot) or self.budget.over():
            return
        began, first = self.control.elapsed(), self._annealer()
        with ThreadPoolExecutor(threads, "lots") as pool:
            try:
                others = range(1, 1 if self.is_over() else threads)
                helpers = [pool.submit(self._work, self._annealer(), thread, until) for thread in others]
                self._work(first, 0, until)
            finally:
                self._is_closed = True
        self._is_closed = False
        for helper in helpers:
            helper.result()
        if self.problem.proves_optimal(self.planning.score):
            self._tidy(first)
        self.seconds += self.control.elapsed() - began

    def _annealer(self) -> Annealer:
        cohorts, bounds = self._shop.cohorts, self.problem.bounds
        if self._planner is None:
            spare = min(SPARE_SUBLOTS, max(1, SPARE_NODES // int(cohorts["stages"].sum())))
            sublots = np.bincount(self._best[1].cohort, minlength=len(cohorts))
            if self._shop.factory:
                spare = min(spare, max(FEWEST_SPARE_IN_FACTORY, SPARE_NODES_IN_FACTORY // int(cohorts["stages"].sum())))
            self._slots = np.minimum(
                sublots + spare, cohorts["batches"]
            )  # every later plan comes from these, and so fits
            by_due_date = partial(dispatch_whole_orders, earliest_due_date, self._shop)
            self._planner = PhasePlanner(self._shop, None if self._is_warm else by_due_date, self._rng.spawn(1)[0])
        annealer = Annealer(self._shop, self._slots, self.by_tardiness, bounds, self._rng.spawn(1)[0])
        annealer.want_slack(SLACK_IN_MARGINS * self._margin)
        return annealer

    def _work(self, annealer: Annealer, thread: int, until: float) -> None:
        assert self._planner
        while not self.is_over() and self.budget.progress() < until:
            with self._lock:
                aim = self._aim(self._best[0])
                phase = self._planner.next(self.budget.progress(), self._whole_work(), self._best, aim, self._tidying())
            self._cool(annealer, phase, thread)
            with self._lock:
                self._planner.record(phase)

    def _whole_work(self) -> float:
        """Return about how much work the whole budget earliest_starts, for one thread."""
        if self.budget.max_iterations is not None:
            return max(1, self.budget.max_iterations) * WORK_PER_ITERATION
        return min(self.control.time_limit, 1e6) * self._work_per_second

    def _is_on_time(self, score: Score) -> bool:
        """Tell whether the tardiness can get no lower, so that only the makespan is left to improve."""
        return (
            self.by_tardiness
            and not score.misses
            and score.tardiness <= self.problem.tardiness_bound * (1 + TARDINESS_TOLERANCE)
        )

    def _aim(self, score: Score) -> Tuning:
        if self._shop.factory:
            if self.by_tardiness and not self._is_on_time(score):
                return tuning.FOR_TARDINESS.in_factory(tuning.FACTORY_HEAT_FOR_TARDINESS)
            aim = tuning.FOR_ON_TIME if self.by_tardiness else tuning.FOR_MAKESPAN
            return aim.in_factory(tuning.FACTORY_HEAT_FOR_MAKESPAN)
        if not self.by_tardiness:
            return tuning.FOR_FINE_PLAN if self._is_fine else tuning.FOR_MAKESPAN
        if self._is_on_time(score):
            return tuning.FOR_ON_TIME
        only_sequences = self._shop.steps["options"].max() == 1 and self._shop.cohorts["batches"].max() == 1
        return tuning.FOR_SEQUENCING if only_sequences else tuning.FOR_TARDINESS

    def _has_new_aim(self, phase: AnnealingPhase) -> bool:
        return phase.tuning.is_for_tardiness and self._is_on_time(self._best[0])

    def _tidying(self) -> Tuning:
        return tuning.TIDYING_TARDINESS if self.by_tardiness else tuning.TIDYING_MAKESPAN

    def _cool(self, annealer: Annealer, phase: AnnealingPhase, thread: int) -> None:
        """Exact timing costs as much as there are operations, so a new best waits until enough work has been done."""
        annealer.begin(phase.start, phase.tuning)
        rest = max(3, self.problem.instance.operation_count * 2 // WORK_PER_ITERATION)
        meetings, own, done, began = list(MEETINGS if phase.shared else ()), None, 0, self.control.elapsed()
        forgets_at = phase.forgets_at
        while True:
            if thread:
                self.control.wait_for_core(thread, self.is_over)
            progress = (self.budget.progress() - phase.begins) / (phase.ends - phase.begins or 1.0)
            ending = (progress >= 1 and done > 0) or self.is_over() or self._has_new_aim(phase)
            meeting = bool(meetings) and progress >= meetings[0]
            forgetting = forgets_at is not None and progress >= forgets_at
            if (ending or meeting or forgetting or done % rest == 0) and (plan := annealer.fresh_plan()):
                score = self._offer(plan, phase)
                own = score if score and score.beats(own, self.problem.objective) else own
            if ending:
                break
            if forgetting:
                forgets_at, phase.best = None, []
                annealer.forget_best()
            if meeting and meetings.pop(0) and phase.best and phase.best[0][0].beats(own, self.problem.objective):
                own, plan = phase.best[0]
                annealer.load(plan)
            annealer.focus(self._focus if self.budget.progress() < NEWS_UNTIL else 1.0)
            annealer.emphasise(phase.emphasis(progress, annealer.tardiness()))
            moves = annealer.run(min(1.0, progress), WORK_PER_ITERATION)
            self.budget.spend()
            self.moves, done = self.moves + moves, done + 1
        if not thread and done > 2:
            self._work_per_second = done * WORK_PER_ITERATION / max(1e-6, self.control.elapsed() - began)

    def _tidy(self, annealer: Annealer) -> None:
        if not self._best[0].changeovers:
            return
        annealer.begin(self._best[1], self._tidying())
        for done in range(TIDYING_ITERATIONS):
            if not self.budget.over():
                self.moves += annealer.run(done / TIDYING_ITERATIONS, WORK_PER_ITERATION)
        if plan := annealer.fresh_plan():
            self._offer(plan)
