"""What work and changeovers cost in a factory, by how scarce the machines, people and tools are that they take."""

import numpy as np
from scipy import sparse

from app.shop.arrays import Floats
from app.solvers.lots.graph.layout import clock_per_open_tick
from app.solvers.lots.plan.factory import WHOLE_PERSON, Factory
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

# A resource's scarcity is its load, as a share of the busiest one's, to this power.
SCARCITY_POWER = 4


class FactoryPrices:
    """A resource is a machine, a role or a pool of tools. Its load is in the clock time that it takes to work off."""

    def __init__(self, shop: LotShop, factory: Factory) -> None:
        self._shop, self._modes, staff, machines = shop, factory.modes, factory.staff, len(shop.machines)
        on_duty = np.r_[0, np.cumsum(1 / clock_per_open_tick(shop, staff.people)[staff.candidates])]
        heads = (
            on_duty[staff.seats["first_candidate"] + staff.seats["candidates"]]
            - on_duty[staff.seats["first_candidate"]]
        )
        self.machine_pace = clock_per_open_tick(shop, shop.machines)
        width = machines + 1 + int(np.r_[staff.seats["role"], factory.tools["role"]].max(initial=0))
        first = np.r_[factory.attendances["first_seat"], len(staff.seats)]
        crews = sparse.csr_array(
            (staff.seats["share"] / WHOLE_PERSON / np.maximum(heads, 1e-9), machines + staff.seats["role"], first),
            (len(factory.attendances), width),
        )
        options, machine = np.arange(len(shop.options)), shop.options["machine"]
        rows, columns, paces = [options], [machine], [self.machine_pace[machine]]
        for rank in range(int(factory.modes["tools"].max(initial=0))):
            rows.append(users := options[factory.modes["tools"] > rank])
            pools = factory.tools[factory.modes["first_tool"][users] + rank]
            columns.append(machines + pools["role"])
            paces.append(paces[0][users] / pools["units"])
        held = sparse.csr_array(
            (np.concatenate(paces), (np.concatenate(rows), np.concatenate(columns))), (len(options), width)
        )
        self._work, self._changeover = (held + crews[factory.modes[name]] for name in ("work", "changeover"))
        self._pace = clock_per_open_tick(shop, factory.attendances[factory.modes["work"]])

    def _ticks(self, plan: Plan) -> tuple[Floats, Floats]:
        """Return each visit's work, where it takes its share of an oven's loads, and about its changeover."""
        cohorts, options, modes = (
            self._shop.cohorts[plan.cohort],
            self._shop.options[plan.option],
            self._modes[plan.option],
        )
        copies = (plan.batches * cohorts["size"] + plan.has_rest * cohorts["rest"])[plan.sublot]
        units = copies * np.where(modes["capacity"] > 0, modes["size"] / np.maximum(modes["capacity"], 1), 1.0)
        return units * options["time"], options["first_changeover"] * np.minimum(1.0, units)

    def mean_visit(self, plan: Plan) -> float:
        """Return how long a visit takes on average, by the clock."""
        return float(np.mean(sum(self._ticks(plan)) * self._pace[plan.option]))

    def of(self, plan: Plan, even_share: float) -> tuple[Floats, Floats, Floats]:
        """Return the price of a tick on each machine, and of each option's work and changeover."""
        work, changeover = (np.bincount(plan.option, ticks, len(self._modes)) for ticks in self._ticks(plan))
        loads, machines = work @ self._work + changeover @ self._changeover, len(self.machine_pace)
        weights = (loads / max(loads.max(), 1e-9)) ** SCARCITY_POWER
        weights *= (1 - even_share) / max(weights.sum(), 1e-9)
        weights[:machines] += even_share / machines
        return weights[:machines] * self.machine_pace, self._work @ weights, self._changeover @ weights
