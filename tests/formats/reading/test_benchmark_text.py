from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.shop.limits import Limits
from app.shop.model import Shop
from tests.formats.reading.samples import assert_names, codes, contents, read, refusal

FLEXIBLE = Shop.numbered([[{0: 3, 1: 5}, {2: 4}], [{1: 2}, {0: 6, 2: 1}]])
CLASSIC = Shop.numbered([[{0: 5}, {1: 0}, {2: 7}], [{2: 4}, {0: 6}, {1: 8}]])
TAILLARD = "Nb of jobs, Nb of Machines, Time seed\n2 3 11 22 18 18\nTimes\n5 0 7\n4 6 8\nMachines\n1 2 3\n3 1 2\n"


@pytest.mark.parametrize(
    ("text", "shop"),
    [
        ("2 3\n2 2 0 3 1 5 1 2 4\n2 1 1 2 2 0 6 2 1", FLEXIBLE),
        ("2\t3\t1.5 \r\n 2  2 1 3 2 5  1 3 4 \r\n 2  1 2 2  2 1 6 3 1 \r\n\r\n", FLEXIBLE),
        ("2 3 1,5\n2 2 1 3.0 2 5 1 3 4 # first\n// second\n2 1 2 2 2 1 6 3 1\n", FLEXIBLE),
        ("2 3 2 2 2 1 3 2 5 1 3 4 2 1 2 2 2 1 6 3 1", FLEXIBLE),
        ("2\n3\n2\n2 0 3 1 5\n1 2 4\n2\n1 1 2\n2 0 6 2 1\n", FLEXIBLE),
        ("2 3 2\n2 0 3\n1 5 1\n2 4 2\n1 1 2\n2 0 6\n2 1\n", FLEXIBLE),
        ("# jobs, machines, time\n2 3\n0 5 1 0 2 7\n2 4 0 6 1 8\n", CLASSIC),
        ("instance ab1\n+++++\n2x3 instance (Table 1)\n2 3\n1 5 2 0 3 7\n3 4 1 6 2 8\n+++++\n", CLASSIC),
        ("jobs\tmachines\n2\t3\n0\t5\t1\t0\t2\t7\n2\t4\t0\t6\t1\t8\n", CLASSIC),
        (TAILLARD, CLASSIC),
        ("2 3\nmachines:\n0 1 2\n2 0 1\ntimes:\n5 0 7\n4 6 8\n", CLASSIC),
        ("2 3\n5 0 7\n4 6 8\n1 2 3\n3 1 2\n", CLASSIC),
    ],
)
def test_each_layout_gives_the_same_routes(text, shop):
    instance = read(text, copies=10)
    assert instance.shop.job_types == shop.job_types
    assert (instance.multiplicities, instance.warnings) == ((10, 10), ())


def test_decimal_times_are_kept_and_machines_keep_the_files_numbers():
    assert contents(read("1 2\n1 2 0 1.5 1 0.25\n")) == {"J1": (1, [{"M0": Decimal("1.5"), "M1": Decimal("0.25")}])}


def test_a_numbering_that_cannot_be_told_is_said():
    assert codes(read("1 3\n2 1 1 5 1 2 5\n")) == {"numbering_assumed"}


def test_a_job_shop_with_a_second_visit_is_read_and_said():
    assert codes(read("1 3\n1 2 1 3 3 5\n", format="job-shop")) == set()
    assert codes(read("1 3\n0 2 0 3 2 5\n")) == {"format_assumed"}


def test_two_grammars_that_disagree_ask_for_the_format():
    """As a job shop, job 1 is 1 for 2 and then 2 for 1. In Taillard's layout, it is 1 for 1 and then 2 for 2."""
    text = "2 2\n1 2 2 1\n1 2 2 1\n"
    assert refusal(text).code == "ambiguous_format"
    assert contents(read(text, format="job-shop"))["J1"][1] == [{"M1": 2}, {"M2": 1}]
    assert contents(read(text, format="taillard"))["J1"][1] == [{"M1": 1}, {"M2": 2}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2 3 1.5\n2 2 1 3 2 5 1 3 4\n2 1 2 2 2 1 6\n", ["line 3", "ends too soon"]),
        ("2 3 1.5\n2 2 1 3 2 5 1 3\n2 1 2 2 2 1 6 3 1\n", ["line 2", "ends too soon"]),
        ("2 3 1.5\n2 2 1 3 2 5 1 7 4\n2 1 2 2 2 1 6 3 1\n", ["line 2", "machine 7"]),
        ("2 3 1.5\n2 2 1 3 2 5 1 3 4 9\n2 1 2 2 2 1 6 3 1\n", ["line 2", "goes on"]),
        ("2 3\n\n2 2 0 3 1 5 1 2 4\n2 1 1 2 2 0 6 3 1\n", ["line 4", "machines 0 and 3"]),
        ("1 2\n1 2 1 3 1 5\n", ["line 2", "machine 1 twice"]),
        ("1 3\n1 1 1 -3\n", ["line 2", "negative"]),
        ("1 3\n1 1 1 3O\n", ["line 2", '"3O"']),
        ("1 3\n1 1 1 1,200\n", ["line 2", '"1,200"']),
        ("3 3\n2 2 0 3 1 5 1 2 4\n2 1 1 2 2 0 6 2 1\n", ["line 3", "job 3"]),
        ("2 3\n0 5 1 0 2\n2 4 0 6 1 8\n", ["line 2", "job 1, step 3"]),
        ("2 3\n0 5 1 0 2 7\n2 4 9 6 1 8\n", ["line 3", "machine 9"]),
        (TAILLARD.replace("5 0 7", "5 0"), ["line 4", "2 numbers for 3 machines"]),
        (TAILLARD * 2, ["line 9", "one instance"]),
        ("999999999999 3\n1 1 1 1\n", ["ends too soon"]),
    ],
)
def test_a_wrong_file_is_refused_at_its_line(text, words):
    assert_names(refusal(text), *words)


def test_limits_hold():
    text = "2 3\n2 2 0 3 1 5 1 2 4\n2 1 1 2 2 0 6 2 1"
    assert read(text, Limits(max_machines=3, max_pairs=6)).operation_count == 4
    assert refusal(text, Limits(max_machines=2)).code == "too_many_machines"
    assert refusal(text, Limits(max_pairs=5)).code == "too_many_pairs"


STEPS = st.dictionaries(st.integers(0, 4), st.integers(6, 99), min_size=1)


@given(st.lists(st.lists(STEPS, min_size=1, max_size=4), min_size=1, max_size=4), st.integers(0, 1), st.randoms())
def test_line_breaks_may_fall_anywhere_after_the_header(routes, base, random):
    routes = [[{0: 7, 4: 8}, *route] for route in routes]
    numbers = []
    for route in routes:
        numbers.append(len(route))
        for step in route:
            numbers += [len(step), *(n for machine, time in step.items() for n in (machine + base, time))]
    text = f"{len(routes)} 5\n" + "".join(str(number) + random.choice(" \t\n") for number in numbers)
    assert read(text).shop.job_types == Shop.numbered(routes).job_types


@pytest.mark.parametrize(
    "text",
    [
        "3 4\n0 5 2 7\n1 3 0 2 1 4\n3 6\n",
        "3 4\n2 0 5 2 7\n3 1 3 0 2 1 4\n1 3 6\n",
        "3 4\n0 5 2 7 -1 -1\n1 3 0 2 1 4 -1 -1\n3 6 -1 -1\n",
        "job  machine time\n---  ------------\n0  0 5 2 7\n1  1 3 0 2 1 4\n2  3 6\n",
    ],
    ids=["pairs", "counted", "ended", "numbered"],
)
def test_a_job_shops_routes_may_differ_in_length(text):
    instance = read(text)
    routes = [[{"M0": 5}, {"M2": 7}], [{"M1": 3}, {"M0": 2}, {"M1": 4}], [{"M3": 6}]]
    assert ([route for _, route in contents(instance).values()], codes(instance)) == (routes, {"format_assumed"})


def test_uneven_routes_keep_to_their_lines_where_the_numbers_would_also_fit_even_ones():
    assert [len(route) for _, route in contents(read("2 2\n0 5 1 3 0 2\n1 4\n")).values()] == [3, 1]
