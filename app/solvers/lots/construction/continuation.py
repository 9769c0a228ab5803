"""Plans that go on from an earlier schedule."""

from collections.abc import Iterator

import numpy as np

from app.shop.arrays import Flags, Floats, Ints
from app.shop.model import Instance
from app.shop.schedule import Schedule, by_copy
from app.solvers.lots.construction.whole_orders import WholeOrders
from app.solvers.lots.plan.feasible_order import in_feasible_order
from app.solvers.lots.plan.from_schedule import (
    batch_tables,
    in_their_turns,
    joined,
    plan_by_batches,
    with_loads_in_turn,
)
from app.solvers.lots.plan.records import NONE
from app.solvers.lots.plan.tables import LotShop, line_number
from app.solvers.lots.plan.timing import Plan

# New work is tried from so many times its lead time before it is due.
ALLOWANCES = (1.5, 4.0)


class Continuation:
    """An earlier schedule's machines and sequences, as plans. It has machine -1 for the work that is new."""

    def __init__(self, instance: Instance, earlier: Schedule) -> None:
        self._instance, self._earlier = instance, earlier
        tables, self._eager = batch_tables(instance, earlier), np.zeros(0)
        self._has_turns = earlier.turns.max(initial=NONE) != NONE
        if self._has_turns:
            self._tables, self._eager = in_their_turns(instance, earlier, tables)
        else:
            self._tables = with_loads_in_turn(instance, earlier, tables)

    def shifted(self, shop: LotShop, new_work_from: Floats | None = None) -> Plan:
        """Return the earlier plan as it was, with new work from these moments on, by cohort, or else last."""
        moments = float(self._earlier.makespan) if new_work_from is None else new_work_from
        plan, keys = plan_by_batches(shop, self._tables, moments)
        if not self._has_turns:
            return in_feasible_order(shop, joined(shop, plan))
        return in_feasible_order(shop, joined(shop, plan._replace(eager=np.isin(keys, self._eager)), keys))

    def others(self, shop: LotShop) -> Iterator[Plan]:
        """Yield it with the other way to wait for copies, and with the new work near its due dates, and first."""
        if shop.factory and not self._has_turns:
            plan = self.shifted(shop)
            yield plan._replace(eager=np.ones(len(plan.option), np.bool_))
        if self._earlier.machine.min() < 0 and (estimates := WholeOrders(shop).estimates):
            lead, order = np.zeros(len(shop.orders)), shop.cohorts["order"]
            np.maximum.at(lead, estimates.order, estimates.lead_time())
            for allowance in ALLOWANCES:
                wanted = np.where(estimates.weight > 0, estimates.due - allowance * lead, self._earlier.makespan)
                yield self.shifted(shop, wanted[order])
            yield self.shifted(shop, np.zeros(len(order)))

    def news(self, done: Ints) -> Flags:
        """Tell which orders have new work, or are `done` later now than they were."""
        instance, found = self._instance, np.zeros(len(done), np.bool_)
        was_done = np.zeros(len(done), np.int64)
        for index, cohort in enumerate(instance.cohorts):
            wait = instance.shop.job_types[cohort.job_type].steps[-1].wait
            was_done[cohort.order] = max(
                was_done[cohort.order], by_copy(instance, self._earlier.end, index).max() + wait
            )
            found[cohort.order] |= self._tables[index][0].min() < 0
        return found | ((done > was_done) & (was_done > 0))


def behind_near_lists(shop: LotShop, shifted: Plan, plan: Plan) -> Plan:
    """Return a plan of whole orders with the near lists put first, on the machines and in the turns of the shifted one.

    So a rule may plan the further future afresh, and change no list.
    """
    width = len(shop.steps)

    def stages_of(each: Plan) -> Ints:
        return np.asarray(each.cohort[each.sublot] * width + shop.options["step"][each.option])

    options, cohort = shop.options[shifted.option], shifted.cohort[shifted.sublot]
    lines = line_number.py_func(shop.cohorts["order"][cohort].astype(np.int64), shop.steps["position"][options["step"]])  # type: ignore[attr-defined]
    is_near, last_near = np.isin(lines, shop.near_lines), np.full(len(shop.cohorts), NONE)
    np.maximum.at(last_near, cohort[is_near], options["step"][is_near])
    stages, firsts = np.unique(stages_of(shifted), return_index=True)
    twin = firsts[np.searchsorted(stages, stages_of(plan))]
    is_kept = shop.options["step"][plan.option] <= last_near[plan.cohort[plan.sublot]]
    sequence = np.argsort(np.where(is_kept, twin - len(shifted.option), np.arange(len(twin))))
    option = np.where(is_kept, shifted.option[twin], plan.option)
    return in_feasible_order(shop, plan._replace(sublot=plan.sublot[sequence], option=option[sequence]))
