"""For each reader: inputs to start from, how to edit one, and the files that an input stands for."""

import csv
import io
import json
import zipfile
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial
from typing import NamedTuple

import openpyxl

from app.formats.reading.documents import parse_json
from app.formats.reading.files import File, read_files
from app.formats.reading.tables.mapping.document import ImportOptions, read_mapping
from app.formats.writing.template import template_workbook
from app.shop.errors import InputError
from app.shop.limits import Limits
from tests.api.asking import CONTROLLED, brackets
from tests.doors import DOORS
from tests.formats.reading.samples import CSV, HEADER, ROWS, WIDE, table, workbook
from tests.formats.reading.tables.mapping.test_proposals import CASES, parts
from tests.fuzz.mutations import CELL, WORD, XML_VALUE, edit_document, edit_factory, edit_tokens
from tests.taps import TAPS

# Far below the defaults, so that an input that is merely large is refused quickly.
LIMITS = {"max_body_bytes": 2**20, "max_machines": 100, "max_pairs": 2_000, "max_operations": 5_000}

BENCHMARKS = [
    "2 3 1.5\n2 2 1 4 2 5 1 3 2\n1 2 2 3 3 1.5\n",
    "# A job shop\n2 2\n0 3 1 4\n1 2 0 5\n",
    "Nb of jobs, Nb of Machines\n2 2 1 1 9 9\nTimes\n3 4\n2 5\nMachines\n1 2\n2 1\n",
]


EXPORT = {
    "steps": "part,no,line,pieces\n007,10,1,7\n007,20,2,7\nRod,10,2,30",
    "lines": "id;label;speed\n1;Filler;2\n2;Capper;3,5",
    "open": "Order,Part,Qty,Due\nO1,007,5,13.01.2027\nO2,Rod,2,14.01.2027",
}
QUERIES = {
    "routing": 'SELECT part , no AS step , label AS machine , pieces / speed AS "time:min" '
    "FROM steps LEFT JOIN lines ON id = line",
    "orders": "SELECT * FROM open WHERE Due > '2027-01-01'",
}


class Target(NamedTuple):
    samples: Callable
    edit: Callable
    files: Callable = lambda data: [File(data, "input")]

    def read(self, data):
        """Return the instance, or None if the input is refused as it should be."""
        try:
            files = self.files(data)
            mapping = read_mapping(parse_json(files.pop(0).data)) if files[0].name == "mapping.csv" else None
            return read_files(files, Limits(**LIMITS), tables=ImportOptions.of(mapping))[0]
        except InputError:
            return None


def _template():
    return template_workbook(date(2027, 1, 4))


def _tables():
    """A form feed begins another file, whose first line is its name."""
    sheets = []
    for sheet in openpyxl.load_workbook(io.BytesIO(_template())):
        if sheet.title == "Help":
            continue
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(sheet.values)
        sheets.append(f"{sheet.title}\n{text.getvalue()}")
    alone = [CSV, table(WIDE, "\t"), table([HEADER, *ROWS], ";").replace(".", ",")]
    return [text.encode() for text in ("\f".join(sheets), sheets[0], *(f"Routing\n{text}" for text in alone))]


def _table_files(data):
    parts = (part.partition(b"\n") for part in data.split(b"\f"))
    return [File(text, name.decode(errors="replace") + ".csv") for name, _, text in parts]


def _mapped_tables():
    """The first file is a mapping: one as it was written, and one as an import answered with it."""
    tables = "\f".join(f"{name}\n{text}" for name, text in EXPORT.items())
    first = f"mapping\n{json.dumps({'queries': QUERIES})}\f{tables}".encode()
    options = ImportOptions.of(queries=QUERIES)
    whole = read_files(_table_files(first)[1:], Limits(), tables=options)[1].mapping
    return [first, f"mapping\n{json.dumps(whole)}\f{tables}".encode()]


def _edit_mapped(data, draw):
    """Edit a value of the mapping, a word of a query, or a cell."""
    mapping, _, tables = data.removeprefix(b"mapping\n").partition(b"\f")
    match draw.randrange(3):
        case 0:
            mapping = edit_document(mapping, draw)
        case 1:
            document = json.loads(mapping)
            with suppress(LookupError, TypeError, AttributeError):  # an earlier edit took the query away
                kind = draw.choice(list(QUERIES))
                document["queries"][kind] = edit_tokens(WORD, document["queries"][kind].encode(), draw).decode()
            mapping = json.dumps(document).encode()
        case _:
            tables = edit_tokens(CELL, tables, draw)
    return b"mapping\n" + mapping + b"\f" + tables


def _exports():
    """Tables for which a mapping is proposed: a join by ids, and one system's."""
    cases = [CASES[name] for name in CASES if name.startswith(("joins: ids", "frePPLe: a routing"))]
    return ["\f".join(f"{name[:-4]}\n{text}" for name, text in parts(case)[0]).encode() for case in cases]


def _unzipped(data):
    """Return names and contents with a NUL between each two. A mutation of the zip itself would only break its CRC."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if "theme" not in name and "docProps" not in name]
        return b"\0".join(piece for name in names for piece in (name.encode(), archive.read(name)))


def _zipped(data):
    pieces = data.split(b"\0")
    names = (name.decode("latin-1")[:200] or "-" for name in pieces[::2])
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in dict(zip(names, pieces[1::2], strict=False)).items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return [File(packed.getvalue(), "input.xlsx")]


def _workbooks():
    return [
        _template(),
        workbook(Routing=[HEADER, *ROWS]),
        workbook(lambda sheet: sheet.merge_cells("A2:A4"), Wide=WIDE),
    ]


def _flip(data, draw):
    at = draw.randrange(len(data))
    return data[:at] + bytes([draw.choice([0, 1, 255, draw.randrange(256)])]) + data[at + 1 :]


TARGETS = {
    "json": Target(lambda: [json.dumps(each).encode() for each in (DOORS, CONTROLLED, brackets())], edit_document),
    "factories": Target(lambda: [json.dumps(TAPS).encode()], edit_factory),
    "tables": Target(_tables, partial(edit_tokens, CELL), _table_files),
    "mappings": Target(_mapped_tables, _edit_mapped, _table_files),
    "exports": Target(_exports, partial(edit_tokens, CELL), _table_files),
    "workbooks": Target(lambda: [*map(_unzipped, _workbooks())], partial(edit_tokens, XML_VALUE), _zipped),
    "archives": Target(lambda: _workbooks()[1:], _flip),
    "benchmarks": Target(lambda: [text.encode() for text in BENCHMARKS], partial(edit_tokens, WORD)),
}
