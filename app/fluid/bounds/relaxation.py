"""What an LP is told of the work: the load that each option would put on its machine and on each role."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from app.fluid.bounds.capacity import Capacity
from app.fluid.bounds.work import FloorWork
from app.shop.arrays import Floats, Ints


@dataclass(frozen=True)
class Relaxation:
    """A `load` is that of all of a step's copies, and a `charge` is paid once by an option's group.

    With no roles, the providers are the machines, and each centre is a problem of its own. With roles the teams are
    providers too, and all are one centre.
    """

    work: FloorWork
    capacity: Capacity
    load: Floats
    charge: Ints
    role_load: csr_array  # by role and option
    role_charge: csr_array

    @classmethod
    def of_machines(cls, work: FloorWork, capacity: Capacity, load: Floats, charge: Ints) -> Self:
        """Return one that leaves people and tools out."""
        nothing = csr_array((0, len(load)))
        return cls(work, capacity, load, charge, nothing, nothing)

    @property
    def role_count(self) -> int:
        """How many roles it knows."""
        return int(self.role_load.shape[0])

    @cached_property
    def centre(self) -> Ints:
        """By provider."""
        return np.zeros(len(self.work.hours), np.int64) if self.role_count else self.work.centre

    @cached_property
    def centres(self) -> dict[int, list[int]]:
        """The providers of each centre that has work."""
        work, teams = self.work, range(self.work.machine_count, len(self.centre))
        return {0: [*np.unique(work.machine).tolist(), *teams]} if self.role_count else work.centres

    @cached_property
    def step_centre(self) -> Ints:
        """By step."""
        return self.centre[self.work.machine[self.work.first_option[:-1]]]

    def role_prices(self, prices: Floats) -> Floats:
        """Return, by role, the price of the cheapest team that has it."""
        least = np.full(self.role_count, np.inf)
        if self.role_count:
            np.minimum.at(least, self.work.served_role, prices[self.work.serving_team])
        return least

    def role_costs(self, prices: Floats) -> tuple[Floats, Floats]:
        """Return, by option, what the people and tools cost for its load and for its group's charge."""
        by_role = self.role_prices(prices)
        return by_role @ self.role_load, by_role @ self.role_charge
