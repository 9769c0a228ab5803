"""What work and changeovers cost, by how scarce the machines, people and tools are that they take."""

import numpy as np
from scipy import sparse

from app.shop.arrays import Floats
from app.solvers.lots.graph.layout import clock_per_open_tick
from app.solvers.lots.plan.factory import WHOLE_PERSON, Factory
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

# A resource's scarcity is its load, as a share of the busiest one's, to this power.
SCARCITY_POWER = 4


class ResourcePrices:
    """A resource is a machine, a role or a pool of tools. Its load is the clock time that it takes to work off."""

    def __init__(self, shop: LotShop) -> None:
        self._shop, factory, machine = shop, shop.factory, shop.options["machine"]
        self._machine_pace = clock_per_open_tick(shop, shop.machines)
        self._pace, self._turns, options = self._machine_pace[machine], np.ones(len(machine)), np.arange(len(machine))
        roles = 1 + int(np.r_[factory.staff.seats["role"], factory.tools["role"]].max(initial=0)) if factory else 0
        shape = len(machine), len(shop.machines) + roles
        # By option and resource, the load that a tick of work or of changeover comes to.
        self._work = self._changeover = sparse.csr_array((self._pace, (options, machine)), shape)
        if factory:
            modes, crews = factory.modes, _crew_loads(shop, factory, shape[1])
            for rank in range(int(modes["tools"].max())):
                users = options[modes["tools"] > rank]
                pools = factory.tools[modes["first_tool"][users] + rank]
                places = users, len(shop.machines) + pools["role"]
                self._work += sparse.csr_array((self._pace[users] / pools["units"], places), shape)
            self._work, self._changeover = (self._work + crews[modes[name]] for name in ("work", "changeover"))
            self._pace = clock_per_open_tick(shop, factory.attendances[modes["work"]])
            self._turns = np.where(modes["capacity"] > 0, modes["size"] / np.maximum(modes["capacity"], 1), 1.0)

    def _ticks(self, plan: Plan) -> tuple[Floats, Floats]:
        """Return each visit's work, where it takes its share of an oven's loads, and about its changeover."""
        cohorts, options = self._shop.cohorts[plan.cohort], self._shop.options[plan.option]
        copies = (plan.batches * cohorts["size"] + plan.has_rest * cohorts["rest"])[plan.sublot]
        turns = copies * self._turns[plan.option]
        return turns * options["time"], options["first_changeover"] * np.minimum(1.0, turns)

    def mean_visit(self, plan: Plan) -> float:
        """Return how long a visit takes on average, by the clock."""
        return float(np.mean(sum(self._ticks(plan)) * self._pace[plan.option]))

    def of(self, plan: Plan, even_share: float) -> tuple[Floats, Floats, Floats]:
        """Return the price of a tick on each machine, and of a tick of each option's work and of its changeover.

        A tick of the clock on every resource at once costs 1, of which `even_share` falls on all machines alike.
        """
        work, changeover = (np.bincount(plan.option, ticks, len(self._pace)) for ticks in self._ticks(plan))
        loads, machines = work @ self._work + changeover @ self._changeover, len(self._machine_pace)
        weights = (loads / max(loads.max(), 1e-9)) ** SCARCITY_POWER
        weights *= (1 - even_share) / max(weights.sum(), 1e-9)
        weights[:machines] += even_share / machines
        return weights[:machines] * self._machine_pace, self._work @ weights, self._changeover @ weights


def _crew_loads(shop: LotShop, factory: Factory, width: int) -> sparse.csr_array:
    """Return by attendance and resource the load that a tick puts on each role, given how many are on duty."""
    staff, seats = factory.staff, factory.staff.seats
    on_duty = np.r_[0, np.cumsum(1 / clock_per_open_tick(shop, staff.people)[staff.candidates])]
    heads = np.maximum(
        1e-9, on_duty[seats["first_candidate"] + seats["candidates"]] - on_duty[seats["first_candidate"]]
    )
    first = np.r_[factory.attendances["first_seat"], len(seats)]
    columns = seats["share"] / WHOLE_PERSON / heads, len(shop.machines) + seats["role"], first
    return sparse.csr_array(columns, (len(factory.attendances), width))
