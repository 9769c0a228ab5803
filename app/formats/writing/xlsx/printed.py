"""The lists that are made to be printed: each machine's lots, an oven's by load, and each person's tasks."""

from collections import defaultdict
from functools import cache, cached_property

import numpy as np

from app.formats.writing.dates import due_serials
from app.formats.writing.lot_facts import NameLists, crews, next_machines
from app.formats.writing.numbers import float_texts, time_texts
from app.formats.writing.report import Report
from app.formats.writing.work_list import WorkList
from app.formats.writing.xlsx.cells import EMPTY, SPELLING, Cells, ListSheet, columns_for, number_cells, text_cell
from app.formats.writing.xlsx.sheets import Column, width_of
from app.shop.arrays import Ints

# Longer text is wrapped, so that the page is not shrunk until nobody can read it.
_WIDEST_NOTE = 24


class PrintedLists:
    """A list has only the columns that some line of it fills."""

    def __init__(self, report: Report) -> None:
        self._report, self._shop, self._lots = report, report.shop, report.lots
        self._work_list, self._column = WorkList(report, "lots", SPELLING), columns_for(report)

    def of_machine(self, name: str, machine: int, chosen: Ints) -> ListSheet:
        """Return what an operator needs, by the clock where there is one, and a box to write in."""
        lots, orders = self._lots[chosen], self._report.instance.orders
        load = [Column("load_number", "Load", "whole", 8), Column("fill", "Fill", "percent", 10)]
        changeover = [
            self._moment("changeover_start", "Change over at"),
            self._column("changeover")._replace(width=13),
        ]
        columns = [
            *load * bool(lots.load_number.any()),
            *changeover * bool(lots.changeover.any()),
            self._moment("start", "Start"),
            self._moment("end", "End"),
            *self._about(chosen),
            *[self._moment("due", "Order due")] * any(orders[order].due for order in set(lots.order.tolist())),
            *self._noted(chosen, "Tools", "People", "Next"),
            Column("blank", "Made", "text", 12),
        ]
        return self._sheet(name, self._shop.machine_names[machine], columns, chosen, self._lot_cells)

    def of_resource(self, name: str, resource: int, chosen: Ints) -> ListSheet:
        """Return a person's or a tool's day: where to be, and for what. `chosen` are indices of tasks."""
        tasks, own = self._report.tasks[chosen], self._shop.resources[resource]
        is_shared = (self._report.schedule.assignments.share[tasks.row] < 1).any()
        columns = [
            self._moment("start", "From"),
            self._moment("end", "To"),
            self._column("machine"),
            Column("task", "Task", "text", 14),
            *[Column("share", "Share", "percent", 10)] * bool(is_shared),
            *self._about(tasks.lot),
            *self._noted(tasks.lot, "People" if own.is_tool else "Tools", "Next"),
        ]
        return self._sheet(name, own.name, columns, chosen, self._task_cells)

    def _sheet(self, name: str, title: str, columns: list[Column], chosen: Ints, cells: Cells) -> ListSheet:
        notes = sum(max(map(len, texts), default=0) for texts in self._note_cells.values())
        return ListSheet(name, columns, chosen, self._work_list, cells, title, notes)

    def _moment(self, key: str, title: str) -> Column:
        if self._report.clock:
            return Column(f"{key}_at", title, "near_date", 18)
        return Column(key, f"{title} ({self._shop.time_unit})" if self._shop.time_unit else title, "time", 16)

    def _noted(self, chosen: Ints, *titles: str) -> list[Column]:
        """Return the columns of these notes that some of these lots have."""
        used = {
            title: [self._notes[title][0][at] for at in np.unique(self._notes[title][1][chosen])] for title in titles
        }
        widths = {title: min(width_of(texts, 10), _WIDEST_NOTE) for title, texts in used.items() if any(texts)}
        return [Column(title.lower(), title, "note", width) for title, width in widths.items()]

    def _about(self, chosen: Ints) -> list[Column]:
        """Return the columns that say which work these lots are."""
        work = set(zip(self._lots.job_type[chosen].tolist(), self._lots.step[chosen].tolist(), strict=True))
        is_named = any(self._shop.job_types[job_type].steps[step].name for job_type, step in work)
        return [
            *[self._column("order")] * (self._report.instance.given_orders is not None),
            *self._noted(chosen, "Customer"),
            self._column("job_type"),
            self._column("number")._replace(title="Step", kind="whole"),
            *[self._column("operation")] * is_named,
            self._column("quantity")._replace(width=10),
        ]

    @cached_property
    def _notes(self) -> dict[str, tuple[list[str], Ints]]:
        """By title: the distinct texts of a column, and which of them each lot has."""

        def joined(names: NameLists) -> tuple[list[str], Ints]:
            return [", ".join(each) for each in names.lists], names.which

        report = self._report
        by_name = {order.name: order for order in report.instance.orders}

        @cache
        def customer(name: str) -> str:
            """An order that was added for parts has the customer of the order that it is for."""
            order = by_name[name]
            own = " · ".join(filter(None, (order.customer, order.reference)))
            return own or (customer(order.for_order) if order.for_order in by_name else "")

        customers = [customer(order.name) for order in report.instance.orders]
        return {
            "Customer": (customers, self._lots.order),
            "Tools": joined(crews(report, tools=True)),
            "People": joined(crews(report, tools=False)),
            "Next": self._next_steps(),
        }

    def _next_steps(self) -> tuple[list[str], Ints]:
        """Return texts such as "20 Mill: Mill 1, Mill 2", and after a part's last step, the orders that take it."""
        lots, machines = self._lots, next_machines(self._report)
        _, firsts, which = np.unique(
            lots.order * (lots.step.max(initial=0) + 1) + lots.step, return_index=True, return_inverse=True
        )
        texts, takers = [], defaultdict[int, dict[str, None]](dict)
        for order, figures in zip(self._report.instance.orders, self._report.figures.orders, strict=True):
            for supply in figures.supplied_by:
                if supply.source.kind == "order":
                    takers[supply.source.number][order.name] = None
        for lot in firsts.tolist():
            order, at = self._report.instance.orders[lots.order[lot]], int(lots.step[lot]) + 1
            if at < len(route := self._shop.job_types[order.job_type].steps):
                step = " ".join(filter(None, (route[at].number or str(at + 1), route[at].name)))
                texts.append(f"{step}: {', '.join(machines.lists[machines.which[lot]])}".removesuffix(": "))
            else:
                names = list(takers[int(lots.order[lot])])
                texts.append(f"For {', '.join(names[:2])}{' and more' * (len(names) > 2)}" if names else "")
        return texts, which

    @cached_property
    def _note_cells(self) -> dict[str, list[str]]:
        return {title: list(map(text_cell, texts)) for title, (texts, _) in self._notes.items()}

    def _lot_cells(self, chosen: Ints) -> dict[str, list[str]]:
        report, lots, texts = self._report, self._lots[chosen], self._work_list.texts(chosen)
        dues = [report.instance.orders[order].due for order in lots.order.tolist()]
        ticks = np.array([due.ticks if due else 0 for due in dues], np.int64)
        due = float_texts(due_serials(report.clock, ticks) if report.clock else ticks / self._shop.ticks_per_unit)
        cells = texts | {"blank": [EMPTY] * len(lots), "due": number_cells(due, dues)}
        for key in texts.keys() & {"start", "end", "start_at", "end_at", "quantity"}:
            cells[key] = number_cells(texts[key])
        for key in texts.keys() & {"changeover", "changeover_start", "changeover_start_at"}:
            cells[key] = number_cells(texts[key], lots.changeover.tolist())
        numbers = zip(texts["number"], number_cells(texts["step"]), strict=True)
        cells["number"] = [step if own == EMPTY else own for own, step in numbers]  # the planner's own, if there is one
        for title, (_, which) in self._notes.items():
            cells[title.lower()] = [self._note_cells[title][at] for at in which[chosen].tolist()]
        return cells | {"due_at": cells["due"]}

    def _task_cells(self, chosen: Ints) -> dict[str, list[str]]:
        tasks, clock = self._report.tasks[chosen], self._report.clock
        cells, words = self._lot_cells(tasks.lot), list(map(text_cell, ("Run", "Change over", "Run", "Load")))
        kinds = tasks.is_changeover + 2 * (self._lots.load_number[tasks.lot] > 0)
        cells["task"] = [words[kind] for kind in kinds.tolist()]
        cells["share"] = number_cells(float_texts(self._report.schedule.assignments.share[tasks.row]))
        for key, ticks in (("start", tasks.start), ("end", tasks.end)):
            texts = SPELLING.dates(clock, ticks) if clock else time_texts(self._shop, ticks)
            cells[key] = cells[f"{key}_at"] = number_cells(texts)
        return cells
