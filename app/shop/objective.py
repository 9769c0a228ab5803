"""Which of two schedules is better. Solvers, runs and the store all ask here."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from app.shop.model import Instance

Objective = Literal["makespan", "tardiness"]

# Weighted tardiness is a sum of floats, so two values this close, as a share, are the same.
TARDINESS_TOLERANCE = 1e-12


class Score(NamedTuple):
    """What a schedule is judged by. Times are in ticks, and `tardiness` is the weighted sum, or 0 with no due date.

    `misses` is the time by which pins start late and firm orders end late. `change_cost` is the price of the
    `list_changes`: the lines that are struck out of the floor's work lists, or written in.
    """

    makespan: int
    tardiness: float = 0.0
    changeovers: int = 0
    moved_lots: int = 0
    misses: int = 0
    change_cost: int = 0
    list_changes: int = 0

    def rank(self, objective: Objective) -> tuple[float, ...]:
        """Return a key that is lower for a better schedule.

        Misses come before the objective. What only breaks ties changes no work list. Then a replan prefers to move
        fewer lots, and any plan prefers fewer changeovers.
        """
        if objective == "tardiness":
            cost = self.tardiness + self.change_cost
            return self.misses, cost, self.list_changes, self.makespan, self.moved_lots, self.changeovers
        cost = self.makespan + self.change_cost
        return self.misses, cost, self.list_changes, self.moved_lots, self.changeovers, self.tardiness

    def beats(self, other: "Score | None", objective: Objective) -> bool:
        """Tell whether this is strictly better than the other, or there is no other."""
        return other is None or self.rank(objective) < other.rank(objective)

    def meets(self, objective: Objective, lower_bound: int, tardiness_bound: float = 0.0) -> bool:
        """Tell whether these bounds prove the schedule optimal."""
        on_time = objective == "makespan" or self.tardiness <= tardiness_bound * (1 + TARDINESS_TOLERANCE)
        return on_time and self.makespan <= lower_bound and not (self.misses or self.change_cost)


def has_due_dates(instance: Instance) -> bool:
    """Tell whether any order has a due date."""
    return any(order.due for order in instance.orders)


def objective_of(instance: Instance, asked: Objective | None = None) -> Objective:
    """Return what a run minimises first: what it asks for, or else the tardiness if any order has a due date."""
    return asked or ("tardiness" if has_due_dates(instance) else "makespan")


def weighted_tardiness(instance: Instance, done: Sequence[int | None]) -> float:
    """Return the sum of weight times tardiness, given when each order is done. One with no work left has None."""
    return math.fsum(
        order.weight * max(0, int(moment) - order.due.ticks)
        for order, moment in zip(instance.orders, done, strict=True)
        if order.due and moment is not None
    )
