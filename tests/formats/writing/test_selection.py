from decimal import Decimal

import pytest

from app.formats.writing.exports import MEDIA_TYPES, Selection, export
from app.shop.errors import InputError
from tests.formats.writing.reports import bracket_line, doors


@pytest.mark.parametrize(
    ("filters", "places"),
    [
        ({}, [0, 1, 2, 3, 4, 5]),
        ({"start": 4, "end": 8}, [1, 2]),
        ({"start": 3.999, "end": 8.001}, [0, 1, 2, 4]),
        ({"start": 8.25}, [1, 3, 5]),
        ({"start": 8.251}, [1, 3]),
        ({"end": 8.25}, [0, 1, 2, 4]),
        ({"end": 0}, []),
        ({"start": 19}, []),
        ({"start": -5, "end": 1e300}, [0, 1, 2, 3, 4, 5]),
        ({"start": Decimal("1e-999999999"), "end": Decimal("1e999999999")}, [0, 1, 2, 3, 4, 5]),
        ({"machines": ["Saw"]}, [0, 2, 4]),
        ({"machines": ["Idle", "Mill", "Mill"]}, [1, 3, 5]),
        ({"job_types": ["Pin"]}, [4, 5]),
        ({"job_types": ["Not ordered"]}, []),
        ({"job_types": ["Bracket"], "machines": ["Mill"], "start": 12}, [3]),
    ],
)
def test_a_filter_keeps_what_overlaps_it(filters, places):
    """The six operations run over 0-4, 4-11.5, 4-8, 11.5-19, 8-8.25 and 8.25-8.25."""
    report = bracket_line()

    assert Selection(**filters).within(report.instance).places(report).tolist() == places


@pytest.mark.parametrize("export_format", MEDIA_TYPES)
@pytest.mark.parametrize(
    ("filters", "location", "message"),
    [
        ({"machines": ["Mil"]}, "machine", 'no machine "Mil". Did you mean "Mill"?'),
        ({"job_types": ["Saw"]}, "job_type", 'no job type "Saw"'),
        ({"orders": ["Pins"]}, "order", 'no order "Pins". Did you mean "Pin"?'),
        ({"start": "2027-01-04"}, "from", 'no "start"'),
        ({"end": "Monday"}, "to", "a number or an ISO date"),
        ({"start": 5, "end": 4}, "to", "before"),
        ({"start": float("nan")}, "from", "finite"),
        ({"end": Decimal("Infinity")}, "to", "finite"),
    ],
)
def test_a_wrong_filter_is_refused_before_any_piece(export_format, filters, location, message):
    with pytest.raises(InputError) as refusal:
        export(bracket_line(), export_format, Selection(**filters))

    assert refusal.value.faults[0].location == location
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("filters", "places"),
    [
        ({"orders": ["SO-2"]}, [4, 5]),
        ({"end": "2027-03-26"}, [0]),
        ({"start": "2027-03-29T08:20"}, [3, 5]),
        ({"start": "2027-03-29T06:20:00 00:00", "end": "9999-12-31"}, [3, 5]),
        ({"start": "67.333333"}, [3, 5]),
    ],
)
def test_a_filter_takes_orders_dates_and_the_numbers_that_answers_show(filters, places):
    report = doors()
    assert Selection(**filters).within(report.instance).places(report).tolist() == places
