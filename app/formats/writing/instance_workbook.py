"""An instance as a workbook that imports to the same instance, and the template to fill in."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from io import BytesIO
from itertools import pairwise
from typing import Any, NamedTuple

import xlsxwriter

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


class When(NamedTuple):
    """A moment as JSON gives it: a number, or ISO text."""

    value: object


class Page(NamedTuple):
    """A sheet. Of its `titles`, those in `optional` are left out unless a row has them."""

    name: str
    titles: Sequence[str]
    rows: Sequence[Fields]
    optional: Sequence[str] = ()


def instance_workbook(instance: Instance) -> bytes:
    """Return the workbook. A sheet that would have no rows is left out, unless every instance has it."""
    document = instance_document(instance)
    shop = document["shop"]
    calendars = dict(zip(_calendar_names(shop.get("calendars", [])), shop.get("calendars", []), strict=True))
    unit = f" ({shop['time_unit']})" if "time_unit" in shop else ""
    further = [
        Page("Changeovers", ["Machines", "From", "To", f"Time{unit}"], [*_changeovers(shop, unit)]),
        Page("Shifts", ["Calendar", "Days", "From", "To"], [*_shifts(calendars)]),
        Page("Holidays", ["Date", "Calendar"], [*_holidays(calendars)]),
        *(
            Page(key.title(), ["Machine", "From", "To"], [*map(_span, document.get(key, []))])
            for key in ("downtime", "overtime")
        ),
    ]
    pages = [_routing(shop, unit), _orders(document), _machines(document, calendars)]
    return write_pages([*pages, *(page for page in further if page.rows), _settings(document)])


def _routing(shop: Fields, unit: str) -> Page:
    """The planner's numbers stand under "Step" if they put the steps in order. Otherwise they have their own column."""
    numbers_order = all(
        _are_in_order([step.get("number") for step in each["operations"]]) for each in shop["job_types"]
    )
    rows = []
    for job_type in shop["job_types"]:
        for position, step in enumerate(job_type["operations"], 1):
            number, setup = step.get("number"), step.get("setup")
            for machine, time in step["times"].items():
                own_setup = setup.get(machine, 0) if isinstance(setup, dict) else setup
                rows.append(
                    {
                        "Product": job_type["name"],
                        "Step": _as_number(number) if number and numbers_order else position,
                        "Display number": None if numbers_order else number,
                        "Operation": step.get("name"),
                        "Machine": machine,
                        f"Time{unit}": time,
                        f"Setup{unit}": own_setup,
                        "Setup family": step.get("family"),
                        f"Wait{unit}": step.get("wait"),
                        "Uninterrupted": "yes" if step.get("uninterrupted") else None,
                        "Transfer batch": job_type.get("transfer_batch"),
                    }
                )
    return Page("Routing", list(rows[0]), rows, ["Display number", "Uninterrupted"])


def _are_in_order(numbers: list[str | None]) -> bool:
    if not all(number and re.fullmatch(r"\d{1,9}", number, re.ASCII) for number in numbers):
        return not any(numbers)
    rising = all(int(one or 0) < int(other or 0) for one, other in pairwise(numbers))
    return rising and numbers != [str(position) for position in range(1, len(numbers) + 1)]


def _as_number(digits: str) -> int | str:
    return int(digits) if str(int(digits)) == digits else digits


def _orders(document: Fields) -> Page:
    if "orders" not in document:
        rows = [{"Product": name, "Quantity": copies} for name, copies in document["multiplicities"].items()]
        return Page("Orders", ["Product", "Quantity"], rows)
    rows = [
        {
            "Order": order["name"],
            "Product": order["job_type"],
            "Quantity": order["quantity"],
            "Release": When(order.get("release")),
            "Due": When(order.get("due")),
            "Weight": order.get("weight"),
            "Completed": "".join(f"{count}; " for count in order.get("completed", ())).strip(),
        }
        for order in document["orders"]
    ]
    return Page("Orders", ["Order", "Product", "Quantity", "Release", "Due", "Weight", "Completed"], rows)


def _machines(document: Fields, calendars: Mapping[str, Fields]) -> Page:
    followed = {machine: name for name, calendar in calendars.items() for machine in calendar.get("machines", ())}
    rows, by_step = [], ["Set up for product", "Set up for step"]
    for machine in document["shop"]["machines"]:
        state = document.get("set_up_for", {}).get(machine)
        set_up = dict(zip(by_step, state.values(), strict=True)) if isinstance(state, dict) else {"Set up for": state}
        rows.append({"Machine": machine, "Calendar": followed.get(machine)} | set_up)
    return Page("Machines", ["Machine", "Calendar", "Set up for", *by_step], rows, by_step)


def _changeovers(shop: Fields, unit: str) -> Iterator[Fields]:
    # Semicolons part the names, unless some name has one of its own or has spaces at its ends.
    plain = not any(";" in name or name != name.strip() for name in shop["machines"])
    for rule in shop.get("changeovers", ()):
        names = rule.get("machines", [])
        text = "; ".join(names) if plain or len(names) < 2 else json.dumps(names, ensure_ascii=False)
        for machines in [text] if len(text) <= _MOST_CELL_CHARACTERS else names:
            yield {"Machines": machines, "From": rule.get("from"), "To": rule.get("to"), f"Time{unit}": rule["time"]}


def _calendar_names(calendars: Sequence[Fields]) -> list[str]:
    """A calendar with no name, or with another's, gets a number, which the reader takes off again."""
    names = [calendar.get("name", "") for calendar in calendars]
    uses = Counter(names)
    return [
        name if name and uses[name] == 1 and not name.startswith("#") else f"#{number}{' ' * bool(name)}{name}"
        for number, name in enumerate(names, 1)
    ]


def _shifts(calendars: Mapping[str, Fields]) -> Iterator[Fields]:
    for name, calendar in calendars.items():
        if not calendar["shifts"]:
            yield {"Calendar": name}
        for shift in calendar["shifts"]:
            days = ", ".join(day.title() for day in shift["days"])
            yield {"Calendar": name, "Days": days, "From": shift["from"], "To": shift["to"]}


def _holidays(calendars: Mapping[str, Fields]) -> Iterator[Fields]:
    return ({"Date": When(day), "Calendar": name} for name, each in calendars.items() for day in each.get("closed", ()))


def _span(span: Fields) -> Fields:
    return {"Machine": span["machine"], "From": When(span["from"]), "To": When(span["to"])}


def _settings(document: Fields) -> Page:
    shop = document["shop"]
    values = {
        "Name": document.get("name"),
        "Shop": shop.get("name"),
        "Start": document.get("start"),
        "Time zone": shop.get("time_zone"),
        "Time unit": shop.get("time_unit"),
        "Names": "exact",
    }
    return Page("Settings", ["Setting", "Value"], [{"Setting": key, "Value": value} for key, value in values.items()])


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
            shown = [
                title for title in page.titles if title not in page.optional or any(row.get(title) for row in page.rows)
            ]
            for column, title in enumerate(shown):
                sheet.write_string(0, column, title, heading)
                widths = [_write(sheet, index, column, row.get(title), dates) for index, row in enumerate(page.rows, 1)]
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
