"""For small orders: a population of schedules, blended in pairs and improved by tabu search."""

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.auto.improving import search_window
from app.solvers.auto.placing import Freedom, reflect
from app.solvers.auto.workbench import FORWARD, MIRRORED, Draft, Workbench

POPULATION = 8
# A child's tabu search gets this much work for each pair of operations, up to a few hundredths of a second.
WORK_PER_PAIR = 120
MOST_WORK = 8_000_000
# Two schedules whose starts differ by less than this many typical times, on average, compete for one place.
ALIKE = 0.5
# After so many children in a row that found no place, all but the best member are replaced.
PATIENCE = 30


class Member:
    """A schedule with each step's operations in order of start, so that the same place means a like operation."""

    def __init__(self, bench: Workbench, draft: Draft) -> None:
        shop = bench.shop
        placement = reflect(shop, draft.placement) if draft.side == MIRRORED else draft.placement
        start = placement.end - shop.time[placement.option]
        order = np.lexsort((start, shop.step[placement.option]))
        self.makespan, self.start, self.option = draft.makespan, start[order], placement.option[order]


class Population:
    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self.members: list[Member] = []
        self.misses = 0

    def breed(self) -> Draft:
        bench, size = self.bench, self.bench.shop.operation_count
        if not self.members:
            child = bench.best
        elif len(self.members) < POPULATION:
            child = self._stranger()
        else:
            child = self._blend(*(self.members[index] for index in bench.rng.choice(POPULATION, 2, replace=False)))
        child = search_window(bench, child, 0, size, min(WORK_PER_PAIR * size**2, MOST_WORK))
        self._admit(Member(bench, child))
        return child

    def _stranger(self) -> Draft:
        """Release each job at a random time, and give each operation the machine that ends it first at a fair price."""
        bench, shop = self.bench, self.bench.shop
        step = np.repeat(np.arange(shop.step_count), shop.copies)
        copy = np.arange(len(step)) - shop.first_operation[step]
        release = (copy + bench.rng.random(shop.job_type[-1] + 1)[shop.job_type[step]]) / shop.copies[step]
        start = shop.head[step] + release * (bench.best.makespan - (shop.head + shop.shortest + shop.tail)[step])
        return self._place(start, shop.first_option[step], Freedom(len(step), bench.machines * bench.excess, 0.0))

    def _blend(self, one: Member, other: Member) -> Draft:
        """A weighted mean of two schedules' starts keeps the order of every route."""
        weight = self.bench.rng.uniform(0.3, 0.7)
        option = np.where(self.bench.rng.random(len(one.option)) < weight, one.option, other.option)
        return self._place(weight * one.start + (1 - weight) * other.start, option, self.bench.fixed)

    def _place(self, start: Floats, option: Ints, freedom: Freedom) -> Draft:
        return self.bench.place(FORWARD, option[np.argsort(start, kind="stable")].astype(np.int32), freedom)

    def _admit(self, child: Member) -> None:
        """The child takes the place of a member like it, or else of the worst, if it is no worse."""
        if len(self.members) < POPULATION:
            self.members.append(child)
            return
        distances = [np.abs(member.start - child.start).mean() for member in self.members]
        alike = min(distances) < ALIKE * self.bench.typical
        rival = int(np.argmin(distances) if alike else np.argmax([member.makespan for member in self.members]))
        self.misses = 0 if child.makespan < self.members[rival].makespan else self.misses + 1
        if child.makespan <= self.members[rival].makespan:
            self.members[rival] = child
        if self.misses >= PATIENCE:
            self.members, self.misses = [min(self.members, key=lambda member: member.makespan)], 0
