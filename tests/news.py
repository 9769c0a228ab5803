"""Random news for a plan, and random fresh exports that follow it, as the documents that a client would send."""

import numpy as np

from app.formats.reading.documents import parse_json, read_instance
from app.formats.writing.instances import instance_document
from app.formats.writing.numbers import dumps
from app.shop.limits import Limits
from app.shop.replanning.plan_before import PlanBefore
from app.shop.replanning.progress import planned_counts


def parsed(document):
    return parse_json(dumps(document))


def instance_of(document, **more):
    return read_instance(parsed(document), Limits(), **more)


def counts_as_planned(instance, schedule, at):
    before = PlanBefore(instance, schedule, instance.shop, at * instance.shop.ticks_per_unit)
    return {order.name: list(planned_counts(before, order)) for order in instance.orders}


def random_news(instance, schedule, at, rng):
    """Return the fields of a replan at a whole moment. Some of it may be refused."""
    shop, planned = instance.shop, counts_as_planned(instance, schedule, at)
    owners = [{"machine": name} for name in shop.machine_names] + [{"operator": each.name} for each in shop.people]

    def some(make, most=2, chance=0.35):
        return [make() for _ in range(rng.randint(1, most) if rng.random() < chance else 0)]

    def span():
        begins = at + rng.randint(-6, 6)
        return rng.choice(owners) | {"from": begins, "to": begins + rng.choice((2, 5, 9, 60))}

    def pin():
        order = rng.choice(instance.orders)
        number = rng.randrange(len(route := shop.job_types[order.job_type].steps))
        where, when = (
            {"machine": shop.machine_names[rng.choice(route[number].times)[0]]},
            {"at": at + rng.randint(-2, 9)},
        )
        return {"order": order.name, "step": number + 1} | rng.choice((where, when, where | when, {}))

    orders = [change for order in instance.orders if (change := _order_news(instance, order, planned[order.name], rng))]
    rush = {"name": f"Rush {len(instance.orders)}", "job_type": rng.choice(shop.job_types).name, "due": at + 9}
    items = sorted({item for each in shop.job_types for step in each.steps for item, _ in step.consumes})
    return {
        "at": at,
        "freeze": rng.choice((0, 0, 5, 30)),
        "orders": orders + some(lambda: rush | {"quantity": rng.randint(1, 3)}, 1),
        "downtime": some(span),
        "overtime": some(span),
        "available": some(lambda: rng.choice(owners) | {"from": at + rng.randint(-3, 3)}, chance=0.2),
        "pins": some(pin, chance=0.2),
        "stock": {item: rng.randint(0, 3) for item in items if rng.random() < 0.2},
        "receipts": [
            {"name": "PO-1", "item": item, "quantity": 2, "at": at + rng.randint(-3, 9)}
            for item in items
            if rng.random() < 0.15
        ],
    } | rng.choice(({}, {"stability": {}}, {"stability": {"price": 2, "horizon": 20}}))


def _order_news(instance, order, planned, rng):
    what, named = rng.random(), {"name": order.name}
    if what < 0.15:
        return named | {"completed": planned}
    if what < 0.3:
        counts = _off_plan(planned, order.quantity, rng)
        return named | {"completed": counts} | _running(instance, order, counts, rng)
    if what < 0.45:
        return named | {"quantity": max(0, order.quantity + rng.randint(-4, 3))}
    return None


def _off_plan(planned, quantity, rng):
    return np.minimum.accumulate([quantity, *(max(0, count + rng.randint(-2, 2)) for count in planned)])[1:].tolist()


def _running(instance, order, counts, rng):
    steps = [at for at, count in enumerate(counts) if count < [order.quantity, *counts][at]]
    if not steps or rng.random() < 0.6:
        return {}
    machine = rng.choice(instance.shop.job_types[order.job_type].steps[step := rng.choice(steps)].times)[0]
    entry = {"step": step + 1, "machine": instance.shop.machine_names[machine]}
    return {"running": [entry | rng.choice(({}, {"remaining": 1}))]}


def random_export(instance, schedule, at, rng):
    """Return the document of the same factory so many hours on: some orders off plan, and some closed."""
    document, planned = parsed(instance_document(instance)), counts_as_planned(instance, schedule, at)
    for key in ("added_orders", "set_up_for", "pins"):
        document.pop(key, None)
    document["start"] = instance.start.fromtimestamp(
        instance.start.timestamp() + 3600 * at, instance.start.tzinfo
    ).isoformat()
    orders = []
    for order, given in zip(instance.orders, document["orders"], strict=False):
        counts = planned[order.name] if rng.random() < 0.6 else _off_plan(planned[order.name], order.quantity, rng)
        given = {key: value for key, value in given.items() if key not in ("running", "completed_at")}
        orders += [given | {"completed": counts} | _running(instance, order, counts, rng)] * (rng.random() < 0.9)
    for each in (*orders, *(each for key in ("downtime", "overtime", "receipts") for each in document.get(key, ()))):
        each |= {key: each[key] - at for key in ("release", "due", "from", "to", "at") if key in each}
    return document | {"orders": orders}
