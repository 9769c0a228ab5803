"""What an import says of the columns and sheets that it does not read."""

import pytest

from tests.formats.reading.samples import codes, workbook
from tests.formats.reading.tables.outlines import imported, outline
from tests.formats.reading.tables.test_shop_floor import START, document, refusal, rows

STEPS = ["A,5,10,Saw,2", "A,5,20,Mill,3", "B,7,10,Saw,4", "B,7,20,Mill,1"]


def routing_with(title, cells):
    lines = (f'{step},"{cell}"' for step, cell in zip(STEPS, cells.split("|"), strict=True))
    return f"Part,Qty,Op,Machine,Time (min),{title}\n" + "\n".join(lines)


DOUBTFUL = [
    ("Stav", "hotovo|čeká|čeká|čeká"),
    ("状态", "完成|等待|等待|等待"),
    ("Aktywny", "tak|tak|nie|tak"),
    ("Outsourced", "x|||"),
    ("Dodání", "2027-01-08|2027-01-08|2027-01-11|2027-01-11"),
    ("Współczynnik", "0.8|1|1|0.9"),
    ("Zmetky", "2%|0%|1%|0%"),
    ("Seřízení", "0:30:00|0:45:00|0:30:00|1:00:00"),
    ("Tool", "FX-100|||FX-200"),
    ("Tool ID", "17|18|19|20"),
    ("Supplier lead time", "5|5|10|10"),
    ("Priority", "1|1|2|2"),
    ("Navazuje", "||A|A"),
]


@pytest.mark.parametrize(("title", "cells"), DOUBTFUL)
def test_a_column_is_doubted_for_its_cells_and_every_answer_settles_it(title, cells):
    table = routing_with(title, cells)
    instance, reading = imported(table + "\nTotal,,,,10,", start=START)
    assert outline(instance) == "min A×5: Saw 2 > Mill 3; B×7: Saw 4 > Mill 1"
    assert (instance.warnings[0].code, instance.warnings[0].location) == (
        "may_change_plan",
        f'line 1, column "{title}"',
    )
    assert [column.may_change_plan for column in reading.sheets[0].columns] == [False] * 5 + [True]

    (question,) = refusal(table, start=START, strict=True).reading.questions
    assert {"columns": {title: "ignore"}} in [choice.parameters for choice in question.choices]
    for choice in question.choices:
        assert "may_change_plan" not in codes(imported(table, start=START, strict=True, **choice.parameters)[0])


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Uwagi", "check the edges for burrs first|ask Anna before you start||use the new blade from stores"),
        ("Notes", "urgent|||urgent"),
        ("Unit price", "4.5|4.5|7|7"),
        ("Cena", "4,50 €|4,50 €|7,00 €|7,00 €"),
        ("Drawing No", "4711|4711|4712|4712"),
        ("Rysunek", "Z-4711-A|Z-4711-A|Z-4712-C|Z-4712-C"),
        ("Výkres", "880041|880041|880057|880057"),
        ("Row ID", "1|2|3|4"),
        ("Created on", "2026-01-08|2026-01-08|2026-03-11|2026-03-11"),
        ("Jednostka", "pcs|pcs|pcs|pcs"),
    ],
)
def test_free_text_prices_and_drawing_numbers_are_not(title, cells):
    assert codes(imported(routing_with(title, cells), strict=True)[0]) == {"unused_column"}


def test_a_sheet_that_was_not_read_is_doubted_if_it_is_about_the_shop():
    sheets = {"Routing": rows(routing_with("Notes", "|||")), "Prices": rows("Part,Price\nA,5\nB,9")}
    sheets["Poruchy"] = rows("Stroj,Kdy\nSaw,2027-01-05")
    instance, _ = imported(workbook(**sheets))
    assert [(each.code, each.location) for each in instance.warnings if "!" not in each.location] == [
        ("may_change_plan", "Poruchy"),
        ("unused_sheet", "Prices"),
    ]
    (question,) = refusal(workbook(**sheets), strict=True).reading.questions
    assert {"routing", "downtime", "ignore"} <= {choice.parameters["sheets"]["Poruchy"] for choice in question.choices}


def test_a_value_that_cannot_be_read_is_refused_under_strict():
    table = routing_with("Due", "ASAP|||")
    assert "left_out" in codes(imported(table)[0])
    assert refusal(table, strict=True).code == "invalid_date"


def test_like_warnings_are_folded_into_one():
    table = "Part,Machine,Time\n" + "".join(f"P{number},Saw,2\n" for number in range(1000))
    (notice,) = imported(table)[0].warnings
    assert (notice.code, notice.location) == ("order_assumed", "line 2")
    assert '"P0"' in notice.message
    assert "999 more places" in notice.message


def test_no_column_of_dates_is_offered_as_the_machine():
    table = "Product,Sequence,Kde,Od,Hrs worked\nA,1,10,2027-01-04 00:00,4.5\nA,2,20,2027-01-05 00:00,3.5\n"
    offered = [choice.parameters["columns"] for each in refusal(table).reading.questions for choice in each.choices]
    assert offered == [{"Kde": "machine"}]


def test_a_table_in_another_language_can_be_made_the_routing_by_answers():
    files = ("postup.csv", "Výrobek,Stroj,Minuty\nA,Pila,2.5\n"), ("orders.csv", "Product,Quantity\nA,4\n")
    choices = {"sheets": {"postup": "routing"}, "columns": {}}
    assert {"sheets": choices["sheets"]} in [each.parameters for each in refusal(*files).reading.questions[0].choices]
    for answer in ({"Výrobek": "job_type"}, {"Minuty": "time"}):
        (question,) = refusal(*files, **choices).reading.questions
        assert {"columns": answer} in [choice.parameters for choice in question.choices]
        choices["columns"] |= answer
    assert outline(imported(*files, **choices)[0]) == "A×4: Pila 2.5"


@pytest.mark.parametrize(
    ("weights", "read"),
    [("3 1 2", [3, None, 2]), ("12.5 0.4 12.5", [None] * 3), ("80 45 60", [None] * 3), ("3 8 3", [None] * 3)],
)
def test_kilograms_are_no_weight_of_lateness(weights, read):
    lines = (
        f"S{at},{part},5,2027-01-08,{weight}"
        for at, (part, weight) in enumerate(zip("ABA", weights.split(), strict=True))
    )
    orders = "Order,Part,Qty,Due,Weight\n" + "\n".join(lines)
    found = document(("routing.csv", "Part,Op,Machine,Time (h)\nA,1,M,1\nB,1,M,1"), ("orders.csv", orders))
    assert [order.get("weight") for order in found["orders"]] == read


@pytest.mark.parametrize("title", ["Requested Date", "Customer request date", "Date wanted", "Kundenwunschdatum"])
def test_the_only_date_that_a_customer_asks_for_is_the_due_date(title):
    orders = f"Order,Part,Qty,Order date,{title}\nS1,A,5,2026-12-01,2027-01-08"
    found = document(("routing.csv", "Part,Op,Machine,Time (h)\nA,1,M,1"), ("orders.csv", orders))
    assert found["orders"][0]["due"] == "2027-01-08"
