"""The check under the rules of people, tools, ovens, materials and pins."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from app.shop.assignments import Assignments
from app.shop.check import check_operations, check_schedule
from app.shop.layout import Layout
from app.shop.lots import lots_of
from app.shop.model import ChangeoverRule, Receipt, Resumption
from app.shop.orders import Moment, Order, Pin
from app.shop.outcome import outcome_of
from app.shop.resources import Machine, Pool
from app.shop.sequences import Sequences
from tests.cylinders import cylinder_plan, cylinders, given
from tests.factories import factory_plan, random_factory
from tests.floors import resumed
from tests.plans import floor, plan, step

ONE, TWO, EACH = [Order("A", 0, 1)], [Order("A", 0, 2)], [Order("A", 0, 1), Order("B", 1, 1)]


def with_rows(schedule, *rows):
    """Each row is (resource, role, machine, share, start, end), by index."""
    resource, role, machine, share, start, end = np.array(rows, np.float64).reshape(-1, 6).T
    whole = (column.astype(np.int64) for column in (resource, role, machine, start, end))
    return replace(schedule, assignments=Assignments(next(whole), next(whole), next(whole), share, *whole))


def kinds(instance, schedule):
    return [violation.kind for violation in check_schedule(instance, schedule)]


def oven(routes, orders, capacity=3, **fields):
    instance = floor(routes, orders, **fields)
    machines = (Machine("Oven", capacity=Decimal(capacity)), *instance.shop.machines[1:])
    return replace(instance, shop=replace(instance.shop, machines=machines))


def test_the_plan_on_paper_is_feasible():
    assert check_operations(*given()) == []


@pytest.mark.parametrize(
    ("rows", "index", "change", "kind", "message"),
    [
        ("assignments", 0, {"resource": "Ann", "start": 2, "end": 3}, "assignment", 'from 2 to 3, but is no "Setter"'),
        ("assignments", 0, {"start": 0.5}, "changeover", 'needs 1 to change over and has 0.5 with 1 "Setter"'),
        ("assignments", 1, {"start": 1}, "changeover", "from no earlier than 1, when the last of its tools came"),
        ("assignments", 1, {"end": 9}, "tool", 'from 7 to 10 on machine "Lathe", which does not have a tool "Jig"'),
        (
            "assignments",
            3,
            {"end": 9},
            "off_duty",
            'Operator "Ann" is at machine "Lathe" from 4 to 9, but is off duty at 8',
        ),
        ("assignments", 4, {"share": 0.4}, "unattended", 'has 0.5 "Turner" for only 1 of the 3 that it takes'),
        ("assignments", 2, {"end": 5}, "overbooked", 'from 4 to 5, with shares of 1 at machine "Bench" and 0.5 at'),
        ("operations", 2, {"start": 23}, "unattended", 'starts at 23, when machine "Bench" lacks 1 "Turner"'),
    ],
)
def test_a_plan_that_breaks_one_rule_has_one_violation(rows, index, change, kind, message):
    changed = cylinder_plan()
    changed[rows][index] |= change
    (violation,) = check_operations(*given(plan=changed))
    assert (violation.kind, message in violation.message) == (kind, True), violation.message


def test_nothing_is_consumed_before_it_is_there():
    body = cylinders()
    body["shop"]["lead_times"]["Seal"] = 25
    (violation,) = check_operations(*given(body))
    assert (
        violation.message == 'Order "SO-1", copy 3, step 1 starts at 24 and consumes 2 of "Seal", when 0 is in stock.'
    )
    body["shop"]["lead_times"]["Seal"] = 24
    assert check_operations(*given(body)) == []
    body["shop"]["job_types"][0]["operations"][1]["wait"] = 1
    assert '"Rod"' in check_operations(*given(body))[0].message


def test_decimal_amounts_are_summed_exactly():
    """In floats, three tenths are more than 0.3. A step of time zero consumes as any other."""
    instance = floor([[step({0: 0}, consumes=(("Oil", Decimal("0.1")),))]], [Order("A", 0, 3)])
    schedule = plan(*[(0, 0, 0)] * 3)
    assert kinds(replace(instance, stock=(("Oil", Decimal("0.3")),)), schedule) == []
    short = replace(instance, stock=(("Oil", Decimal("0.299999")),), receipts=(Receipt("Oil", Decimal(1), Moment(1)),))
    assert kinds(short, schedule) == ["material"]


def test_thirds_of_a_person_are_a_whole_and_a_crew_is_different_people():
    third = step({0: 2, 1: 2, 2: 2}, operators=(("Man", Decimal("0.3334")),))
    instance = floor([[third]], [Order("A", 0, 3)], shop={"operators": (Pool("Man"),)})
    together = plan(*((machine, 0, 2) for machine in range(3)))
    assert kinds(instance, with_rows(together, *((0, 0, at, 0.333333, 0, 2) for at in range(3)))) == []
    assert kinds(instance, with_rows(together, *((0, 0, at, 0.334, 0, 2) for at in range(3)))) == ["overbooked"]

    crew = floor([[step({0: 2}, operators=(("Man", Decimal(2)),))]], ONE, shop={"operators": (Pool("Man", 3),)})
    role = crew.shop.roles.index("Man")
    handed_over = (0, role, 0, 1, 0, 2), (1, role, 0, 1, 0, 1), (2, role, 0, 1, 1, 2)
    assert kinds(crew, with_rows(plan((0, 0, 2)), *handed_over)) == []
    assert kinds(crew, with_rows(plan((0, 0, 2)), *handed_over[:2])) == ["unattended"]


@pytest.mark.parametrize(("uninterrupted", "expected"), [(False, []), (True, ["interrupted"])])
def test_work_pauses_while_its_person_is_away(uninterrupted, expected):
    work = step({0: 2}, operators=(("Man", Decimal(1)),), uninterrupted=uninterrupted)
    instance = floor([[work]], ONE, shop={"operators": (Pool("Man"),)})
    schedule = with_rows(plan((0, 0, 5)), (0, 0, 0, 1, 0, 1), (0, 0, 0, 1, 4, 5))
    assert kinds(instance, schedule) == expected
    assert lots_of(Sequences(Layout(instance), schedule)).busy.tolist() == [2]


def test_a_setup_is_due_again_when_the_tool_has_left_and_that_begins_a_lot():
    instance = floor([[step({0: 1}, setup=2, tools=("Jig",))]], TWO, shop={"tools": (Pool("Jig"),)})
    times, first = plan((0, 2, 3), (0, 6, 7)), (0, 0, 0, 1, 0, 3)
    stays, returns, late = (with_rows(times, first, (0, 0, 0, 1, back, 7)) for back in (3, 4, 5))
    assert [kinds(instance, each) for each in (stays, returns, late)] == [[], [], ["changeover"]]
    assert [len(lots_of(Sequences(Layout(instance), each))) for each in (stays, returns)] == [1, 2]
    outcome = outcome_of(instance, returns)
    assert (outcome.score.changeovers, outcome.changeover_time) == (1, 4)
    whole = replace(instance, given_orders=(Order("A", 0, 2, split=False),))
    assert [kinds(whole, each) for each in (stays, returns)] == [[], ["split"]]


def test_a_step_of_time_zero_needs_people_and_tools_only_for_its_changeover():
    needs = {"tools": ("Jig",), "operators": (("Man", Decimal(1)),)}
    shop = {"tools": (Pool("Jig"),), "operators": (Pool("Man"),)}
    assert kinds(floor([[step({0: 0}, **needs)]], TWO, shop=shop), plan((0, 0, 0), (0, 4, 4))) == []
    instance, times = floor([[step({0: 0}, setup=1, **needs)]], TWO, shop=shop), plan((0, 3, 3), (0, 3, 3))
    man, jig = (0, 0, 0, 1, 0, 1), (1, 1, 0, 1, 0, 3)
    assert [kinds(instance, with_rows(times, *rows)) for rows in ((man, jig), (man,), (jig,))] == [
        [],
        ["tool"],
        ["changeover"],
    ]


@pytest.mark.parametrize(("in_place", "expected"), [((), ["changeover"]), (((0, 0),), [])])
def test_a_resumed_machine_keeps_its_setup_only_with_its_tool(in_place, expected):
    instance = floor([[step({0: 1}, setup=2, tools=("Jig",))]], ONE, shop={"tools": (Pool("Jig"),)})
    state = Resumption(instance.cohorts, (5,), (0,), now=5, tools_in_place=in_place)
    instance = replace(instance, resumption=state, set_up_for=((0, (0, 0)),))
    assert kinds(instance, with_rows(plan((0, 5, 6)), (0, 0, 0, 1, 5, 6))) == expected
    assert "assignment" in kinds(instance, with_rows(plan((0, 7, 8)), (0, 0, 0, 1, 4, 8)))


MIXED = [[step({0: 2}, setup=1, family="hot", size=Decimal(2))], [step({0: 3}, setup=2, family="hot")]]
BAKED = oven([[step({1: 1}), step({0: 2}, setup=1)]], ONE, rules=[ChangeoverRule(1, (0,))])


@pytest.mark.parametrize(
    ("instance", "rows", "expected"),
    [
        (oven(MIXED, EACH), [(0, 2, 5), (0, 2, 5)], []),
        (oven(MIXED, EACH), [(0, 1, 4), (0, 1, 4)], ["changeover"]),
        (oven(MIXED, EACH), [(0, 2, 4), (0, 2, 5)], ["wrong_time", "load"]),
        (oven(MIXED, EACH, capacity="2.9"), [(0, 2, 5), (0, 2, 5)], ["capacity"]),
        (oven(MIXED, EACH), [(0, 1, 3), (0, 5, 8)], []),
        (oven(MIXED, EACH), [(0, 1, 3), (0, 4, 7)], ["changeover"]),
        (oven(MIXED, EACH), [(0, 1, 3), (0, 2, 5)], ["overlap"]),
        (oven([[step({0: 2})], [step({0: 2})]], EACH), [(0, 0, 2), (0, 0, 2)], ["load"]),
        (BAKED, [(1, 0, 1), (0, 2, 4)], []),
        (BAKED, [(1, 1, 2), (0, 2, 4)], ["loading"]),
        (oven([[step({0: 1})]], [Order("A", 0, 3)], batch=2), [(0, 0, 1), (0, 1, 2), (0, 0, 1)], []),
        (oven([[step({0: 1})]], [Order("A", 0, 3)], batch=2), [(0, 0, 1), (0, 2, 3), (0, 1, 2)], ["transfer_batch"]),
    ],
)
def test_an_oven_runs_loads(instance, rows, expected):
    assert kinds(instance, plan(*rows)) == expected


def test_an_order_starts_once_those_before_it_have_ended_and_waited():
    instance = floor([[step({0: 2}, wait=1)], [step({1: 1})]], [EACH[0], replace(EACH[1], after=("A",))])
    assert kinds(instance, plan((0, 0, 2), (1, 3, 4))) == []
    (violation,) = check_schedule(instance, plan((0, 0, 2), (1, 2, 3)))
    assert violation.message.endswith('starts at 2, but is after order "A", which is done at 3.')


def test_a_pin_holds_its_machine_and_its_lot_and_lateness_is_a_miss():
    orders = [Order("A", 0, 2, due=Moment(4), firm=True), Order("B", 0, 1, due=Moment(0))]
    instance = floor([[step({0: 1, 1: 1})]], orders, pins=(Pin("A", 0, 0, Moment(2)),))
    late = plan((0, 5, 6), (0, 6, 7), (0, 0, 1))
    assert (kinds(instance, late), outcome_of(instance, late).score.misses) == ([], (5 - 2) + (7 - 4))
    assert outcome_of(instance, plan((0, 2, 3), (0, 3, 4), (0, 0, 1))).score.misses == 0
    for rows in (
        [(0, 1, 2), (0, 2, 3), (0, 0, 1)],
        [(1, 2, 3), (1, 3, 4), (0, 0, 1)],
        [(0, 2, 3), (0, 4, 5), (0, 3, 4)],
    ):
        assert kinds(instance, plan(*rows)) == ["pin"]


def test_plans_made_tick_by_tick_are_feasible_and_need_their_people():
    """Such a plan books people for no tick more than it needs, so a row that begins an operation is needed."""
    tried = 0
    for seed in range(60):
        instance = resumed(random_factory(seed), seed) if seed % 4 == 0 else random_factory(seed)
        schedule = factory_plan(instance, seed)
        assert check_schedule(instance, schedule) == [], seed
        rows = schedule.assignments
        for row in np.flatnonzero(rows.resource < len(instance.shop.people))[:3]:
            begins = (schedule.machine == rows.machine[row]) & (schedule.start == rows.start[row])
            if (begins & (schedule.end > schedule.start)).any():
                assert "unattended" in kinds(instance, replace(schedule, assignments=rows[np.arange(len(rows)) != row]))
                tried += 1
    assert tried >= 10


def test_of_operations_at_one_instant_an_unsplit_lot_keeps_together_and_one_with_its_tool_has_the_changeover():
    stamp = step({0: 0}, setup=1, family="stamp")
    instance = floor([[stamp]], [Order("A", 0, 2, split=False), Order("B", 0, 1)])
    assert kinds(instance, plan((0, 1, 1), (0, 2, 2), (0, 1, 1))) == []
    instance = floor([[replace(stamp, tools=("Die",))], [stamp]], EACH, shop={"tools": (Pool("Die"),)})
    assert kinds(instance, plan((0, 1, 1), (0, 1, 1))) == []
