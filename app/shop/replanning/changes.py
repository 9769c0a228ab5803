"""What a replan did to each order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.shop.arrays import Ints
from app.shop.model import Instance, OrderBefore

Change = Literal["added", "changed", "later", "earlier", "moved", "same"]


@dataclass(frozen=True)
class OrderChange:
    """`change` is the first that holds of: it is new, the news changed it, it is done later or earlier, lots moved."""

    name: str
    change: Change
    before: OrderBefore | None
    done: int | None
    tardiness: int | None
    moved_lots: int


def order_changes(instance: Instance, done: Sequence[int | None], moved: Ints) -> list[OrderChange]:
    """Return a change for each order of a replan, given when each is done and the order of each lot that has moved."""
    befores, counts = instance.replan.orders_before if instance.replan else (), np.bincount(moved, minlength=len(done))
    changes = []
    for index, (order, moment) in enumerate(zip(instance.orders, done, strict=True)):
        before, lots = befores[index] if index < len(befores) else None, int(counts[index])
        changes.append(
            OrderChange(order.name, _change(before, moment, lots), before, moment, order.tardiness(moment), lots)
        )
    return changes


def _change(before: OrderBefore | None, done: int | None, moved_lots: int) -> Change:
    if before is None:
        return "added"
    if before.amended:
        return "changed"
    if done != before.done:
        return "later" if (done or 0) > (before.done or 0) else "earlier"
    return "moved" if moved_lots else "same"
