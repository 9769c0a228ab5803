"""The work that remains, summed over orders, as the arrays that the bounds work on."""

from collections import Counter, defaultdict
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from app.fluid.bounds.charges import family_charges
from app.fluid.bounds.divisor import dated_moments
from app.fluid.bounds.hours import working_hours
from app.fluid.bounds.ovens import oven_options
from app.fluid.bounds.staff import Staff, Turn
from app.shop.arrays import Floats
from app.shop.calendars import OpenTime
from app.shop.changeovers import Changeovers
from app.shop.features import Feature, features_of
from app.shop.model import Family, Instance, Shop

StepKey = tuple[int, int]  # (job type, step), both from 0


class FloorWork:
    """The steps that must occupy some machine, and their options.

    As in `FlatShop`, a *step* is one index over all job types and an *option* is a step on one machine. A *group* is
    the options of one family on one machine, which share a changeover. A *centre* is a set of machines that steps
    link together, so that no step can be done in two centres. A *provider* is a machine or, numbered after
    the machines, a team.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.features = instance, features_of(instance)
        shop, changeovers = instance.shop, Changeovers(instance)
        self.machine_count = len(shop.machines)
        self.batches = _batches(instance)
        # A step that some machine does without taking a turn is left out, and noted here with that machine.
        self.free_steps: dict[StepKey, int] = {}
        turns: dict[int, list[StepKey]] = defaultdict(list)
        for key in self.batches:
            for machine, time in _usable(shop, key):
                if time or changeovers.takes_turn(machine, *key):
                    turns[machine].append(key)
                else:
                    self.free_steps.setdefault(key, machine)
        charges = family_charges(instance, changeovers, turns)

        self.keys = [key for key in self.batches if key not in self.free_steps]
        self.index = {key: step for step, key in enumerate(self.keys)}
        self.copies = np.array([sum(size * n for size, n in self.batches[key].items()) for key in self.keys], np.int64)
        groups: dict[tuple[int, Family], int] = {}
        rows = [
            (index, machine, time, groups.setdefault((machine, family), len(groups)), *charges[machine][family])
            for index, key in enumerate(self.keys)
            for family in [shop.family_of(*key)]
            for machine, time in _usable(shop, key)
        ]
        # By option, in order of step. The last three are the fields of its group's `FamilyCharge`.
        columns = np.array(rows, np.int64).reshape(-1, 7).T.copy()
        self.step, self.machine, self.time, self.group, self.charge, self.cheapest_changeover, self.lead = columns
        self.first_option = np.searchsorted(self.step, np.arange(len(self.keys) + 1))
        self.sole = np.diff(self.first_option)[self.step] == 1

        options, others = self._turns(changeovers, groups, turns)
        self.ovens = oven_options(instance, options) if Feature.OVENS in self.features else {}
        self.staff = Staff(shop, options, others) if self.features & (Feature.OPERATORS | Feature.TOOLS) else None
        # By option: a copy's share of its turn, by the stated capacity and by what its family's sizes can fill.
        stated, filled = np.ones((2, len(self.step)))
        self.loading, self.per_load = np.zeros_like(self.time), np.ones_like(self.time)
        for option, oven in self.ovens.items():
            stated[option], filled[option], self.loading[option] = oven.share, oven.size / oven.capacity, oven.loading
            self.per_load[option] = min(oven.per_load, self.copies[self.step[option]])
        # By option, if it took all of its step: its turns as the fluid LP counts them, and as the other bounds do.
        self.fluid_turns, self.turns = stated * self.copies[self.step], filled * self.copies[self.step]
        self.pace: Floats = filled * (self.time + self.loading)  # the machine's time for one copy
        self.load: Floats = self.pace * self.copies[self.step]
        self._lay_out_hours()

        links = (np.ones(len(self.step)), (self.machine, self.machine[self.first_option[self.step]]))
        _, self.centre = connected_components(coo_array(links, shape=(self.machine_count,) * 2), directed=False)
        self.step_centre = self.centre[self.machine[self.first_option[:-1]]]
        self.centres: dict[int, list[int]] = defaultdict(list)  # the machines of each centre that has work
        for machine in np.unique(self.machine).tolist():
            self.centres[int(self.centre[machine])].append(machine)

    @cached_property
    def shop_hours(self) -> OpenTime:
        """The hours in which any machine that has work is open."""
        return OpenTime.at_least(1, {self.hours[machine] for machines in self.centres.values() for machine in machines})

    def ready_at(self, option: int) -> int:
        """Return the first moment at which an option's machine can be set up for it."""
        machine = int(self.machine[option])
        return self.hours[machine].end_after(int(self.spent[machine] + self.lead[option]))

    def by_machine(self, by_option: Floats) -> Floats:
        """Return the sum over each machine's options."""
        return np.bincount(self.machine, by_option, self.machine_count).astype(np.float64)

    def min_by_step(self, by_option: Floats) -> Floats:
        """Return the least over each step's options."""
        return np.minimum.reduceat(by_option, self.first_option[:-1])

    def _turns(
        self, changeovers: Changeovers, groups: dict[tuple[int, Family], int], turns: dict[int, list[StepKey]]
    ) -> tuple[list[Turn], list[Turn]]:
        """Return the options, and the turns of the steps that are left out. Only a whole factory's bounds need them."""
        if not self.features & (Feature.OPERATORS | Feature.TOOLS | Feature.OVENS):
            return [], []
        shop = self.instance.shop
        has_rules = {machine: any(changeovers.rules_on(machine).values()) for machine in turns}

        def turn(key: StepKey, machine: int) -> Turn:
            step, group = shop.job_types[key[0]].steps[key[1]], groups.get((machine, shop.family_of(*key)), -1)
            changes = has_rules[machine] or changeovers.setup(machine, *key) > 0
            return Turn(group, machine, step, dict(step.times)[machine], changes)

        options = zip(self.step.tolist(), self.machine.tolist(), strict=True)
        others = [turn(key, machine) for machine, keys in turns.items() for key in keys if key in self.free_steps]
        return [turn(self.keys[step], machine) for step, machine in options], others

    def _lay_out_hours(self) -> None:
        instance, staff, state = self.instance, self.staff, self.instance.resumption
        free = state.machine_free if state else (0,) * self.machine_count
        moments = [max(cohort.arrivals, default=cohort.ready) for cohort in instance.cohorts]
        moments += dated_moments(instance)
        needed = self.load + self.charge + self.lead
        by_machine = [int(ticks) for ticks in self.by_machine(needed)]
        by_role = [int(ticks) for ticks in (staff.work + staff.loading) @ needed] if staff else []
        self.working = working = working_hours(instance, staff, by_machine, by_role, max([*free, *moments]))
        # By option: when its work can go on.
        self.attended = [working.machines[machine] for machine in self.machine.tolist()]
        if staff:
            self.attended = list(map(working.attended, self.machine.tolist(), staff.work_needs))
        # By provider: its hours, its head count, and the open ticks that have passed when it comes free.
        self.teams = teams = working.teams
        self.hours = [*working.machines, *(team.hours for team in teams)]
        self.count = np.array([1] * self.machine_count + [len(team.members) for team in teams], np.int64)
        comes_free = [*free, *[state.now if state else 0] * len(teams)]
        self.spent = np.array([hours.worked(at) for hours, at in zip(self.hours, comes_free, strict=True)], np.int64)
        # Pairs of a team, as a provider, and a role that it has.
        pairs = [(index, role) for index, team in enumerate(teams, self.machine_count) for role in team.roles]
        self.serving_team, self.served_role = np.array(pairs, np.int64).reshape(-1, 2).T


def _usable(shop: Shop, key: StepKey) -> list[tuple[int, int]]:
    """Return a step's (machine, time) pairs, but for the ovens that are too small for it."""
    step = shop.job_types[key[0]].steps[key[1]]
    return [(at, time) for at, time in step.times if shop.copies_at_once(step, at)]


def _batches(instance: Instance) -> dict[StepKey, Counter[int]]:
    """Return, for each step that remains, how many transfer batches of each size must pass it."""
    batches: dict[StepKey, Counter[int]] = defaultdict(Counter)
    for cohort in instance.cohorts:
        full, rest = divmod(cohort.copies, cohort.batch_size)
        for step in range(cohort.first_step, cohort.first_step + cohort.steps):
            sizes = batches[cohort.job_type, step]
            if full:
                sizes[cohort.batch_size] += full
            if rest:
                sizes[rest] += 1
    return dict(sorted(batches.items()))
