"""A simulated shop floor: how a day really goes, the news of it, and what an ERP exports the next morning."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from itertools import count
from random import Random
from typing import Any, NamedTuple

import numpy as np

from app.formats.reading.documents import parse_json, read_instance
from app.formats.reading.replans import read_following, read_replan
from app.formats.writing.instances import instance_document
from app.formats.writing.numbers import dumps
from app.shop.clock import Clock, refine
from app.shop.limits import Limits
from app.shop.model import Instance
from app.shop.replanning.following import orders_known_to
from app.shop.replanning.news import replanned
from app.shop.replanning.plan_before import PlanBefore
from app.shop.replanning.progress import planned_counts
from app.shop.replanning.supplies import stock_at
from app.shop.schedule import Schedule
from app.solvers.shifting import shifted_plan

Document = dict[str, Any]

DAY = 24 * 60  # in the factories' minutes
VARIATION = 0.15
# Each day, so many of the orders under way scrap a copy, which has to be made again.
SCRAP_CHANCE = 0.05


class Plan(NamedTuple):
    instance: Instance
    schedule: Schedule

    def replan(self, **fields: object) -> Instance:
        return read_replan(_parsed(fields), self.instance, self.schedule, Limits()).instance

    def followed_by(self, export: Document) -> Instance:
        fresh = read_instance(_parsed(export), Limits(), earlier_orders=orders_known_to(self.instance))
        return read_following({}, fresh, self.instance, self.schedule, Limits()).instance

    def counts(self, minute: int) -> dict[str, list[int]]:
        """Return each order's `completed` at a moment, if the plan is followed."""
        before = self._at(minute)
        return {order.name: list(planned_counts(before, order)) for order in self.instance.orders}

    def next_morning(self, days: int = 1) -> int:
        """Return the minute of the start's time of day, so many days on or else on the Monday after."""
        start = self.instance.start
        assert start
        return DAY * next(day for day in count(days) if (start + timedelta(days=day)).weekday() < 5)

    def breakdown_and_rush_order(self, minute: int, rng: Random) -> Document:
        """Return the news that the machine with most work in the next two days is down for one, and of a rush order."""
        instance, schedule, per_minute = self.instance, self.schedule, self.instance.shop.ticks_per_unit
        near = (schedule.start >= minute * per_minute) & (schedule.start < (minute + 2 * DAY) * per_minute)
        near &= np.array([each.capacity is None for each in instance.shop.machines])[schedule.machine]
        busiest = np.bincount(schedule.machine[near], (schedule.end - schedule.start)[near], minlength=1).argmax()
        down = {"machine": instance.shop.machine_names[busiest], "from": minute, "to": minute + DAY}
        rush = self.new_order("Rush", minute + 3 * DAY, rng) | {"weight": 4}
        return {"at": minute, "downtime": [down], "orders": [rush]}

    def new_order(self, name: str, due: int, rng: Random) -> Document:
        """Return an order like one of those that have a due date."""
        like = rng.choice([order for order in self.instance.orders if order.due and order.quantity])
        job_type = self.instance.shop.job_types[like.job_type].name
        return {"name": name, "job_type": job_type, "quantity": like.quantity, "due": due}

    def as_it_goes(self, rng: Random) -> "Plan":
        """Return the same sequences, with each step's times off by up to VARIATION."""
        finer = refine(self.instance, self.instance.shop.decimals + 2, self.instance.shop.subdivision)
        job_types = tuple(
            replace(
                each,
                steps=tuple(
                    replace(step, times=tuple((at, round(ticks * factor)) for at, ticks in step.times))
                    for step in each.steps
                    for factor in [1 if step.uninterrupted else rng.uniform(1 - VARIATION, 1 + VARIATION)]
                ),
            )
            for each in finer.shop.job_types
        )
        real = replanned(self.instance, self.schedule, replace(finer, shop=replace(finer.shop, job_types=job_types)), 0)
        return Plan(real, shifted_plan(real, "tardiness"))

    def export(self, minute: int, shop: Document) -> Document:
        """Return the state at a moment as a fresh instance of this shop. It has counts and stock, and no closed order.

        Added orders and purchases have become the ERP's own.
        """
        instance, before, counts, clock = self.instance, self._at(minute), self.counts(minute), Clock.of(self.instance)
        assert clock
        document, stock = _parsed(instance_document(instance)), stock_at(before, before.begun)
        orders = [
            {key: value for key, value in order.items() if key not in ("running", "completed_at", "for_order")}
            | {"completed": counts[order["name"]]}
            for order in (*document["orders"], *document.get("added_orders", ()))
            if counts[order["name"]][-1] < order["quantity"]
        ]
        receipts: list[Document] = []
        for each in (*instance.receipts, *instance.purchases):
            if each.at.ticks <= before.at:
                stock[each.item] += each.quantity
            else:
                receipts.append(
                    {"item": each.item, "quantity": each.quantity, "at": instance.shop.to_decimal(each.at.ticks)}
                )
        for item, copies in _ended_and_not_delivered(before, counts).items():
            stock[item] += copies
        spans = {key: document.get(key, []) for key in ("downtime", "overtime")}
        for entry in (*orders, *receipts, *spans["downtime"], *spans["overtime"]):
            moments = (
                key for key in ("release", "due", "at", "from", "to") if isinstance(entry.get(key), int | Decimal)
            )
            entry.update({key: entry[key] - minute for key in moments})
        fields = {"orders": orders, "receipts": receipts, "stock": {item: it for item, it in stock.items() if it > 0}}
        return {"shop": shop, "start": clock.date_at(before.at).isoformat(), **spans, **fields}

    def _at(self, minute: int) -> PlanBefore:
        return PlanBefore(self.instance, self.schedule, self.instance.shop, minute * self.instance.shop.ticks_per_unit)


def with_scrap(export: Document, rng: Random) -> Document:
    """Return the export in which some orders have lost a copy at a step that it had not left."""
    for order in export["orders"]:
        counts = order["completed"]
        if counts[0] > counts[-1] and rng.random() < SCRAP_CHANCE:
            order["completed"] = [count - (count > counts[-1]) for count in counts]
    return export


def _ended_and_not_delivered(before: PlanBefore, counts: dict[str, list[int]]) -> dict[str, int]:
    """An ERP books a copy when it has ended its last step, and a plan only once its batch has, and has waited."""
    instance, layout, found = before.first, before.layout, dict[str, int]()
    late = layout.greatest_in_batch(before.schedule.end)[layout.batch_step] + layout.wait[layout.stage] > before.at
    ended = before.begun & (before.schedule.end <= before.at)
    for stage, copies in enumerate(np.bincount(layout.stage[ended & late]).tolist()):
        order = instance.orders[layout.stages.order[stage]]
        if copies and order.to_stock and layout.stages.step[stage] + 1 == len(counts[order.name]):
            item = instance.shop.job_types[order.job_type].name
            found[item] = found.get(item, 0) + copies
    return found


def _parsed(document: object) -> Document:
    parsed = parse_json(dumps(document))
    assert isinstance(parsed, dict)
    return parsed
