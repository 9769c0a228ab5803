"""The fields of the whole factory in JSON: what they mean, what is refused, and that they read back as written."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from app.formats.reading.documents import parse_json, read_instance
from app.formats.reading.messages import Place
from app.formats.reading.moments import Timeline
from app.formats.reading.open_time import admit_work
from app.formats.reading.shops import with_job_types
from app.formats.writing.instances import instance_document
from app.formats.writing.numbers import dumps
from app.shop import limits
from app.shop.clock import refine
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.model import Receipt
from app.shop.orders import Moment, Pin, Running
from app.shop.resources import Machine, Pool
from app.store.packed_instances import PackedInstance, pack_instance, unpack_instance
from app.store.packing import pack_shop
from tests.factories import random_factory
from tests.formats.reading.samples import assert_names
from tests.formats.reading.test_floor_documents import GONE, changed, read, refusal
from tests.taps import TAPS

TURN, ANNEAL = (f"shop.job_types[0].operations[{step}]" for step in (0, 1))
FIT = "shop.job_types[1].operations[0]"
EARLY = {"days": ["mon"], "from": "06:00", "to": "14:00"}


def taps(changes):
    return changed(changes, TAPS)


def test_every_field_is_read():
    """The tick is half a minute at most, so a tenth. Time 0 is Monday at 06:00."""
    instance = read(TAPS)
    shop, ((turn, anneal), (fit,)) = instance.shop, (each.steps for each in instance.shop.job_types)
    assert shop.ticks_per_unit == 10
    assert shop.operators == (
        Pool("Setter", 2),
        Pool("E1", 1, ("Turner", "Fitter")),
        Pool("E2", 1, ("Turner", "Fitter")),
    )
    assert (shop.tools, shop.lead_times) == ((Pool("Chuck"),), (("Washer", 14_405),))
    assert shop.machines == (
        Machine("Lathe", (("Turner", Decimal("0.5")),), (("Setter", 1),)),
        Machine("Oven", capacity=Decimal(50)),
        Machine("Bench"),
    )
    assert [(each.operators, each.machines) for each in shop.calendars] == [(("Setter", "E1"), None), (("E2",), None)]
    assert (turn.tools, turn.consumes, turn.operators) == (("Chuck",), (("Brass", Decimal("0.1")),), None)
    assert (anneal.size, anneal.operators, anneal.setup_operators) == (Decimal("0.4"), (), (("Turner", 1),))
    assert (fit.operators, fit.consumes) == ((("Fitter", 1),), (("Spindle", 1), ("Washer", 2)))
    spindles, first, second = instance.given_orders
    assert (spindles.running, spindles.completed_at) == ((Running(0, 0, 25),), (Moment(-600, "2027-01-04T05:00"),))
    assert (first.firm, first.split, first.customer, first.reference) == (True, False, "Plumbers", "4711")
    assert (second.after, second.to_stock) == (("SO-1",), False)
    assert instance.stock == (("Brass", 30), ("Spindle", 5), ("Washer", 100))
    assert instance.receipts == (Receipt("Washer", Decimal(20), Moment(18 * 600, "2027-01-05"), "PO-1"),)
    assert instance.pins == (Pin("SO-2/Spindle", 0, 0, Moment(24 * 600, "2027-01-05T06:00")),)
    assert [(span.machine, span.operator) for span in instance.downtime + instance.overtime] == [
        (None, "E2"),
        (None, "Setter 2"),
    ]


def test_the_instance_is_netted_and_warns_of_added_orders():
    """70 taps need 70 spindles, of which there are 5 + 40, and 140 washers, of which there are 100 + 20."""
    instance = read(TAPS)
    assert [(each.name, each.quantity, each.for_order, each.due) for each in instance.added_orders] == [
        ("SO-2/Spindle", 25, "SO-2", None)
    ]
    assert instance.purchases == (Receipt("Washer", Decimal(20), Moment(14_405)),)
    assert (instance.multiplicities, instance.job_count) == ((40, 70), 135)
    assert [(each.code, "SO-2/Spindle" in each.message) for each in instance.warnings] == [("orders_added", True)]


def test_it_reads_back_as_it_was_written_and_stored():
    instance = read(TAPS)
    document = instance_document(instance)
    assert "added_orders" not in document
    assert read_instance(parse_json(dumps(document)), Limits()) == instance
    packed = PackedInstance(pack_shop(instance.shop), instance.multiplicities, pack_instance(instance))
    assert unpack_instance(packed) == replace(instance, warnings=())


def test_an_added_order_that_has_begun_is_written_and_read_back():
    instance = read(TAPS)
    begun = replace(instance, added_orders=(replace(instance.added_orders[0], completed=(7,)),))
    assert read_instance(parse_json(dumps(instance_document(begun))), Limits()).added_orders == begun.added_orders


def test_a_finer_tick_keeps_every_time():
    instance = read(TAPS)
    finer = refine(instance, 3, 3)
    assert instance_document(finer) == instance_document(instance)
    assert finer.purchases[0].at.ticks == 300 * instance.purchases[0].at.ticks
    assert [each.at.ticks for each in (*finer.receipts, *finer.pins)] == [18 * 180_000, 24 * 180_000]


@pytest.mark.parametrize(
    "path", ["receipts[0].at", "pins[0].at", "orders[0].completed_at[0]", "orders[0].running[0].remaining"]
)
def test_each_new_time_may_call_for_a_finer_tick(path):
    assert read(taps({path: 0.125})).shop.ticks_per_unit == 1000


@pytest.mark.parametrize("seed", range(25))
def test_a_factory_that_has_a_plan_is_admitted_and_reads_back(seed):
    instance = random_factory(seed)
    admit_work(instance, Place())
    document = instance_document(instance)
    again = instance_document(read_instance(parse_json(dumps(document)), Limits()))
    assert again["shop"]["job_types"] == document["shop"]["job_types"]
    assert [again.get(key) for key in ("orders", "stock", "pins")] == [
        document.get(key) for key in ("orders", "stock", "pins")
    ]


def test_an_amount_is_rounded_down_so_that_thirds_buy_nothing():
    document = {
        "shop": {"job_types": [{"name": "A", "operations": [{"times": {"M": 1}, "consumes": {"Sheet": 2 / 3}}]}]},
        "multiplicities": {"A": 3},
        "stock": {"Sheet": 1.9999999999999998},
    }
    instance = read(document)
    assert (instance.purchases, instance.stock) == ((), (("Sheet", 2),))
    assert [(each.code, "0.666666" in each.message) for each in instance.warnings] == [("amount_rounded", True)]


def test_a_reference_that_a_data_frame_wrote_as_a_float_is_the_same():
    assert read(taps({"orders[1].reference": 4711.0})).orders[1].reference == "4711"


def test_the_last_pin_of_a_step_holds_and_an_empty_one_removes_it():
    instance = read(taps({"pins[1]": {"order": "SO-2/Spindle", "step": 1}}))
    assert (instance.pins, instance.unpinned) == ((), (Pin("SO-2/Spindle", 0),))


def test_an_order_of_the_plan_before_may_be_gone():
    document = taps({"orders[2].after": ["SO-0", "SO-1"], "pins[0].order": "SO-0"})
    instance = read(document, earlier_orders={"SO-0"})
    assert (instance.orders[2].after, instance.pins) == (("SO-1",), ())
    assert refusal(document).code == "unknown_order"


def test_a_replans_job_types_replace_and_add_on_its_tick():
    instance = read(TAPS)
    fields = parse_json(json.dumps({"job_types": [
        {"name": "Cap", "operations": [{"times": {"Lathe": 0.25}, "tools": ["Chuck"]}]},
        {"name": "Tap", "operations": [{"times": {"Bench": 3}, "consumes": {"Cap": 1}}]},
    ]}))  # fmt: skip
    shop = with_job_types(Timeline(instance.shop, instance.start, fields, Place()).shop, fields, Limits())
    assert [(each.name, each.steps[0].times) for each in shop.job_types] == [
        ("Spindle", ((0, 600),)),
        ("Tap", ((2, 300),)),
        ("Cap", ((0, 25),)),
    ]
    fields["job_types"][0]["operations"][0]["consumes"] = {"Tap": 1}
    with pytest.raises(InputError, match="cycle"):
        with_job_types(shop, fields, Limits())


@pytest.mark.parametrize(
    ("changes", "code", "location", "words"),
    [
        (
            {f"{FIT}.operators": {"Fiter": 1}},
            "unknown_role",
            f"{FIT}.operators.Fiter",
            ['"Tap", step 1', 'mean "Fitter"'],
        ),
        ({f"{FIT}.operators.Fitter": 1.5}, "invalid_value", f"{FIT}.operators.Fitter", ["whole crew"]),
        ({f"{FIT}.operators.Fitter": 0.0001}, "invalid_value", f"{FIT}.operators.Fitter", ["0.001"]),
        ({f"{FIT}.operators": ["Fitter"]}, "invalid_value", f"{FIT}.operators", ["map from role"]),
        ({"shop.operators": GONE}, "unknown_role", f"{ANNEAL}.setup_operators.Turner", ['no "operators"']),
        (
            {"shop.machine_properties.Lathe.setup_operators": {"setter": 1}},
            "unknown_role",
            "shop.machine_properties.Lathe.setup_operators.setter",
            ['"Lathe"', 'mean "Setter"'],
        ),
        ({"shop.machine_properties.Owen": {}}, "unknown_machine", "shop.machine_properties.Owen", ['mean "Oven"']),
        (
            {"shop.machine_properties.Oven.capacity": 0},
            "invalid_value",
            "shop.machine_properties.Oven.capacity",
            ["more than 0"],
        ),
        ({f"{TURN}.tools": ["Chuk"]}, "unknown_tool", f"{TURN}.tools[0]", ['mean "Chuck"']),
        ({f"{TURN}.tools": ["Chuck", "Chuck"]}, "duplicate_name", f"{TURN}.tools[1]", ["one of each"]),
        ({"shop.operators[1].name": "Setter 2"}, "duplicate_name", "shop.operators[1].name", ['operators "Setter"']),
        ({"shop.tools[1]": {"name": "Turner"}}, "duplicate_name", "shop.tools[1].name", ["a skill"]),
        ({"shop.operators[0].count": 0}, "invalid_value", "shop.operators[0].count", ['"Setter"', "below 1"]),
        (
            {"shop.calendars[1].operators": ["Turner"]},
            "unknown_operator",
            "shop.calendars[1].operators[0]",
            ['"Turner"'],
        ),
        ({"shop.calendars[1].operators": ["E1"]}, "conflicting_calendars", "shop.calendars[1].operators", ['"E1"']),
        ({"shop.calendars[1].operators": []}, "invalid_value", "shop.calendars[1].operators", ["empty"]),
        ({"downtime[0].operator": "E22"}, "unknown_operator", "downtime[0].operator", ['mean "E2"']),
        ({"downtime[0].machine": "Lathe"}, "invalid_value", "downtime[0].operator", ["both"]),
        ({"downtime[0].operator": GONE}, "missing_field", "downtime[0].machine", ['"operator"']),
        ({f"{ANNEAL}.size": 50.5}, "copy_too_large", f"{ANNEAL}.size", ["50.5", '"Oven"', "capacity of 50"]),
        ({f"{ANNEAL}.times.Oven": 0}, "invalid_value", f"{ANNEAL}.times.Oven", ["oven"]),
        (
            {f"{TURN}.consumes.Tap": 1},
            "cycle",
            f"{TURN}.consumes.Tap",
            ['"Spindle" consumes "Tap", which consumes "Spindle"'],
        ),
        ({f"{TURN}.consumes.Spindle": 1}, "cycle", f"{TURN}.consumes.Spindle", ['"Spindle" consumes "Spindle"']),
        (
            {"orders[1].after": ["SO-2"]},
            "cycle",
            "orders[1].after",
            ['"SO-1" comes after "SO-2", which comes after "SO-1"'],
        ),
        ({"orders[1].after": ["SO-1"]}, "cycle", "orders[1].after", ['"SO-1" comes after "SO-1"']),
        (
            {"orders[0].after": ["SO-1"]},
            "cycle",
            "orders[0].after",
            ['"SO-1", which consumes "Spindle", which is made by order "WO-1"'],
        ),
        ({"orders[2].after": ["SO-11"]}, "unknown_order", "orders[2].after[0]", ['"SO-2"', 'mean "SO-1"']),
        ({f"{FIT}.operators.Fitter": None}, "invalid_value", f"{FIT}.operators.Fitter", ["not null"]),
        ({"shop.lead_times.Washer": None}, "invalid_value", "shop.lead_times.Washer", ["not null"]),
        ({"stock.Brass": -1}, "invalid_value", "stock.Brass", ['"Brass"', "negative"]),
        ({f"{TURN}.consumes.Brass": 1e-8}, "invalid_value", f"{TURN}.consumes.Brass", ["smaller unit"]),
        ({f"{TURN}.consumes.Brass": 1e12}, "too_much_material", "orders", ['"Brass"']),
        ({"receipts[0].at": GONE}, "missing_field", "receipts[0].at", ['"PO-1"']),
        ({"receipts[0].at": "9999-12-31"}, "plan_too_long", "receipts[0].at", ['"Washer"', "50 years"]),
        ({"shop.lead_times.Washer": 10**8}, "plan_too_long", "shop.lead_times.Washer", ["bought"]),
        ({"pins[0].order": "SO-2/Spindel"}, "unknown_order", "pins[0].order", ['mean "SO-2/Spindle"']),
        ({"pins[0].step": 3}, "invalid_value", "pins[0].step", ["2 at most"]),
        ({"pins[0].machine": "Bench"}, "invalid_value", "pins[0].machine", ['"Bench" cannot', '"Lathe"']),
        ({"pins[0].at": "2099-01-01"}, "plan_too_long", "pins", ['"SO-2/Spindle"']),
        ({"orders[0].running[0].machine": "Oven"}, "invalid_value", "orders[0].running[0].machine", ['"WO-1"']),
        ({"orders[0].completed_at": [0, 0]}, "invalid_value", "orders[0].completed_at[1]", ["no count"]),
        ({"orders[1].firm": "yes"}, "invalid_value", "orders[1].firm", ["true or false"]),
        (
            {"added_orders": [{"name": "X", "job_type": "Tap", "quantity": 1, "for_order": "SO"}]},
            "unknown_order",
            "added_orders[0].for_order",
            [],
        ),
        # Needs that are never met.
        ({f"{FIT}.operators.Fitter": 3}, "never_attended", FIT, ['takes 3 people for "Fitter"', "has 2"]),
        ({f"{FIT}.operators": {"Fitter": 2, "Turner": 0.1}}, "never_attended", FIT, ["takes 3 people", "has 2"]),
        ({f"{FIT}.operators.Fitter": 2}, "never_attended", FIT, ['2 "Fitter"', "at no time"]),
        ({f"{FIT}.operators": {"Fitter": 1, "Turner": 1}}, "never_attended", FIT, ["at no time"]),
        ({f"{FIT}.operators": {"Fitter": 0.6, "Turner": 0.6}}, "never_attended", FIT, ["at no time"]),
        ({f"{FIT}.times.Bench": 961, f"{FIT}.uninterrupted": True}, "never_attended", FIT, ["961 min", "long enough"]),
        ({f"{ANNEAL}.setup_operators.Turner": 2}, "never_attended", ANNEAL, ['"Oven" the changeover needs 2']),
        (
            {"shop.calendars[2]": {"machines": ["Bench"], "shifts": [EARLY | {"days": ["sun"]}]}},
            "never_attended",
            FIT,
            ["open"],
        ),
        (
            {f"{FIT}.times": {"Lathe": 1}, f"{FIT}.setup": 5, f"{FIT}.setup_operators": {"Setter": 3}},
            "never_attended",
            FIT,
            [],
        ),
        ({f"{FIT}.times.Bench": 10**6}, "plan_too_long", FIT, ["attended", "70 copies"]),
        (
            {f"{FIT}.times.Bench": 150_000, f"{TURN}.operators": {"Fitter": 1}, f"{TURN}.times.Lathe": 150_000},
            "plan_too_long",
            FIT,
            ['work of "Fitter"'],
        ),
    ],
)
def test_a_fault_is_refused_with_its_place_and_its_cause(changes, code, location, words):
    error = refusal(taps(changes))
    assert (error.code, error.faults[0].location) == (code, location)
    assert_names(error, *words)


@pytest.mark.parametrize(
    "changes",
    [
        {f"{FIT}.operators": {"Fitter": 0.5, "Turner": 0.5}},  # one person does both
        {f"{FIT}.operators": {"Fitter": 0.333334, "Turner": 0.333334, "E1": 0.333334}},
        {f"{FIT}.times.Bench": 960, f"{FIT}.uninterrupted": True},  # handed over at 14:00
        {f"{FIT}.operators.Fitter": 2, "overtime[0]": {"operator": "E2", "from": "2027-02-01", "to": "2027-02-05"}},
        {f"{ANNEAL}.size": 60, f"{ANNEAL}.times.Bench": 5},  # too large for the oven only
        {f"{ANNEAL}.times.Oven": 2 * 10**6},  # one load, where 65 in turn would take 250 years
        {
            f"{ANNEAL}.times.Oven": 2 * 10**6,
            f"{ANNEAL}.uninterrupted": True,
            "shop.job_types[0].transfer_batch": "order",
        },
        {f"{FIT}.setup_operators": {"Fitter": 3}},  # it has no changeover
        {
            f"{FIT}.setup_operators": {"Fitter": 3},
            f"{FIT}.setup": 5,
            "set_up_for": {"Bench": {"job_type": "Tap", "step": 1}},
        },
        {"receipts[1]": {"item": "Brass", "quantity": 1, "at": "9999-12-31"}},  # it is not needed
        {"orders[0].after": ["SO-1"], "orders[0].to_stock": False},
    ],
)
def test_what_has_a_plan_is_not_refused(changes):
    assert read(taps(changes)).operation_count


def test_one_person_cannot_fill_two_whole_needs_even_with_no_dates():
    step = {"times": {"Press": 5}, "operators": {"Feeder": 1, "Catcher": 1}}
    shop = {
        "operators": [{"name": "E1", "skills": ["Feeder", "Catcher"]}],
        "job_types": [{"name": "A", "operations": [step]}],
    }
    error = refusal({"shop": shop, "multiplicities": [1]})
    assert error.code == "never_attended"
    assert_names(error, '2 people for "Catcher" and "Feeder"', "has 1")
    assert read({"shop": shop, "multiplicities": [0]}).job_count == 0


def test_a_pin_to_a_machine_that_nobody_can_attend_is_refused():
    changes = {f"{TURN}.times.Mill": 1, "shop.machine_properties.Mill": {"operators": {"Setter": 3}}}
    assert read(taps(changes)).pins
    error = refusal(taps(changes | {"pins[0].machine": "Mill"}))
    assert (error.code, error.faults[0].location) == ("never_attended", "pins")


@pytest.mark.parametrize(
    ("changes", "code", "location"),
    [
        ({"shop.operators[0].count": limits.MAX_PEOPLE - 1}, "too_many_people", "shop.operators"),
        ({"shop.operators[0].count": 10**18}, "too_many_people", "shop.operators[0].count"),
        ({"shop.tools[1]": {"name": "Jig", "count": limits.MAX_TOOLS}}, "too_many_tools", "shop.tools"),
        ({"stock": dict.fromkeys(range(limits.MAX_ITEMS + 1), 1)}, "too_many_items", "stock"),
        ({"receipts": [0] * (limits.MAX_RECEIPTS + 1)}, "too_many_receipts", "receipts"),
        ({"pins": [0] * (limits.MAX_PINS + 1)}, "too_many_pins", "pins"),
        ({f"{FIT}.operators": dict.fromkeys("abcdefghi", 1)}, "too_many_roles", f"{FIT}.operators"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_past_a_limit_is_refused(changes, code, location):
    error = refusal(taps(changes))
    assert (error.code, error.faults[0].location) == (code, location)


@pytest.mark.parametrize(
    ("changes", "code", "location", "words"),
    [
        ({"orders[0].weight": 3}, "weight_unused", "orders[0].weight", "no due date"),
        ({"shop.operators[1].skills[0]": "turner "}, "skill_unused", "shop.operators[1].skills", 'mean "Turner"'),
        ({"orders[0].firm": True}, "firm_unused", "orders[0].firm", "no due date"),
        ({"stock.Washer": GONE, "stock.Washers": 100}, "item_unused", "stock", 'mean "Washer" by "Washers"'),
        ({"receipts[0].item": "Nut"}, "item_unused", "receipts", '"Nut"'),
        ({"shop.lead_times.Spindle": 60}, "lead_time_unused", "shop.lead_times.Spindle", "made and not bought"),
        ({f"{FIT}.consumes.spindle ": 1}, "item_bought", f'{FIT}.consumes["spindle "]', 'mean "Spindle"'),
        ({"shop.calendars[0].operators": ["Setter 1", "E1"]}, "overtime_unused", "overtime[0]", "always on duty"),
    ],
)
def test_what_has_no_effect_is_warned_of(changes, code, location, words):
    (warning,) = (each for each in read(taps(changes)).warnings if each.code != "orders_added")
    assert (warning.code, warning.location) == (code, location)
    assert words in warning.message


def test_the_example_factory_has_nothing_to_warn_of_but_its_added_orders():
    instance = read(json.loads((Path(__file__).parents[3] / "examples" / "shops" / "gear-pumps.json").read_text()))
    assert [each.code for each in instance.warnings] == ["orders_added"]
    assert [(each.item, each.quantity) for each in instance.purchases] == [("Motor", 8)]
