"""An instance as a workbook that imports to the same instance. The sheets and their titles are those of `SHEETS`."""

import json
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from io import BytesIO
from itertools import chain, pairwise, repeat
from typing import Any, NamedTuple

import xlsxwriter

from app.formats.reading.tables.cells.name_lists import names_text, needs_text
from app.formats.reading.tables.columns.roles import SHEETS, Kind, Role
from app.formats.writing.instances import instance_document
from app.shop.errors import InputError
from app.shop.model import Instance

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MOST_ROWS = 2**20
_MOST_CELL_CHARACTERS = 32_767
_MOST_DIGITS = 15  # a spreadsheet keeps no more, so a longer number is written as text
_WIDEST_COLUMN = 40
_DATE_FORMATS = {10: "yyyy-mm-dd", 16: "yyyy-mm-dd hh:mm"}
_PLAIN_DATE = re.compile(r"(?:19[1-9]|[2-8]\d\d)\d-\d\d-\d\d(?:T(?:[01]\d|2[0-3]):\d\d)?", re.ASCII)

Fields = Mapping[str, Any]
Cells = Mapping[Role, object]

_TIMES: tuple[Role, ...] = ("time", "setup", "wait", "lead_time", "remaining")
_OF_NAMED_ORDERS: tuple[Role, ...] = ("order", "release", "due", "weight", "completed")
_ALWAYS: dict[Kind, tuple[Role, ...]] = {
    "routing": ("operation", "setup", "family", "wait", "transfer_batch"),
    "orders": ("job_type", "quantity"),
    "machines": ("calendar", "set_up_for"),
    "changeovers": ("machine", "from", "to"),
    "shifts": ("days", "from", "to"),
    "downtime": ("machine",),
    "overtime": ("machine",),
    "operators": ("count", "skills", "calendar"),
    "tools": ("count",),
}


class When(NamedTuple):
    """A moment as JSON gives it: a number, or ISO text."""

    value: object


class Page(NamedTuple):
    name: str
    titles: Sequence[str]
    rows: Sequence[Sequence[object]]


def page_of(kind: Kind, records: Sequence[Cells], unit: str | None, always: Container[Role] = ()) -> Page:
    """Return a sheet with the columns that some record fills, and those that it `always` has."""
    sheet = SHEETS[kind]
    filled = {role for record in records for role, value in record.items() if value not in (None, "", When(None))}
    roles = [role for role in sheet.titles if role in filled or role in always or role in sheet.required]
    titles = [sheet.titles[role] + f" ({unit})" * bool(unit and role in _TIMES) for role in roles]
    return Page(sheet.name, titles, [[record.get(role) for role in roles] for record in records])


def instance_workbook(instance: Instance) -> bytes:
    """Return the workbook. A sheet that would have no rows is left out, unless every instance has it."""
    document = instance_document(instance)
    shop = document["shop"]
    calendars = dict(zip(_calendar_names(shop.get("calendars", [])), shop.get("calendars", []), strict=True))
    steps = _step_cells(shop)
    of_order = {order.name: steps[instance.shop.job_types[order.job_type].name] for order in instance.orders}
    orders = [*document.get("orders", ()), *document.get("added_orders", ())]
    records: dict[Kind, Iterable[Cells]] = {
        "routing": _routing(shop, steps),
        "orders": _orders(document),
        "machines": _machines(document, calendars),
        "changeovers": _changeovers(shop),
        "shifts": _shifts(shop, calendars),
        "holidays": (
            {"date": When(day), "calendar": name} for name, each in calendars.items() for day in each.get("closed", ())
        ),
        "downtime": map(_span, document.get("downtime", ())),
        "overtime": map(_span, document.get("overtime", ())),
        "operators": _operators(shop, calendars),
        "tools": ({"tool": tool["name"], "count": tool.get("count")} for tool in shop.get("tools", ())),
        "bom": _bom(shop, steps),
        "items": ({"item": item, "lead_time": time} for item, time in shop.get("lead_times", {}).items()),
        "stock": ({"item": item, "quantity": amount} for item, amount in document.get("stock", {}).items()),
        "receipts": (
            {"receipt": each.get("name"), "item": each["item"], "quantity": each["quantity"], "date": When(each["at"])}
            for each in document.get("receipts", ())
        ),
        "progress": (
            {"order": order["name"], "step": step, "completed": count, "completed_at": When(moment)}
            for order in orders
            if "completed_at" in order
            for step, count, moment in zip(
                steps[order["job_type"]], order["completed"], chain(order["completed_at"], repeat(None)), strict=False
            )
        ),
        "running": (
            {**each, "order": order["name"], "step": steps[order["job_type"]][each["step"] - 1]}
            for order in orders
            for each in order.get("running", ())
        ),
        "pins": (
            {**pin, "step": of_order[pin["order"]][pin["step"] - 1], "date": When(pin.get("at"))}
            for pin in document.get("pins", ())
        ),
        "settings": _settings(document),
    }
    pages = []
    for kind, rows in ((kind, list(each)) for kind, each in records.items()):
        if rows or kind == "orders":
            named = _OF_NAMED_ORDERS if kind == "orders" and "orders" in document else ()
            pages.append(page_of(kind, rows, shop.get("time_unit"), (*_ALWAYS.get(kind, ()), *named)))
    return write_pages(pages)


def _step_cells(shop: Fields) -> dict[str, list[int | str]]:
    """Return what stands under "Step": the planner's numbers if they put the steps in order, and else positions."""
    numbers = {each["name"]: [step.get("number") for step in each["operations"]] for each in shop["job_types"]}
    in_order = all(map(_are_in_order, numbers.values()))
    return {
        name: [_as_number(number) if number and in_order else position for position, number in enumerate(own, 1)]
        for name, own in numbers.items()
    }


def _routing(shop: Fields, steps: Mapping[str, list[int | str]]) -> Iterator[Cells]:
    apart = not all(_are_in_order([step.get("number") for step in each["operations"]]) for each in shop["job_types"])
    for job_type in shop["job_types"]:
        for cell, step in zip(steps[job_type["name"]], job_type["operations"], strict=True):
            setup = step.get("setup")
            for machine, time in step["times"].items():
                yield {
                    "job_type": job_type["name"],
                    "step": cell,
                    "step_number": step.get("number") if apart else None,
                    "operation": step.get("name"),
                    "machine": machine,
                    "time": time,
                    "setup": setup.get(machine, 0) if isinstance(setup, dict) else setup,
                    "transfer_batch": job_type.get("transfer_batch"),
                    **_cells(step, "family", "wait", "uninterrupted", "operators", "setup_operators", "tools", "size"),
                }


def _cells(fields: Fields, *roles: Role) -> Cells:
    """Return the cells of the fields that have their roles' names."""

    def cell(value: object) -> object:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return needs_text(value) if isinstance(value, dict) else names_text(value) if isinstance(value, list) else value

    return {role: cell(fields.get(role)) for role in roles}


def _are_in_order(numbers: list[str | None]) -> bool:
    if not all(number and re.fullmatch(r"\d{1,9}", number, re.ASCII) for number in numbers):
        return not any(numbers)
    rising = all(int(one or 0) < int(other or 0) for one, other in pairwise(numbers))
    return rising and numbers != [str(position) for position in range(1, len(numbers) + 1)]


def _as_number(digits: str) -> int | str:
    return int(digits) if str(int(digits)) == digits else digits


def _orders(document: Fields) -> Iterator[Cells]:
    for name, copies in document.get("multiplicities", {}).items():
        yield {"job_type": name, "quantity": copies}
    for order in (*document.get("orders", ()), *document.get("added_orders", ())):
        counts = () if "completed_at" in order else order.get("completed", ())  # with dates, they have their own sheet
        yield {
            "order": order["name"],
            "for_order": order.get("for_order"),
            "release": When(order.get("release")),
            "due": When(order.get("due")),
            "completed": "".join(f"{count}; " for count in counts).strip(),
            **_cells(
                order, "job_type", "quantity", "weight", "after", "firm", "split", "to_stock", "customer", "reference"
            ),
        }


def _machines(document: Fields, calendars: Mapping[str, Fields]) -> Iterator[Cells]:
    followed = {machine: name for name, calendar in calendars.items() for machine in calendar.get("machines", ())}
    for machine in document["shop"]["machines"]:
        state = document.get("set_up_for", {}).get(machine)
        properties = document["shop"].get("machine_properties", {}).get(machine, {})
        yield {
            "machine": machine,
            "calendar": followed.get(machine),
            **(_cells(state, "job_type", "step") if isinstance(state, dict) else {"set_up_for": state}),
            **_cells(properties, "operators", "setup_operators", "capacity"),
        }


def _changeovers(shop: Fields) -> Iterator[Cells]:
    # Semicolons part the names, unless some name has one of its own or has spaces at its ends.
    plain = not any(";" in name or name != name.strip() for name in shop["machines"])
    for rule in shop.get("changeovers", ()):
        names = rule.get("machines", [])
        text = "; ".join(names) if plain or len(names) < 2 else json.dumps(names, ensure_ascii=False)
        for machines in [text] if len(text) <= _MOST_CELL_CHARACTERS else names:
            yield {"machine": machines, **_cells(rule, "from", "to", "time")}


def _operators(shop: Fields, calendars: Mapping[str, Fields]) -> Iterator[Cells]:
    followed = {
        person: name
        for name, each in calendars.items()
        if _names_entries(shop, each)
        for person in each.get("operators", ())
    }
    for entry in shop.get("operators", ()):
        yield {"operator": entry["name"], "calendar": followed.get(entry["name"]), **_cells(entry, "count", "skills")}


def _names_entries(shop: Fields, calendar: Fields) -> bool:
    """Whether a calendar's people can be told from their rows. One of several like people has no row."""
    people: list[str] = calendar.get("operators", [])
    wanted = set(people)
    return people == [entry["name"] for entry in shop.get("operators", ()) if entry["name"] in wanted]


def _bom(shop: Fields, steps: Mapping[str, list[int | str]]) -> Iterator[Cells]:
    for job_type in shop["job_types"]:
        for cell, step in zip(steps[job_type["name"]], job_type["operations"], strict=True):
            for item, amount in step.get("consumes", {}).items():
                yield {"job_type": job_type["name"], "step": cell, "component": item, "quantity": amount}


def _calendar_names(calendars: Sequence[Fields]) -> list[str]:
    """A calendar with no name, or with another's, gets a number, which the reader takes off again."""
    names = [calendar.get("name", "") for calendar in calendars]
    uses = Counter(names)
    return [
        name if name and uses[name] == 1 and not name.startswith("#") else f"#{number}{' ' * bool(name)}{name}"
        for number, name in enumerate(names, 1)
    ]


def _shifts(shop: Fields, calendars: Mapping[str, Fields]) -> Iterator[Cells]:
    for name, calendar in calendars.items():
        people = None if _names_entries(shop, calendar) else names_text(calendar["operators"])
        if not calendar["shifts"]:
            yield {"calendar": name, "operator": people}
        for shift in calendar["shifts"]:
            days = ", ".join(day.title() for day in shift["days"])
            yield {"calendar": name, "days": days, "operator": people, **_cells(shift, "from", "to")}


def _span(span: Fields) -> Cells:
    operator = names_text([span["operator"]]) if "operator" in span else None
    return {"machine": span.get("machine"), "operator": operator, "from": When(span["from"]), "to": When(span["to"])}


def _settings(document: Fields) -> Iterator[Cells]:
    shop = document["shop"]
    values = {
        "Name": document.get("name"),
        "Shop": shop.get("name"),
        "Start": document.get("start"),
        "Time zone": shop.get("time_zone"),
        "Time unit": shop.get("time_unit"),
        "Names": "exact",
    }
    return ({"setting": key, "value": value} for key, value in values.items())


def write_pages(pages: Sequence[Page]) -> bytes:
    saved = BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F4"})
        dates = {
            length: book.add_format({"num_format": code, "align": "left"}) for length, code in _DATE_FORMATS.items()
        }
        for page in pages:
            if len(page.rows) >= MOST_ROWS:
                raise InputError.at("too_many_values", "", f'The sheet "{page.name}" would have too many rows.')
            sheet = book.add_worksheet(page.name)
            sheet.freeze_panes(1, 0)
            for column, title in enumerate(page.titles):
                sheet.write_string(0, column, title, heading)
                widths = [_write(sheet, index, column, row[column], dates) for index, row in enumerate(page.rows, 1)]
                widest = max([len(title), 10, *widths])
                sheet.set_column(column, column, 2 + (widest if page.name == "Help" else min(widest, _WIDEST_COLUMN)))
    return saved.getvalue()


def _write(sheet: Any, row: int, column: int, value: object, dates: Mapping[int, Any]) -> int:
    """Write a cell, and return its width. Text is always written as text, so that none becomes a formula."""
    if isinstance(value, When):
        value = value.value
        if isinstance(value, str) and _PLAIN_DATE.fullmatch(value):
            sheet.write_datetime(row, column, datetime.fromisoformat(value), dates[len(value)])
            return len(value)
    if value is None or value == "":
        return 0
    text = value if isinstance(value, str) else f"{Decimal(str(value)):f}"
    if isinstance(value, str) or len(text.lstrip("-0.").replace(".", "")) > _MOST_DIGITS:
        # XlsxWriter takes text between these tags for markup of its own, unless it comes in pieces.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(row, column, text)
    else:
        sheet.write_number(row, column, float(text))
    return len(text)
