"""A mapping's queries: what they can do, what they cannot, and where their faults are said to be."""

import pytest

from app.formats.reading.tables.mapping import queries
from app.formats.reading.tables.report import TableError
from tests.formats.reading.samples import codes, workbook
from tests.formats.reading.tables.outlines import imported, outline

STEPS = "steps.csv", "part,no,line,pieces\n007,10,1,7\n007,20,2,7\n8,10,2,30"
LINES = "lines.csv", "id;label;speed\n1;Filler;2\n2;Capper;3,5"
ROUTING = """
    SELECT part AS job_type, no AS step, label AS machine, pieces / speed AS "time:min"
    FROM steps JOIN lines ON lines.id = steps.line"""
PLAIN = "routing.csv", "Part,Op,Machine,Time\nA,10,Saw,4"


def refusal(*tables, **queries):
    with pytest.raises(TableError) as caught:
        imported(*tables, queries=queries)
    return caught.value


def test_a_query_joins_by_id_and_divides_exactly():
    """7 pieces at 2 a minute take 3.5, and not SQLite's 3. The part 007 is not the number 7."""
    instance, reading = imported(STEPS, LINES, queries={"routing": ROUTING})
    assert outline(instance) == "min 007×1: Filler 3.5 > Capper 2; 8×1: Capper 8.571429"
    assert [(each.name, each.kind, each.queried) for each in reading.sheets] == [
        ("routing query", "routing", False),
        ("steps", None, True),
        ("lines", None, True),
    ]


def test_a_file_for_each_product_points_at_its_own_cell():
    query = "SELECT 'Pin' AS job_type, * FROM pin UNION ALL SELECT 'Rod', * FROM rod"
    pin = "pin.csv", "Op,Machine,Time\n1,Saw,2"
    assert outline(imported(pin, ("rod.csv", "Op,Machine,Time\n1,Mill,1.5"), queries={"routing": query})[0]) == (
        "Pin×1: Saw 2; Rod×1: Mill 1.5"
    )
    error = refusal(pin, ("rod.csv", "Op,Machine,Time\n1,Mill,1.5\n2,Saw,-3"), routing=query)
    assert error.faults[0].location == 'rod!line 3, column "Time"'


def test_a_fault_in_a_computed_value_names_the_row_that_it_came_from():
    error = refusal(STEPS, ("lines.csv", "id,label,speed\n1,Filler,2\n2,Capper,0"), routing=ROUTING)
    assert [fault.location for fault in error.faults] == ["steps!line 3", "steps!line 4"]
    assert 'in the query for "routing", column "time:min"' in error.faults[0].message


@pytest.mark.parametrize("cell", ["fast", "1O", "#N/A"])
def test_a_word_is_never_calculated_with_as_zero(cell):
    error = refusal(STEPS, ("lines.csv", f"id,label,speed\n1,Filler,2\n2,Capper,{cell}"), routing=ROUTING)
    assert error.faults[0].location == 'lines!line 3, column "speed"'


def test_dates_that_could_be_two_days_are_asked_about_before_they_are_compared():
    orders = "orders.csv", "Part,Qty,Entered\nA,1,02/01/2027"
    (question,) = refusal(
        PLAIN, orders, orders="SELECT Part, Qty FROM orders WHERE Entered > '2027-01-15'"
    ).reading.questions
    assert question.choices[0].parameters == {"date_order": "dmy"}


@pytest.mark.parametrize(
    "dates", [("31.12.2026", "02.01.2027"), ("31 Dec 2026", "2 Jan 2027"), ('"Dec 31, 2026"', '"Jan 2, 2027"')]
)
def test_local_dates_compare_as_dates(dates):
    orders = "orders.csv", "Order,Part,Qty,Entered\nO1,A,1,{}\nO2,A,2,{}".format(*dates)
    query = "SELECT \"Order\", Part, Qty FROM orders WHERE Entered >= '2027-01-01'"
    assert outline(imported(PLAIN, orders, queries={"orders": query})[0]) == "A×2: Saw 4"


def test_a_table_with_a_kind_of_its_own_is_read_as_well():
    machines = "machines.csv", "Machine,Count\nSaw,2"
    query = "SELECT routing.* FROM routing JOIN machines USING (Machine)"
    instance, _ = imported(PLAIN, machines, queries={"routing": query}, sheets={"machines": "machines"})
    assert outline(instance) == "A×1: Saw 1 4|Saw 2 4"


def test_columns_that_no_query_uses_are_named():
    instance, _ = imported(PLAIN, queries={"routing": "SELECT Part, Machine, Time FROM routing"})
    assert 'no query uses "Op"' in instance.warnings[-1].message


def test_hidden_rows_that_a_query_reads_are_said():
    def hide(sheet):
        sheet.row_dimensions[2].hidden = True

    book = workbook(hide, Steps=[["Part", "Op", "Machine", "Time"], ["A", 10, "Saw", 4]])
    assert "hidden_rows" in codes(imported(book, queries={"routing": "SELECT * FROM Steps"})[0])


def test_a_lone_file_is_named_after_itself_or_is_data():
    query = "SELECT Part, Op, Machine, 2 * Time AS time FROM {}"
    assert outline(imported(PLAIN, queries={"routing": query.format("routing")})[0]) == "A×1: Saw 8"
    assert outline(imported(PLAIN[1], queries={"routing": query.format("data")})[0]) == "A×1: Saw 8"


def test_a_role_that_an_uploaded_column_is_given_follows_it():
    instance, _ = imported(PLAIN, queries={"routing": "SELECT * FROM routing"}, columns={"routing!Time": "time:h"})
    assert outline(instance) == "h A×1: Saw 4"


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ('SELECT Part, Op, "Mashine", Time FROM routing', 'no column "Mashine". Did you mean "Machine"?'),
        ("SELECT * FROM routings", 'no table "routings". Did you mean "routing"?'),
        ("SELECT FROM routing", "syntax error"),
        ("-- nothing", "must be one SELECT"),
    ],
)
def test_a_slip_in_a_query_is_named(query, words):
    error = refusal(PLAIN, routing=query)
    assert (error.code, error.faults[0].location) == ("invalid_query", "queries.routing")
    assert words in str(error)
    assert error.reading.sheets[0].table == "routing"


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM routing RETURNING *",
        "SELECT * FROM routing; DROP TABLE routing",
        "ATTACH '{file}' AS other",
        "VACUUM INTO '{file}'",
        "PRAGMA query_only = OFF",
        "SELECT load_extension('{file}')",
        "SELECT * FROM sqlite_master",
        "SELECT * FROM pragma_database_list",
    ],
)
def test_a_query_can_only_read_the_tables(query, tmp_path):
    error = refusal(PLAIN, routing=query.format(file=tmp_path / "made"))
    assert "must be one SELECT" in str(error)
    assert not list(tmp_path.iterdir())


ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "


@pytest.mark.parametrize(
    ("limit", "value", "query", "words"),
    [
        ("MOST_SECONDS", 0.05, "SELECT count(*) FROM n", "more than 0.05 seconds"),
        ("MOST_MEMORY_BYTES", 2**25, "SELECT zeroblob(500000) || i FROM n ORDER BY -i", "more than 32 MB"),
        ("most_cells", lambda _: 1000, "SELECT i FROM n", "larger than a table may be"),
    ],
)
def test_an_endless_query_is_stopped(limit, value, query, words, monkeypatch):
    monkeypatch.setattr(queries, limit, value)
    error = refusal(PLAIN, routing=ENDLESS + query)
    assert error.code == "query_too_large"
    assert words in str(error)
