"""The fields of the shop floor in JSON: what they mean, what is refused, and that they read back as written."""

import json
from copy import deepcopy
from dataclasses import replace
from datetime import date
from fractions import Fraction

import pytest

from app.formats.reading import calendars, changeovers
from app.formats.reading.definitions.instances import INSTANCE
from app.formats.reading.definitions.shops import CALENDAR, SHOP
from app.formats.reading.documents import parse_json, read_instance, read_shop
from app.formats.reading.files import read_file
from app.formats.writing.instances import instance_document
from app.formats.writing.numbers import dumps
from app.shop.clock import refine
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.model import Calendar, ChangeoverRule, Shift, Step
from app.shop.orders import Moment, Order
from tests.doors import DOORS, WEEKDAYS, doors
from tests.floors import random_floor
from tests.formats.reading.samples import assert_names

GONE = object()
STEP = "shop.job_types[0].operations"


def changed(changes, document=DOORS):
    """Return the document with a value at each path, such as "orders[0].due"."""
    document = deepcopy(document)
    for path, value in changes.items():
        *parents, last = (
            int(key) if key.isdigit() else key for key in path.replace("]", "").replace("[", ".").split(".")
        )
        holder = document
        for key in parents:
            holder = holder[key]
        if value is GONE:
            del holder[last]
        elif isinstance(holder, list) and last == len(holder):
            holder.append(value)
        else:
            holder[last] = value
    return document


def read(document, **choices):
    return read_instance(parse_json(json.dumps(document)), Limits(), **choices)


def refusal(document):
    with pytest.raises(InputError) as caught:
        read(document)
    return caught.value


def test_every_field_is_read():
    """The tick is a tenth of a minute, and time 0 is Monday at 06:00. Friday ends after 4 days and 18 hours."""
    instance = read(DOORS)
    shop, (door,) = instance.shop, instance.shop.job_types
    assert (shop.machine_names, shop.ticks_per_unit) == (("Mill 1", "Mill 2", "Booth", "Bench"), 10)
    assert door.transfer_batch == 20
    assert door.steps == (
        Step(((0, 90), (1, 75)), "Mill", setups=((0, 450), (1, 600)), number="10"),
        Step(((2, 20),), "Paint", family="white", wait=1200, uninterrupted=True),
        Step(((3, 30),), "Pack", setups=((3, 50),)),
    )
    assert shop.changeovers == (ChangeoverRule(100, (2,)), ChangeoverRule(400, (2,), "black", "white"))
    assert shop.calendars == (Calendar("Two shifts", (Shift((0, 1, 2, 3, 4), 360, 1320),), None, (date(2027, 1, 6),)),)
    assert instance.orders[0] == Order("SO-1", 0, 120, None, Moment(114 * 600, "2027-01-08"), 2, (40, 20))
    assert instance.orders[1].release.ticks == 30 * 600
    assert instance.set_up_for == ((0, (0, 0)), (2, "black"))
    assert [(span.machine, span.begins.ticks, span.ends.ticks) for span in instance.downtime] == [(1, 15600, 19200)]
    assert (instance.multiplicities, instance.warnings) == ((420,), ())
    assert instance.start.isoformat() == "2027-01-04T06:00:00+01:00"


@pytest.mark.parametrize(
    ("field", "written", "minutes"),
    [
        ("due", "2027-01-04", 18 * 60),
        ("release", "2027-01-05", 18 * 60),
        ("due", "2027-01-04T24:00", 18 * 60),
        ("due", "2027-01-04 7:30", 90),
        ("due", "2027-01-04T06:00:00.123Z", 60),
        ("due", "2027-01-04T06:00-05:00", 6 * 60),
        ("due", "2027-01-04T06:00:20", Fraction(1, 3)),
        ("due", "2027-03-28", 84 * 1440 - 360 - 60),  # the clocks go forward on that day
        ("due", "2027-01-01", -2 * 1440 - 360),
        ("due", -7.25, Fraction(-29, 4)),
        ("due", 0.30000000000000004, Fraction(3, 10)),
    ],
)
def test_a_moment_is_exact(field, written, minutes):
    instance = read(changed({f"orders[0].{field}": written}))
    assert Fraction(getattr(instance.orders[0], field).ticks, instance.shop.ticks_per_unit) == minutes


def test_the_date_that_erp_systems_write_for_never_is_taken():
    instance = read(changed({"orders[0].due": "9999-12-31", "downtime[0].to": "9999-12-31T23:59:59"}))
    assert instance.orders[0].due.ticks > 7_900 * 365 * 1440 * instance.shop.ticks_per_unit


def test_an_instance_takes_a_finer_tick_than_its_stored_shop_and_a_number_may_show_it():
    """A shift from 06:20 begins a third of an hour after the start, which an answer shows as 0.333333."""
    shift = {"days": ["Mon", "tuesday"], "from": "6:20", "to": "14:00:00"}
    weld = {"name": "Tank", "operations": [{"times": {"Welder": 2}}]}
    shop = read_shop({"time_unit": "h", "job_types": [weld], "calendars": [{"shifts": [shift]}]}, Limits())
    order = {"name": "A", "job_type": "Tank", "quantity": 1, "release": 0.333333}
    instance = read({"shop_id": "s", "start": "2027-01-04T06:00", "orders": [order]}, load_shop=lambda _: shop)
    assert (shop.ticks_per_unit, instance.shop.ticks_per_unit) == (1, 3)
    assert (instance.orders[0].release.ticks, instance.shop.job_types[0].steps[0].shortest) == (1, 6)


def test_a_null_is_a_field_left_out():
    nulls = {f"{STEP}[2].{key}": None for key in ("family", "wait", "uninterrupted", "number")}
    nulls |= {"orders[0].release": None, "multiplicities": None, "shop.calendars[0].machines": None}
    assert read(changed(nulls)) == read(DOORS)


def test_multiplicities_may_stand_beside_orders_only_as_their_sums():
    assert read(changed({"multiplicities": {"Door": 420}})) == read(DOORS)
    assert_names(refusal(changed({"multiplicities": {"Door": 400}})), "both")


SECOND_CALENDAR = {"name": "Nights", "shifts": [{"days": ["sun"], "from": "22:00", "to": "06:00"}]}
BAD = [
    ({"shop.time_zone": "Europe/Berln"}, "unknown_time_zone", "shop.time_zone", '"Europe/Berlin"'),
    ({"shop.time_zone": "Berlin"}, "unknown_time_zone", "shop.time_zone", '"Europe/Berlin"'),
    ({"shop.time_zone": "Europe"}, "unknown_time_zone", "shop.time_zone", "IANA"),
    ({"shop.time_unit": GONE}, "missing_field", "shop.time_unit", "calendars"),
    ({"shop.time_unit": GONE, "shop.calendars": GONE}, "missing_time_unit", "start", "time_unit"),
    ({"start": GONE}, "missing_start", "start", "calendars"),
    ({"start": GONE, "shop.calendars": GONE}, "missing_start", "orders[0].due", '"2027-01-08"'),
    ({"start": 0}, "invalid_date", "start", "ISO"),
    ({"start": "9999-12-31"}, "invalid_date", "start", "9000"),
    ({"orders[0].due": "08.01.2027"}, "invalid_date", "orders[0].due", 'Order "SO-1"'),
    ({"orders[0].due": "2027-02-30"}, "invalid_date", "orders[0].due", "no such day"),
    ({"orders[0].due": "2027-01-08+01:00"}, "invalid_date", "orders[0].due", "ISO"),
    ({"orders[0].due": "0001-01-01"}, "invalid_date", "orders[0].due", "1900"),
    ({"orders[0].due": 1e11}, "invalid_value", "orders[0].due", "9999"),
    ({"orders[0].due": True}, "invalid_value", "orders[0].due", "true"),
    ({"orders[1].name": "SO-1"}, "duplicate_name", "orders[1].name", "twice"),
    ({"orders[1].job_type": "Dor"}, "unknown_job_type", "orders[1].job_type", 'Did you mean "Door"'),
    ({"orders[1].quantity": None}, "missing_field", "orders[1].quantity", "SO-2"),
    ({"orders[1].quantity": 1.5}, "invalid_value", "orders[1].quantity", "whole"),
    ({"orders[1].weight": -1}, "invalid_value", "orders[1].weight", "-1"),
    ({"orders[1].due_date": 5}, "unknown_field", "orders[1].due_date", '"due"'),
    ({"orders[0].completed": [20, 40]}, "invalid_value", "orders[0].completed[1]", "cannot rise"),
    ({"orders[0].completed": [121]}, "invalid_value", "orders[0].completed[0]", "120"),
    ({"orders[0].completed": [4, 3, 2, 1]}, "invalid_value", "orders[0].completed", "3 steps"),
    ({"orders": GONE}, "missing_field", "multiplicities", '"orders"'),
    ({"downtime[0].machine": "Mill 3"}, "unknown_machine", "downtime[0].machine", "Did you mean"),
    ({"overtime[0].to": "2027-01-09T05:00"}, "invalid_span", "overtime[0].to", "before it begins"),
    ({"set_up_for.Both": "black"}, "unknown_machine", "set_up_for.Both", '"Booth"'),
    ({"set_up_for.Booth": {"job_type": "Door", "step": 4}}, "invalid_value", "set_up_for.Booth.step", "3 at most"),
    ({"shop.job_types[0].transfer_batch": 0}, "invalid_value", "shop.job_types[0].transfer_batch", "below 1"),
    ({"shop.job_types[0].transfer_batch": "all"}, "invalid_value", "shop.job_types[0].transfer_batch", '"order"'),
    ({f"{STEP}[0].setup.Booth": 1}, "unknown_machine", f"{STEP}[0].setup.Booth", "step's machines"),
    ({f"{STEP}[2].setup": -5}, "invalid_value", f"{STEP}[2].setup", "negative"),
    ({f"{STEP}[1].uninterrupted": "yes"}, "invalid_value", f"{STEP}[1].uninterrupted", "true or false"),
    ({"shop.changeovers[0].machines": ["Boot"]}, "unknown_machine", "shop.changeovers[0].machines[0]", '"Booth"'),
    ({"shop.changeovers[0].machines": []}, "invalid_value", "shop.changeovers[0].machines", "leave it out"),
    (
        {"shop.changeovers[2]": {"machines": ["Bench", "Booth"], "time": 11}},
        "conflicting_changeovers",
        "shop.changeovers[2].time",
        'changeover 1 takes 10 for the same change on "Booth"',
    ),
    ({"shop.calendars[1]": SECOND_CALENDAR}, "conflicting_calendars", "shop.calendars[1].machines", '"Two shifts"'),
    (
        {"shop.calendars[0].machines": ["Booth"], "shop.calendars[1]": SECOND_CALENDAR | {"machines": ["Booth"]}},
        "conflicting_calendars",
        "shop.calendars[1].machines",
        '"Booth" is in calendar "Two shifts"',
    ),
    ({"shop.calendars[0].shifts[0].to": "24:30"}, "invalid_value", "shop.calendars[0].shifts[0].to", "shift 1"),
    ({"shop.calendars[0].shifts[0].days": [1]}, "invalid_value", "shop.calendars[0].shifts[0].days[0]", '"mon"'),
    ({"shop.calendars[0].closed": ["Jan 6"]}, "invalid_date", "shop.calendars[0].closed[0]", "Jan 6"),
    # The booth is open for 16 hours at a time.
    ({f"{STEP}[1].times.Booth": 961}, "never_open", f"{STEP}[1]", "961 min and may not be interrupted"),
    ({"shop.calendars[0].shifts": []}, "never_open", f"{STEP}[1]", '"Booth"'),
    ({"orders[1].release": "2078-01-01"}, "plan_too_long", "orders[1]", "50 years"),
    # 2,609 weeks of 80 hours are 12.5 million minutes on each of the two mills, and a door takes 7.5 of them.
    ({"orders[1].quantity": 3_400_000}, "plan_too_long", f"{STEP}[0]", '"Mill 1" and "Mill 2"'),
]


@pytest.mark.parametrize(("changes", "code", "location", "words"), BAD, ids=[" ".join(each[1:3]) for each in BAD])
def test_bad_input_is_refused_with_its_place_and_cause(changes, code, location, words):
    error = refusal(changed(changes))
    assert (error.code, error.faults[0].location) == (code, location)
    assert words in error.faults[0].message


def test_work_that_only_just_fits_is_taken():
    read(changed({f"{STEP}[1].times.Booth": 960}))
    read(changed({"orders[1].quantity": 3_300_000}))


def test_one_long_stretch_of_overtime_holds_only_so_many_uninterrupted_copies():
    def ordering(quantity):
        overtime = [{"machine": "Booth", "from": "2027-01-09", "to": "2027-01-10"}]
        order = {"name": "SO-1", "job_type": "Door", "quantity": quantity}
        return changed({f"{STEP}[1].times.Booth": 1200, "overtime": overtime, "orders": [order]})

    read(ordering(2))
    assert refusal(ordering(3)).code == "plan_too_long"


@pytest.mark.parametrize(
    ("limits", "limit", "count", "code"),
    [
        (INSTANCE.fields["orders"].kind.schema, "maxItems", 2, "too_many_orders"),
        (vars(changeovers), "MAX_RULES", 2, "too_many_rules"),
        (vars(changeovers), "MAX_FAMILIES", 2, "too_many_families"),
        (INSTANCE.fields["downtime"].kind.schema, "maxItems", 1, "too_many_spans"),
        (SHOP.fields["calendars"].kind.schema, "maxItems", 1, "too_many_calendars"),
        (CALENDAR.fields["shifts"].kind.schema, "maxItems", 1, "too_many_shifts"),
        (vars(calendars), "MAX_CLOSED_DATES", 1, "too_many_dates"),
    ],
)
def test_each_limit_holds_exactly(monkeypatch, limits, limit, count, code):
    monkeypatch.setitem(limits, limit, count)
    read(DOORS)
    monkeypatch.setitem(limits, limit, count - 1)
    assert refusal(DOORS).code == code


@pytest.mark.parametrize(
    ("changes", "code", "location", "words"),
    [
        ({"shop.changeovers[1].to": "White"}, "unknown_family", "shop.changeovers[1].to", 'nearest name is "white"'),
        ({"set_up_for": GONE}, "unknown_family", "shop.changeovers[1].from", '"black"'),
        ({"set_up_for.Bench": "whit"}, "unknown_family", "set_up_for.Bench", '"white"'),
        ({"shop.changeovers[1].from": "white"}, "rule_unused", "shop.changeovers[1]", "within the family"),
        ({"shop.calendars[0].machines": ["Booth"]}, "overtime_unused", "overtime[0]", "always open"),
        ({f"{STEP}[1].wait": 1 / 3}, "time_rounded", f"{STEP}[1].wait", "0.333333"),
    ],
)
def test_what_is_likely_a_slip_gets_a_warning(changes, code, location, words):
    (warning,) = read(changed(changes)).warnings
    assert (warning.code, warning.location, words in warning.message) == (code, location, True)


def test_a_file_keeps_all_of_an_instance_and_may_leave_the_quantities_to_copies():
    assert read_file(json.dumps(DOORS).encode("utf-16"), Limits()) == read(DOORS | {"name": None})
    instance = read_file(json.dumps(changed({"orders": GONE})).encode(), Limits(), copies=7)
    assert (instance.multiplicities, instance.downtime) == ((7,), read(DOORS).downtime)
    with pytest.raises(InputError, match='needs a "start"'):
        read_file(json.dumps(DOORS["shop"]).encode(), Limits())


def test_an_instance_is_written_as_it_was_given():
    written = json.loads(dumps(instance_document(doors())))
    assert written == changed({"start": "2027-01-04T06:00:00+01:00", f"{STEP}[0].number": "10"})
    assert written["shop"]["calendars"][0]["shifts"][0]["days"] == WEEKDAYS


@pytest.mark.parametrize("seed", range(30))
def test_any_instance_reads_back_as_itself(seed):
    given = random_floor(seed)
    read = read_instance(parse_json(dumps(instance_document(given))), Limits())
    read = replace(read, warnings=(), shop=replace(read.shop, warnings=()))
    assert read == refine(given, read.shop.decimals, read.shop.subdivision)
