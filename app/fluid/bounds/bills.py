"""What an order needs of a work centre through its bill of materials, whichever orders make the parts.

A part costs what its route and its own parts cost. Parts that are there already, or on their way, are a credit.
"""

from collections import defaultdict

import numpy as np

from app.fluid.bounds.supplies import given_lots, parts_first
from app.fluid.bounds.work import FloorWork
from app.shop.arrays import Flags, Floats, Ints
from app.shop.calendars import FOR_EVER


class Bills:
    """The parts that the `counted` orders draw. What these orders make is a credit, since they pay for it already.

    `order` is by draw: a cohort's need of one part at one step.
    """

    def __init__(self, work: FloorWork, counted: Flags) -> None:
        self._work, instance, job_types = work, work.instance, work.instance.shop.job_types
        given, drawn = (
            {item: lots[1].sum() for item, lots in given_lots(instance).items()},
            defaultdict[str, float](float),
        )
        draws = []
        for cohort in instance.cohorts:
            rest = 0
            for step in reversed(job_types[cohort.job_type].steps[cohort.first_step :]):
                rest += step.shortest + step.wait
                for item, amount in step.consumes:
                    drawn[item] += float(amount) * cohort.copies
                    draws += [(cohort.order, item, float(amount) * cohort.copies, rest)] * bool(counted[cohort.order])
        made = parts_first(instance, {cohort.job_type for cohort in instance.cohorts})
        self._parts = [index for index in made if drawn[job_types[index].name] > given.get(job_types[index].name, 0)]
        self._index = {job_types[index].name: index for index in self._parts}
        # By part and step: how many need not pass that step at the counted orders' cost.
        self._free = {
            index: np.full(len(job_types[index].steps), given.get(name, 0.0)) for name, index in self._index.items()
        }
        for cohort in instance.cohorts:
            if cohort.job_type in self._free and instance.orders[cohort.order].to_stock:
                self._free[cohort.job_type][: None if counted[cohort.order] else cohort.first_step] += cohort.copies
        draws = [draw for draw in draws if draw[1] in self._index]
        rows = np.array([(order, self._index[item], rest) for order, item, _, rest in draws], np.int64)
        self.order, self._part, self._rest = rows.reshape(-1, 3).T
        self._quantity = np.array([draw[2] for draw in draws])

    def explode(self, cost: Floats) -> tuple[Floats, Ints, float]:
        """Return each draw's cost, the least time from that work until its order is done, and the credit.

        `cost` is that of one copy, by step.
        """
        job_types, credit = self._work.instance.shop.job_types, 0.0
        each, tails = np.zeros(len(job_types)), np.full(len(job_types), FOR_EVER)
        for index in self._parts if len(self.order) else ():
            total, tail = 0.0, FOR_EVER
            for position, step in enumerate(job_types[index].steps):
                here = 0.0
                for item, amount in step.consumes:
                    if (part := self._index.get(item)) is not None:
                        here, tail = here + float(amount) * each[part], min(tail, tails[part])
                own = cost[at] if (at := self._work.index.get((index, position))) is not None else 0.0
                tail = min(step.wait + (0 if own else tail + step.shortest), FOR_EVER)
                total, credit = total + here + own, credit + (here + own) * self._free[index][position]
            each[index], tails[index] = total, tail
        return self._quantity * each[self._part], tails[self._part] + self._rest, credit
