"""Which lists a workbook has: those to print for each machine and person, and all rows together."""

from functools import cached_property

import numpy as np

from app.formats.writing.lanes import lots_by_machine
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.work_list import WorkList, in_order_of_start
from app.formats.writing.xlsx.cells import SPELLING, ListSheet, columns_for
from app.formats.writing.xlsx.printed import PrintedLists
from app.formats.writing.xlsx.sheets import sheet_names
from app.shop.arrays import Ints

# A sheet has 2^20 rows, and the first is the header.
SHEET_ROWS = 2**20 - 1
# Past these, a list for each machine, or for each person, would be thousands of pages.
MOST_MACHINE_LISTS, MOST_LISTED_LOTS = 300, 100_000

_NAMES = {"operations": "Work list", "lots": "Lots", "assignments": "Assignments"}


class Lists:
    """`by_machine` and `by_resource` hold the lots or tasks of each list to print, or None where that is too much."""

    def __init__(self, report: Report, kept: Filter) -> None:
        self.report, self.kept = report, kept
        self.chosen = in_order_of_start(report, kept)
        self.by_machine, self.by_resource = self._by_machine(), self._by_resource()

    @cached_property
    def printed(self) -> list[ListSheet]:
        """The machines' lists, and then the people's."""
        machines, resources, shop = self.by_machine or {}, self.by_resource or {}, self.report.shop
        if not machines and not resources:
            return []
        owners = [*(shop.machine_names[at] for at in machines), *(shop.resources[at].name for at in resources)]
        lists, names = PrintedLists(self.report), iter(sheet_names(owners))
        return [
            *(lists.of_machine(next(names), machine, lots) for machine, lots in machines.items()),
            *(lists.of_resource(next(names), resource, tasks) for resource, tasks in resources.items()),
        ]

    @cached_property
    def whole(self) -> list[ListSheet]:
        """All rows in order of start, with the CSV's columns. One machine's or person's lots need only its own list."""
        kept, name = self.kept, _NAMES[self.kept.rows]
        if kept.rows == "lots" and len(kept.resources or kept.machines) == 1 and self.printed:
            return []
        work_list = WorkList(self.report, kept.rows, SPELLING)
        columns = list(map(columns_for(self.report), work_list.columns))
        return [
            ListSheet(name + f" {number}" * (number > 1), columns, self.chosen[first : first + SHEET_ROWS], work_list)
            for number, first in enumerate(range(0, len(self.chosen) or 1, SHEET_ROWS), 1)
        ]

    def _by_machine(self) -> dict[int, Ints] | None:
        report, kept = self.report, self.kept
        if kept.resources or kept.rows == "assignments":
            return {}
        # A plain plan can have millions of lots, about one for each changeover, and is spared the search for them.
        is_huge = min(len(self.chosen), report.figures.changeovers) > MOST_LISTED_LOTS
        if report.is_plain and kept.rows == "operations" and is_huge:
            return None
        lots = kept.lots(report)
        machines = kept.machines or np.unique(report.lots.machine[lots]).tolist()
        if len(machines) > MOST_MACHINE_LISTS or len(lots) > MOST_LISTED_LOTS:
            return None
        return dict(zip(machines, lots_by_machine(report, lots, machines), strict=True))

    def _by_resource(self) -> dict[int, Ints] | None:
        """Each person who has work has a list, unless only machines are asked for. A tool has one if it is."""
        report, kept = self.report, self.kept
        if not report.shop.resources or (kept.machines and not kept.resources and kept.rows != "assignments"):
            return {}
        tasks = kept.tasks(report)
        owner = report.tasks.resource[tasks]
        people = owner[owner < len(report.shop.people)]
        resources = kept.resources or np.unique(people).tolist()
        if len(resources) > MOST_MACHINE_LISTS or len(owner if kept.resources else people) > MOST_LISTED_LOTS:
            return None
        return {at: tasks[np.searchsorted(owner, at) : np.searchsorted(owner, at, "right")] for at in resources}
