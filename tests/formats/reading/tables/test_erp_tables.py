"""Tables as ERP systems and planners write them. `erp_tables.txt` has each with its right reading."""

from pathlib import Path

import pytest

from app.formats.reading.tables.mapping.document import read_mapping
from app.formats.reading.tables.report import TableError
from tests.formats.reading.samples import codes
from tests.formats.reading.tables.outlines import imported, outline

TEXT = Path(__file__).with_name("erp_tables.txt").read_text(encoding="utf-8")
CASES = {lines[0]: lines[1:] for case in TEXT.split("\n## ")[1:] for lines in [case.strip().splitlines()]}


def parts(lines):
    """Return a case's table, its `copies`, and its lines of each mark."""
    marked = {mark: [line[len(mark) + 1 :] for line in lines if line.startswith(f"{mark} ")] for mark in "=?!"}
    copies = next((int(line.split()[1]) for line in lines if line.startswith("copies ")), None)
    return "\n".join(line for line in lines if not line.startswith(("= ", "? ", "! ", "copies "))), copies, marked


@pytest.mark.parametrize("name", CASES)
def test_a_table_is_read_rightly_or_asked_about(name):
    table, copies, marked = parts(CASES[name])
    columns = {}
    for key, _, setting in (answer.partition("=") for answer in marked["?"]):
        with pytest.raises(TableError) as refusal:
            imported(table, copies=copies, columns=columns)
        offered = [choice.parameters["columns"] for each in refusal.value.reading.questions for choice in each.choices]
        assert any(setting.startswith(choice.get(key, "none")) for choice in offered), str(refusal.value)
        assert '"columns"' in str(refusal.value)
        columns[key] = setting
    instance, reading = imported(table, copies=copies, columns=columns)
    assert [outline(instance)] == marked["="]
    assert set(marked["!"]) <= codes(instance)

    # The page remembers a reading, and sends it with the next file that has these titles.
    remembered = {column.key: column.setting for column in reading.sheets[0].columns}
    if "left_out" not in marked["!"]:
        assert [outline(imported(table, copies=copies, columns=remembered)[0])] == marked["="]
        mapping = read_mapping(reading.mapping)
        assert [outline(imported(table, copies=copies, mapping=mapping, strict=False)[0])] == marked["="]


@pytest.mark.parametrize(
    ("title", "copies"),
    [
        *((title, 2500) for title in ("Qty (x1000)", "Qty (k)", "Qty ('000)", "Qty (000s)", "Demand in thousands")),
        *((title, 2500) for title in ("Menge [Tsd. Stk]", "Menge (in 1.000)", "Qty x 1,000", "qty_k")),
        ("Qty (dozens)", 30),
        ("Qty (100s)", 250),
    ],
)
def test_a_quantity_may_be_counted_in_multiples(title, copies):
    instance, _ = imported(f'Part,"{title}",Op,Machine,Time\nA,2.5,10,Press,2')
    assert outline(instance) == f"A×{copies}: Press 2"


@pytest.mark.parametrize("title", ["Qty (pcs)", "Qty week", "Qty 100", "Quantity (stock)", "Qty (kg)"])
def test_other_endings_do_not_multiply_a_quantity(title):
    instance, _ = imported(f"Part,{title},Op,Machine,Time\nA,5,10,Press,2", columns={title: "quantity"})
    assert outline(instance) == "A×5: Press 2"
