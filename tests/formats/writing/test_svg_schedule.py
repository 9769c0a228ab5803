from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from app.formats.writing.palette import colour
from tests.formats.writing.reports import ODD_NAMES, bracket_line, doors, named, one_after_another, report_of, written
from tests.shops import instance_of

SVG = "{http://www.w3.org/2000/svg}"


def chart(report, **filters):
    return ElementTree.fromstring(written(report, "svg", **filters))


def texts(root):
    return [text.text for text in root.iter(f"{SVG}text")]


def bars(root):
    return {bar[0].text: bar for row in root.iter(f"{SVG}g") for bar in row.iter(f"{SVG}rect")}


def test_each_operation_is_a_named_bar_to_scale():
    root = chart(bracket_line())
    drawn = bars(root)
    first, second, last = (
        float(drawn[tip].get("x"))
        for tip in (
            "Bracket #1, step 1 (Cut): 0 min to 4 min",
            "Bracket #1, step 2 (Mill): 4 min to 11.5 min",
            "Bracket #2, step 2 (Mill): 11.5 min to 19 min",
        )
    )

    assert len(drawn) == 6
    assert (second - first) / (last - first) == pytest.approx(4 / 11.5, abs=1e-3)
    assert drawn["Pin #1, step 1: 8 min to 8.25 min"].get("fill") == colour(2)
    assert {"Bracket line", "Saw", "Mill", "Idle", "Bracket", "Pin", "Fluid bound", "78.9%"} <= set(texts(root))


def test_filters_choose_the_rows_and_the_time():
    root = chart(bracket_line(), machines=["Saw"], start=4, end=8.1)

    assert len(bars(root)) == 2
    assert not {"Mill", "Fluid bound"} & set(texts(root))
    assert "Limited to machine Saw; the time from 4 min until 8.1 min." in texts(root)


@pytest.mark.parametrize("filters", [{"start": 19}, {"start": 1e300}, {"end": 0}, {"job_types": ["Not ordered"]}])
def test_an_empty_selection_says_so(filters):
    assert "There are no operations to show." in texts(chart(bracket_line(), **filters))


@pytest.mark.parametrize("name", [*ODD_NAMES, "\uffff"])
def test_names_stay_text(name):
    root = chart(named(name))
    printable = "".join(character if character.isprintable() else " " for character in name)

    assert {element.tag.removeprefix(SVG) for element in root.iter()} == {"svg", "title", "rect", "text", "path", "g"}
    assert root.find(f"{SVG}title").text == printable


@pytest.mark.parametrize(
    ("types", "steps", "machines", "copies"),
    [(1, 3, 3, 100_000), (12, 10, 20, 100), (300, 20, 30, 10), (40, 200, 5_000, 5), (100, 10, 10, 1)],
)
def test_it_stays_small_at_any_size(types, steps, machines, copies):
    rng = np.random.default_rng(0)
    routes = [[{int(rng.integers(machines)): int(rng.integers(1, 99))} for _ in range(steps)] for _ in range(types)]
    instance = instance_of(routes, [copies] * types)
    long_names = tuple(replace(job_type, name=job_type.name + "<" * 5000) for job_type in instance.shop.job_types)
    instance = replace(instance, shop=replace(instance.shop, job_types=long_names))
    data = written(one_after_another(instance) if types == 1 else report_of(instance), "svg")

    assert len(data) < 500_000
    assert len(ElementTree.fromstring(data).findall(f"{SVG}g")) == min(200, len(instance.shop.machines))


def test_a_dense_row_is_as_high_as_it_is_busy():
    """The two machines take turns, with three quarters of the time on the first. A row is 24 high."""
    root = chart(one_after_another(instance_of([[{0: 3}, {1: 1}]], [200_000])))
    heights = [
        {box.split("v")[1].split("h")[0] for box in row[0].get("d").split("M")[1:]} for row in root.iter(f"{SVG}g")
    ]

    assert heights == [{"18"}, {"6"}]


def test_a_limit_with_only_an_end_reads_well():
    assert "Limited to the time until 6 min." in texts(chart(bracket_line(), end=6))


def test_a_floor_has_dates_lots_changeovers_closed_time_and_due_dates():
    root = chart(doors())
    tips = [title.text for title in root.iter(f"{SVG}title")]

    assert {"Sat 27 Mar", "Mon 29 Mar", "SO-1 × 2", "Changeover", "Closed", "Past its due date"} <= set(texts(root))
    assert texts(root)[1].startswith("1 of 2 orders late · Ends Mon 29 Mar 2027 09:20")
    assert {"SO-1 × 2, step 0010 (Mill): Fri 26 Mar 2027 13:00 to Mon 29 Mar 2027 07:20", "SO-1 2 h late"} <= set(tips)
