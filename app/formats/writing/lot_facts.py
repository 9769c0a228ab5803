"""What a work list says of a lot besides its times: who works on it, with what, and where it goes next."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.formats.writing.report import Report
from app.shop.arrays import Ints


class NameLists(NamedTuple):
    """A list of names for each lot. Few differ, so `which` is an index into the distinct `lists`."""

    lists: list[tuple[str, ...]]
    which: Ints


def crews(report: Report, *, tools: bool) -> NameLists:
    """Return the people or the tools of each lot and its changeover, in the order in which they come."""
    shop, tasks = report.shop, report.tasks
    tasks = tasks[(tasks.resource >= len(shop.people)) == tools]
    tasks, members = tasks[np.argsort(tasks.start, kind="stable")], defaultdict[int, dict[str, None]](dict)
    for lot, resource in zip(tasks.lot.tolist(), tasks.resource.tolist(), strict=True):
        members[lot][shop.resources[resource].name] = None
    numbers: dict[tuple[str, ...], int] = {(): 0}
    which = np.zeros(len(report.lots), np.int64)
    which[list(members)] = [numbers.setdefault(tuple(names), len(numbers)) for names in members.values()]
    return NameLists(list(numbers), which)


def next_machines(report: Report) -> NameLists:
    """Return for each lot the machines on which its order's next step is done."""
    lots, names = report.lots, report.shop.machine_names
    work = lots.order * (lots.step.max(initial=0) + 2) + lots.step
    used = defaultdict[int, list[str]](list)
    for pair in np.unique(work * len(names) + lots.machine).tolist():
        used[pair // len(names)].append(names[pair % len(names)])
    works, which = np.unique(work, return_inverse=True)
    numbers: dict[tuple[str, ...], int] = {(): 0}
    onward = [numbers.setdefault(tuple(used.get(each + 1, ())), len(numbers)) for each in works.tolist()]
    return NameLists(list(numbers), np.array(onward, np.int64)[which])
