"""What every move shares: the shop in both directions of time, its prices, the clock and the best schedule."""

import copy

import numpy as np

from app.fluid.lp import min_by_step
from app.shop.arrays import Ints
from app.shop.features import features_of
from app.shop.flat import mirror
from app.solvers.auto.decoding import MachineChoice, latest_first, place, reflect
from app.solvers.auto.incumbent import BACKWARD, Candidate, Incumbent
from app.solvers.control import Control, Solution
from app.solvers.kernels.randomness import new_random_state
from app.solvers.placement import Placement
from app.solvers.problem import Problem

# Time is kept back for the last pass, for giving operations their jobs and for the check: so many passes' worth.
FINISHING_PASSES = 4
# Lowering the work in progress may take at most this share of the limit from the search.
MOST_RESERVED = 0.25
# A pass frees the machines of its last operations, from so many to so many for each machine.
FREE_TO_MOVE = 0.5, 32


class SearchState:
    """The state of one thread of a search. A move reads it, and hands each schedule that it makes to `consider`."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.shop = shop = problem.shop
        self.features = features_of(problem.instance)
        self.shops = shop, mirror(shop)
        self.bounds, self.incumbent = problem.bounds, Incumbent(problem.bounds)
        self.control, self.lp_seconds = control, problem.lp_seconds
        self.rng = np.random.default_rng(control.seed % 2**64)
        self.random = new_random_state(self.rng)

        self.prices = self.bounds.prices
        self.cost = self.prices[shop.machine] * shop.time  # by option
        self.min_cost = min_by_step(shop, self.cost)
        self.reduced_cost = self.cost - self.min_cost[shop.step]  # by option
        self.mean_time = float(shop.shortest @ (shop.copies / shop.operation_count))  # on the fastest machines
        self.machines = int(np.count_nonzero(np.diff(shop.first_offer)))  # those that can be of use
        self.flexible = len(shop.step) > shop.step_count

        self.same_machines = MachineChoice(0, np.zeros(len(shop.step)), 0.5)
        self.pass_seconds = 0.0
        self.reserved_passes = 0  # what the last phase would like, to lower the work in progress
        self.gained = 0  # the ticks that this thread has taken off the best makespan

    @property
    def best(self) -> Candidate:
        """The best schedule of any thread. It may change at any time, so a move reads it once."""
        return self.incumbent.best

    @property
    def lower_bound(self) -> int:
        """The best bound of any thread."""
        return self.incumbent.lower_bound

    def fork(self) -> "SearchState":
        """Return the state for another thread, which shares the incumbent and has random numbers of its own."""
        other = copy.copy(self)
        (other.rng,) = self.rng.spawn(1)
        other.random = new_random_state(other.rng)
        return other

    def seconds_left(self) -> float:
        """Return the time that moves may still use, after what is kept back for the last phase and for finishing."""
        reserve = min(self.reserved_passes * self.pass_seconds, MOST_RESERVED * self.control.time_limit)
        return max(0.0, self.control.remaining() - reserve - FINISHING_PASSES * self.pass_seconds)

    def affords(self, passes: float) -> bool:
        """Return whether to go on, with work that takes as long as so many passes over all operations."""
        return self.seconds_left() > passes * self.pass_seconds and not self.is_decided()

    def is_decided(self) -> bool:
        """Return whether the search is over whatever the clock says: the bound is met, or it was told to stop."""
        return self.best.makespan <= self.lower_bound or self.incumbent.is_closed or self.control.cancelled()

    def should_stop(self) -> bool:
        """Return whether the bound is met, the run is cancelled, or there is no time for another pass."""
        return not self.affords(1)

    def log_uniform(self, low: float, high: float) -> float:
        """Return a number at random, with every power of ten in the range as likely as any other."""
        return float(low * (high / low) ** self.rng.random())

    def consider(self, candidate: Candidate) -> Candidate:
        """Keep a candidate that is no worse than the best, so that the search can drift, and report a better one."""
        with self.incumbent.lock:
            gain = self.best.makespan - candidate.makespan
            if gain >= 0:
                self.incumbent.best = candidate
            if gain > 0:
                self.gained += gain
                self.control.report(Solution(self.forward(), lower_bound=self.lower_bound))
        return candidate

    def forward(self) -> Placement:
        """Return the best schedule, the right way round in time."""
        placement, direction = self.best
        return reflect(self.shop, placement) if direction == BACKWARD else placement

    def left_justified(self) -> Placement:
        """Return the best schedule with no operation later than it need be, which is how a planner expects it."""
        if self.best.direction == BACKWARD:
            self.reverse_pass(self.best)
        return self.forward()

    def place(self, direction: int, sequence: Ints, choice: MachineChoice | None = None) -> Candidate:
        """Decode a sequence, which is one *pass*, and consider the result."""
        began = self.control.elapsed()
        placement = place(self.shops[direction], sequence, choice or self.same_machines)
        took = self.control.elapsed() - began
        self.pass_seconds = (took + (self.pass_seconds or took)) / 2
        return self.consider(Candidate(placement, direction))

    def reverse_pass(self, candidate: Candidate, choice: MachineChoice | None = None) -> Candidate:
        """Place every operation again from the other end of time, latest first."""
        return self.place(1 - candidate.direction, latest_first(candidate.placement), choice)

    def justify(self, candidate: Candidate, passes: int) -> Candidate:
        """Make reverse passes, which close gaps: double justification (Valls, Ballestín and Quintanilla, 2005).

        In every other pass or so, the last operations may change machine.
        """
        for _ in range(passes):
            if self.should_stop():
                break
            freed = int(self.machines * self.log_uniform(*FREE_TO_MOVE)) * int(self.rng.integers(2))
            reversed_ = self.reverse_pass(candidate, self.same_machines._replace(free_count=freed))
            candidate = reversed_ if reversed_.makespan <= candidate.makespan else candidate
        return candidate
