"""Small factories, and the requests that a planner makes of them, read and solved as the service would."""

from typing import NamedTuple

import numpy as np

from app.formats.reading.replans import read_following, read_replan
from app.formats.reading.what_ifs import read_what_if
from app.formats.writing.report import Report
from app.shop.limits import Limits
from app.shop.model import Instance
from app.shop.outcome import order_done
from app.shop.replanning.following import orders_known_to
from app.shop.schedule import identify
from app.solvers.registry import METHODS
from app.solvers.solving import Result, solve
from tests.news import instance_of, parsed


def factory(routes, orders, *, batch=1, shop=None, **fields):
    """Return an instance's document in minutes, from `{job type: [step, …]}` and (name, job type, quantity, more)."""
    job_types = [{"name": name, "transfer_batch": batch, "operations": steps} for name, steps in routes.items()]
    given = [{"name": name, "job_type": of, "quantity": count, **dict(*more)} for name, of, count, *more in orders]
    return {"shop": {"time_unit": "min", "job_types": job_types, **(shop or {})}, "orders": given, **fields}


class Plan(NamedTuple):
    instance: Instance
    result: Result
    changes: list

    @classmethod
    def of(cls, document, method="edd"):
        return cls.solved(instance_of(document), [], None, method)

    @classmethod
    def solved(cls, instance, changes, start_from, method):
        options = METHODS[method].options(max_iterations=3) if method == "auto" else None
        return cls(instance, solve(instance, METHODS[method], options, time_limit=60, start_from=start_from), changes)

    def replan(self, method="edd", **fields):
        return self.solved(*read_replan(parsed(fields), self.instance, self.result.schedule, Limits()), method)

    def what_if(self, method="edd", **fields):
        return self.solved(*read_what_if(parsed(fields), self.instance, self.result.schedule, Limits()), method)

    def followed_by(self, document, method="edd", **fields):
        fresh = instance_of(document, earlier_orders=orders_known_to(self.instance))
        return self.solved(
            *read_following(parsed(fields), fresh, self.instance, self.result.schedule, Limits()), method
        )

    def operations(self, order, step):
        """Return (machine, start, end) in the shop's unit for each copy, in order of time."""
        instance, schedule, shop = self.instance, self.result.schedule, self.instance.shop
        which = identify(instance, np.arange(len(schedule)))
        own = (which.order == [each.name for each in instance.orders].index(order)) & (which.step == step - 1)
        rows = sorted(zip(schedule.start[own], schedule.end[own], schedule.machine[own], strict=True))
        return [(shop.machine_names[machine], shop.to_time(start), shop.to_time(end)) for start, end, machine in rows]

    def span(self, order, step):
        """Return a step's machines, its first start and its last end."""
        machines, starts, ends = zip(*self.operations(order, step), strict=True)
        return *sorted(set(machines)), min(starts), max(ends)

    @property
    def done(self):
        ends = zip(self.instance.orders, order_done(self.instance, self.result.schedule), strict=True)
        return {order.name: None if end is None else self.instance.shop.to_time(end) for order, end in ends}

    @property
    def warnings(self):
        return {each.code: each.message for each in (*self.instance.warnings, *self.result.warnings)}

    @property
    def report(self):
        return Report(self.instance, self.result.schedule, 0)
