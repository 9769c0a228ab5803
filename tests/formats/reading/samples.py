"""One small shop, and the means to write it as a file and to compare what was read."""

from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest

from app.formats.reading.files import read_file
from app.shop.errors import InputError
from app.shop.limits import Limits

HEADER = ["job_type", "step", "machine", "time", "quantity"]
ROWS = [
    ["Gehäuse", 10, "Säge", 4, 120],
    ["Gehäuse", 20, "Fräse 1", 9, 120],
    ["Gehäuse", 20, "Fräse 2", 7.5, 120],
    ["Gehäuse", 100, "Prüfplatz", 0.5, 120],
    ["Welle", 10, "Säge", 0.25, 1200],
    ["Welle", 20, "Fräse 1", 2, 1200],
    ["Welle", 20, "Fräse 2", 3, 1200],
]
WIDE = [
    ["Part", "Qty", "Step", "Säge", "Fräse 1", "Fräse 2", "Prüfplatz"],
    ["Gehäuse", 120, 100, "-", "-", "-", 0.5],
    ["Gehäuse", 120, 10, 4, None, None, None],
    ["Gehäuse", 120, 20, None, 9, 7.5, None],
    ["Welle", 1200, 10, 0.25, None, None, None],
    ["Welle", 1200, 20, None, 2, 3, None],
]
EXPECTED = {
    "Gehäuse": (120, [{"Säge": 4}, {"Fräse 1": 9, "Fräse 2": Decimal("7.5")}, {"Prüfplatz": Decimal("0.5")}]),
    "Welle": (1200, [{"Säge": Decimal("0.25")}, {"Fräse 1": 2, "Fräse 2": 3}]),
}


def table(rows, separator=","):
    return "".join(separator.join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


CSV = table([HEADER, *ROWS])


def workbook(change=lambda _: None, **sheets):
    """Return a workbook with these rows on each sheet. `change` gets the first sheet before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book.worksheets[0])
    saved = BytesIO()
    book.save(saved)
    return saved.getvalue()


def read(data, limits=None, **choices):
    return read_file(data.encode() if isinstance(data, str) else data, limits or Limits(), **choices)


def contents(instance):
    """Return the instance in the shape of EXPECTED."""
    shop = instance.shop
    return {
        job_type.name: (
            copies,
            [
                {shop.machine_names[machine]: shop.to_decimal(ticks) for machine, ticks in step.times}
                for step in job_type.steps
            ],
        )
        for job_type, copies in instance.demand
    }


def codes(instance):
    return {notice.code for notice in instance.warnings}


def refusal(data, limits=None, **choices):
    with pytest.raises(InputError) as caught:
        read(data, limits, **choices)
    return caught.value


def assert_names(error, *parts):
    assert [part for part in parts if part.lower() not in str(error).lower()] == [], str(error)
