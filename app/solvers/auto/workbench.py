"""What every part of the search shares: the shop from both ends, its prices, the clock and the best schedule."""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from app.fluid.lp import min_by_step
from app.shop.arrays import Ints
from app.shop.flat import mirror
from app.solvers.auto.placing import Freedom, latest_first, place, reflect
from app.solvers.control import Control, Solution
from app.solvers.kernels.compiling import NEVER
from app.solvers.kernels.randomness import new_random_state
from app.solvers.placement import Placement
from app.solvers.problem import Problem

FORWARD, MIRRORED = 0, 1
# Time is kept back for the last pass, for giving operations their jobs and for the check: so many passes' worth.
FINISHING_PASSES = 4
# A pass frees the machines of its last operations, from so many to so many for each machine.
FREED = 0.5, 32


class Draft(NamedTuple):
    """A schedule of the shop, or of its mirror."""

    placement: Placement
    side: int

    @property
    def makespan(self) -> int:
        return self.placement.makespan


class Workbench:
    def __init__(self, problem: Problem, control: Control) -> None:
        self.shop = shop = problem.shop
        self.sides = shop, mirror(shop)
        self.bounds, self.lower_bound = problem.bounds, problem.lower_bound
        self.control, self.lp_seconds = control, problem.lp_seconds
        self.rng = np.random.default_rng(control.seed % 2**64)
        self.random = new_random_state(self.rng)

        self.prices = self.bounds.prices
        self.cost = self.prices[shop.machine] * shop.time  # by option
        self.worth = min_by_step(shop, self.cost)
        self.excess = self.cost - self.worth[shop.step]  # by option: its reduced cost
        self.typical = float(shop.shortest @ (shop.copies / shop.operation_count))  # an operation's time
        self.machines = int(np.count_nonzero(np.diff(shop.first_offer)))  # those that can be of use
        self.flexible = len(shop.step) > shop.step_count

        self.fixed = Freedom(0, np.zeros(len(shop.step)), 0.5)
        nothing = np.zeros(0, np.int64)
        self.best = Draft(Placement(NEVER, nothing, nothing), FORWARD)
        self.pass_seconds = 0.0

    def seconds_left(self) -> float:
        return max(0.0, self.control.remaining() - FINISHING_PASSES * self.pass_seconds)

    def affords(self, passes: float) -> bool:
        """Return whether to go on, with work that takes as long as so many passes over all operations."""
        return (
            self.best.makespan > self.lower_bound
            and self.seconds_left() > passes * self.pass_seconds
            and not self.control.cancelled()
        )

    def over(self) -> bool:
        return not self.affords(1)

    def between(self, low: float, high: float) -> float:
        """Return a number at random, with every order of magnitude in the range as likely."""
        return float(low * (high / low) ** self.rng.random())

    def offer(self, draft: Draft) -> Draft:
        """Keep a draft that is at least as good as the best, so that the search can drift, and report a better one."""
        before = self.best.makespan
        if draft.makespan <= before:
            self.best = draft
        if draft.makespan < before:
            self.control.report(Solution(self.forward(), lower_bound=self.lower_bound))
        return draft

    def forward(self) -> Placement:
        """Return the best schedule, the right way round in time."""
        return reflect(self.shop, self.best.placement) if self.best.side == MIRRORED else self.best.placement

    def left_justified(self) -> Placement:
        """Return the best schedule with no operation later than it need be, which is how a planner expects it."""
        if self.best.side == MIRRORED:
            self.flip(self.best)
        return self.forward()

    def place(self, side: int, sequence: Ints, freedom: Freedom | None = None) -> Draft:
        began = perf_counter()
        placement = place(self.sides[side], sequence, freedom or self.fixed)
        took = perf_counter() - began
        self.pass_seconds = (took + (self.pass_seconds or took)) / 2
        return self.offer(Draft(placement, side))

    def flip(self, draft: Draft, freedom: Freedom | None = None) -> Draft:
        """Place every operation again from the other end of time, latest first."""
        return self.place(1 - draft.side, latest_first(draft.placement), freedom)

    def justify(self, draft: Draft, passes: int) -> Draft:
        """Flip back and forth, which closes gaps. In every other pass or so, the last operations may change machine."""
        for _ in range(passes):
            if self.over():
                break
            freed = int(self.machines * self.between(*FREED)) * int(self.rng.integers(2))
            flipped = self.flip(draft, self.fixed._replace(last=freed))
            draft = flipped if flipped.makespan <= draft.makespan else draft
        return draft
