"""The move `memetic`, for small instances: a population of schedules, recombined and improved by tabu search."""

import threading

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.auto.decoding import MachineChoice, reflect
from app.solvers.auto.incumbent import BACKWARD, FORWARD, Candidate
from app.solvers.auto.state import SearchState
from app.solvers.auto.tabu.move import search_window

# These are tuned as docs/auto.md says.
POPULATION = 8
# A child's tabu search gets this much work for each pair of operations, up to a few hundredths of a second.
WORK_PER_PAIR = 120
MOST_WORK = 8_000_000
# Two schedules whose starts differ by less than this many mean times, on average, compete for one place.
ALIKE = 0.5
# After so many children in a row that found no place, all but the best member are replaced.
PATIENCE = 30


class Member:
    """A schedule with each step's operations sorted by start, so that the same place means a like operation."""

    def __init__(self, state: SearchState, candidate: Candidate) -> None:
        shop = state.shop
        placement = reflect(shop, candidate.placement) if candidate.direction == BACKWARD else candidate.placement
        start = placement.end - shop.time[placement.option]
        by_start = np.lexsort((start, shop.step[placement.option]))
        self.makespan, self.start, self.option = candidate.makespan, start[by_start], placement.option[by_start]


class Population:
    """A steady-state population, kept diverse by crowding and by restarts. All threads breed from one."""

    def __init__(self) -> None:
        self.members: list[Member] = []
        self.misses = 0
        self.lock = threading.Lock()

    def breed(self, state: SearchState) -> Candidate:
        """Make one child, improve it, and offer it a place. The first children fill the population."""
        size, members = state.shop.operation_count, list(self.members)
        if not members:
            child = state.best
        elif len(members) < POPULATION:
            child = _random_member(state)
        else:
            child = _recombine(state, *(members[index] for index in state.rng.choice(POPULATION, 2, replace=False)))
        child = search_window(state, child, 0, size, min(WORK_PER_PAIR * size**2, MOST_WORK))
        member = Member(state, child)
        with self.lock:
            self._admit(member, ALIKE * state.mean_time)
        return child

    def _admit(self, child: Member, least_distance: float) -> None:
        """The child takes the place of a member like it, or else of the worst, if it is no worse."""
        if len(self.members) < POPULATION:
            self.members.append(child)
            return
        distances = [np.abs(member.start - child.start).mean() for member in self.members]
        alike = min(distances) < least_distance
        rival = int(np.argmin(distances) if alike else np.argmax([member.makespan for member in self.members]))
        self.misses = 0 if child.makespan < self.members[rival].makespan else self.misses + 1
        if child.makespan <= self.members[rival].makespan:
            self.members[rival] = child
        if self.misses >= PATIENCE:
            self.members, self.misses = [min(self.members, key=lambda member: member.makespan)], 0


def _random_member(state: SearchState) -> Candidate:
    """Start each job at a random time, and give each operation the machine that ends it first at a fair price."""
    shop = state.shop
    step = np.repeat(np.arange(shop.step_count), shop.copies)
    copy = np.arange(len(step)) - shop.first_operation[step]
    entry = (copy + state.rng.random(shop.job_type[-1] + 1)[shop.job_type[step]]) / shop.copies[step]
    start = shop.head[step] + entry * (state.best.makespan - (shop.head + shop.shortest + shop.tail)[step])
    return _place(
        state, start, shop.first_option[step], MachineChoice(len(step), state.machines * state.reduced_cost, 0.0)
    )


def _recombine(state: SearchState, one: Member, other: Member) -> Candidate:
    """Take a weighted mean of two schedules' starts, which keeps the precedence of every route."""
    weight = state.rng.uniform(0.3, 0.7)
    option = np.where(state.rng.random(len(one.option)) < weight, one.option, other.option)
    return _place(state, weight * one.start + (1 - weight) * other.start, option, state.same_machines)


def _place(state: SearchState, start: Floats, option: Ints, choice: MachineChoice) -> Candidate:
    return state.place(FORWARD, option[np.argsort(start, kind="stable")].astype(np.int32), choice)
