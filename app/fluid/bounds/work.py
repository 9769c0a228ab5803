"""The work that remains, summed over orders, as the arrays that the bounds work on."""

from collections import Counter, defaultdict
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from app.fluid.bounds.charges import family_charges
from app.fluid.bounds.hours import open_hours
from app.shop.arrays import Floats
from app.shop.calendars import OpenTime
from app.shop.changeovers import Changeovers
from app.shop.model import Instance

StepKey = tuple[int, int]  # (job type, step), both from 0


class FloorWork:
    """The steps that must occupy some machine, and their options.

    As in `FlatShop`, a *step* is one index over all job types and an *option* is a step on one machine. A *group* is
    the options of one family on one machine, which share a changeover. A *centre* is a set of machines that steps
    link together, so that no step can be done in two centres.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        shop, changeovers = instance.shop, Changeovers(instance)
        self.machine_count = len(shop.machines)
        self.batches = _batches(instance)
        # A step that some machine does without taking a turn is left out, and noted here with that machine.
        self.free_steps: dict[StepKey, int] = {}
        turns: dict[int, list[StepKey]] = defaultdict(list)
        for key in self.batches:
            for machine, time in shop.job_types[key[0]].steps[key[1]].times:
                if time or changeovers.takes_turn(machine, *key):
                    turns[machine].append(key)
                else:
                    self.free_steps.setdefault(key, machine)
        charges = {machine: family_charges(instance, changeovers, machine, keys) for machine, keys in turns.items()}

        self.keys = [key for key in self.batches if key not in self.free_steps]
        self.copies = np.array([sum(size * n for size, n in self.batches[key].items()) for key in self.keys], np.int64)
        groups: dict[object, int] = {}
        rows = [
            (index, machine, time, groups.setdefault((machine, family), len(groups)), *charges[machine][family])
            for index, key in enumerate(self.keys)
            for family in [shop.family_of(*key)]
            for machine, time in shop.job_types[key[0]].steps[key[1]].times
        ]
        # By option, in order of step. The last three are the fields of its group's `FamilyCharge`.
        columns = np.array(rows, np.int64).reshape(-1, 7).T.copy()
        self.step, self.machine, self.time, self.group, self.charge, self.cheapest_changeover, self.lead = columns
        self.first_option = np.searchsorted(self.step, np.arange(len(self.keys) + 1))
        self.load: Floats = self.time.astype(np.float64) * self.copies[self.step]  # if it took all of its step
        self.sole = np.diff(self.first_option)[self.step] == 1

        free = instance.resumption.machine_free if instance.resumption else (0,) * self.machine_count
        latest_start = max([*free, *(max(cohort.arrivals, default=cohort.ready) for cohort in instance.cohorts)])
        needed = [int(ticks) for ticks in self.by_machine(self.load + self.charge + self.lead)]
        self.hours = open_hours(instance, needed, latest_start)
        # By machine: the open ticks that have passed when it comes free.
        self.spent = np.array([hours.worked(at) for hours, at in zip(self.hours, free, strict=True)], np.int64)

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

    def by_machine(self, by_option: Floats) -> Floats:
        """Return the sum over each machine's options."""
        return np.bincount(self.machine, by_option, self.machine_count).astype(np.float64)

    def min_by_step(self, by_option: Floats) -> Floats:
        """Return the least over each step's options."""
        return np.minimum.reduceat(by_option, self.first_option[:-1])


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
