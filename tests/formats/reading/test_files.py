import gzip
import json
import random
import re
import zipfile
from io import BytesIO

import pytest

from app.shop.errors import InputError
from app.shop.limits import Limits
from tests.formats.reading.samples import CSV, HEADER, ROWS, WIDE, assert_names, codes, read, refusal, table, workbook

SHOP = {"job_types": [{"name": "Part", "operations": [{"name": "Cut", "times": {"M1": 10, "M2": 4.5}}]}]}


def test_json_is_an_instance_or_a_bare_shop():
    assert read(json.dumps({"shop": SHOP, "multiplicities": [7], "name": "Week 1"})).multiplicities == (7,)
    assert read(json.dumps(SHOP)).multiplicities == (1,)
    assert read(json.dumps({"shop": SHOP}), copies=5).multiplicities == (5,)
    assert_names(refusal("// note\n" + json.dumps(SHOP)), "line 1", "comments")


def test_the_name_of_a_file_names_the_instance_and_does_not_tell_the_format():
    assert read(CSV, filename="C:\\plans\\week 12.xlsx").name == "week 12"
    assert read(CSV, filename="a\0\ud800.csv").name == "a\\x00\\ud800"


def test_copies_beside_quantities_are_not_dropped_in_silence():
    instance = read(CSV, copies=3)
    assert (instance.multiplicities, codes(instance)) == ((120, 1200), {"copies_unused"})


@pytest.mark.parametrize(
    ("data", "choices", "words"),
    [
        (b" \n", {}, "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "damaged"),
        (gzip.compress(b"1 1", mtime=0), {}, "gzip"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "neither text"),
        (b"<html><table>", {}, "web page"),
        (b"Dear all,\nsee attached.", {}, "no header"),
        (b"1 1\n0 1", {"format": "xlsx"}, "not an XLSX"),
        (b"1 1\n0 1", {"format": "fjs"}, '"flexible"'),
        (b"1 1\n0 1", {"copies": -1}, "negative"),
        (b"1 1\n0 1", {"limits": Limits(max_body_bytes=5)}, "larger than the limit"),
    ],
)
def test_other_files_are_refused_with_advice(data, choices, words):
    assert_names(refusal(data, **choices), words)


ROUNDS = 300
TEXTS = [
    CSV,
    table(WIDE, "\t"),
    "Title\nPart;Op;Machine;Time (min);Unit;Qty\nA;1;Saw;0:07:30;min;1.200\n;2;M;1,5 h;;\nPart;Qty\nA;1200",
    "2 3 1.5\n2 2 1 3 2 5 1 3 4\n2 1 2 2 2 1 6 3 1\n",
    "2 3\n0 5 1 0 2 7\n2 4 0 6 1 8\n",
    "2 3 1 1 1 1\nTimes\n5 0 7\n4 6 8\nMachines\n1 2 3\n3 1 2\n",
    json.dumps({"shop": SHOP | {"machines": ["M1", {"name": "M2"}], "time_unit": "s"}, "multiplicities": {"Part": 2}}),
]
PIECES = [
    *'\n\t,;"#-.0 []{}<>²٣\0\x1b\x85\u2028\ufeff',
    *("", "", "1", "-1", "1e999999999999999999999", "1e-99", "9" * 99, "9" * 5000, "NaN", "null", "true", "[]", "{}"),
    *("1,200", "7:30", "1e30 h", "5 d", "PT1H", "Total", "Times", "Machines", "sep=;\n", "step", "machine", "time 2"),
    *("part", "qty", "(min)", "Op 1", "XFD1048576", "A1:XFD1048576", "\\ud800", "_xD800_", "_x0000_", "inf", "e", "d"),
]


def mutated(text, chance):
    words = re.findall(r"\w+|.", text, re.DOTALL)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(words))
        words[at : at + chance.choice([0, 1, 1, 1, 5])] = [chance.choice(chance.choice([PIECES, words]))]
    return "".join(words)


def assert_read_or_refused(data):
    """Whatever comes out must be fit to store and to show."""
    try:
        instance = read(data)
    except InputError as error:
        texts = [text for fault in error.faults for text in (fault.location, fault.message)]
    else:
        assert instance.shop.job_types
        texts = [*instance.shop.machine_names, *(job_type.name for job_type in instance.shop.job_types)]
        texts += [text for notice in instance.warnings for text in (notice.location, notice.message)]
    assert texts
    assert all(len(text) < 2000 and b"\0" not in text.encode() for text in texts)


@pytest.mark.parametrize("seed", range(len(TEXTS)))
def test_fuzzed_text_is_read_or_refused(seed):
    chance = random.Random(seed)
    for _ in range(ROUNDS):
        data = bytearray(
            mutated(TEXTS[seed], chance).encode(chance.choice(["utf-8", "utf-8", "cp1252", "utf-16"]), "replace")
        )
        if chance.random() < 0.1:
            data[chance.randrange(len(data))] = chance.randrange(256)
        assert_read_or_refused(bytes(data))


def test_fuzzed_workbooks_are_read_or_refused():
    def decorate(sheet):
        sheet.merge_cells("A2:A5")
        sheet["B2"].number_format = "0000"

    chance, whole = (
        random.Random(0),
        workbook(decorate, Routing=[HEADER, *ROWS], Order=[["part", "qty"], ["Welle", 1200]]),
    )
    with zipfile.ZipFile(BytesIO(whole)) as archive:
        parts = {
            name: archive.read(name).decode() for name in archive.namelist() if not re.search("theme|docProps", name)
        }
    for _ in range(ROUNDS):
        changed, saved = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 5]), BytesIO()
        # Changing only values keeps the XML well formed, so that the reader gets further than the parser.
        value = chance.choice(list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+', parts[changed])))
        text = parts[changed][: value.start()] + chance.choice(PIECES) + parts[changed][value.end() :]
        with zipfile.ZipFile(saved, "w") as archive:
            for name, part in (parts | {changed: text}).items():
                archive.writestr(name, part)
        assert_read_or_refused(saved.getvalue())
        damaged = bytearray(whole)
        damaged[-chance.randrange(1, chance.choice([700, len(whole)]))] = chance.randrange(256)
        assert_read_or_refused(bytes(damaged))
