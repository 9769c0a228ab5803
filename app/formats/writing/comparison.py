"""Two plans side by side, order by order. They may be of different instances."""

from fractions import Fraction
from typing import Any

from app.formats.writing.numbers import exact_time
from app.formats.writing.report import Report
from app.shop.clock import SECONDS, Clock, seconds_between
from app.shop.errors import InputError
from app.shop.outcome import outcome_of
from app.shop.schedule import fluid_time


def comparison_document(before: Report, after: Report) -> dict[str, Any]:
    """Return the figures of both, and of each order that either has. Orders are paired by name."""
    unit = after.shop.time_unit
    if before.shop.time_unit != unit:
        units = " and ".join(f'"{each}"' if each else "none" for each in (before.shop.time_unit, unit))
        raise InputError.at("not_comparable", "with", f"The two runs have different time units: {units}.")
    old, new = _Side(before), _Side(after)
    starts = before.instance.start, after.instance.start
    later_start = seconds_between(starts[0], starts[1]) / SECONDS[unit] if starts[0] and starts[1] and unit else 0

    def row(name: str) -> dict[str, Any]:
        was, now = old.done(name), new.done(name)
        shift = None if was is None or now is None else now - was + later_start
        return {
            "name": name,
            "job_type": (new if name in new.orders else old).job_type(name),
            "before": old.order(name),
            "after": new.order(name),
            "shift": None if shift is None else int(shift) if shift.denominator == 1 else float(shift),
        }

    orders = [row(name) for name in old.orders | new.orders]
    return {"time_unit": unit, "before": old.figures(), "after": new.figures(), "orders": orders}


def plan_figures(report: Report) -> dict[str, Any]:
    """Return the figures that a comparison gives of one plan."""
    return _Side(report).figures()


class _Side:
    """One of the two plans. `orders` holds each order, and when it is done in ticks, by name."""

    def __init__(self, report: Report) -> None:
        self._report, self._shop, self._clock = report, report.shop, Clock.of(report.instance)
        self._outcome = outcome_of(report.instance, report.schedule)
        pairs = zip(report.instance.orders, self._outcome.order_done, strict=True)
        self.orders = {order.name: (order, done) for order, done in pairs}

    def figures(self) -> dict[str, Any]:
        shop, outcome, in_progress = self._shop, self._outcome, self._report.figures.work_in_progress
        tardiness = fluid_time(outcome.score.tardiness, shop.decimals, shop.subdivision)
        return {
            "makespan": exact_time(shop, outcome.score.makespan),
            "end_at": self._clock and self._clock.date_at(outcome.score.makespan),
            "tardiness": None if outcome.late_orders is None else tardiness,
            "late_orders": outcome.late_orders,
            "changeovers": outcome.score.changeovers,
            "changeover_time": exact_time(shop, outcome.changeover_time),
            "work_in_progress": {"peak": in_progress.peak, "mean": in_progress.mean},
        }

    def done(self, name: str) -> Fraction | None:
        """Return when an order is done in the shop's unit, or None if the plan has no work of it."""
        done = self.orders[name][1] if name in self.orders else None
        return None if done is None else Fraction(done, self._shop.ticks_per_unit)

    def job_type(self, name: str) -> str:
        return self._shop.job_types[self.orders[name][0].job_type].name

    def order(self, name: str) -> dict[str, Any] | None:
        if name not in self.orders:
            return None
        order, done = self.orders[name]
        ticks = {"due": order.due.ticks if order.due else None, "done": done, "tardiness": order.tardiness(done)}
        times = {key: None if value is None else exact_time(self._shop, value) for key, value in ticks.items()}
        done_at = self._clock.date_at(done) if self._clock and done is not None else None
        return {"quantity": order.quantity, **times, "done_at": done_at}
