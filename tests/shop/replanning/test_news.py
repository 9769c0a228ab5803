"""What each further kind of news does: breakdowns, scrap, routes, pins, people, tools and materials."""

from random import Random

import pytest

from app.formats.reading.replans import read_following, read_replan
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.replanning.following import orders_known_to
from app.shop.replanning.remainder import previous_plan
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from app.store.packing import pack_schedule, unpack_schedule
from tests.factories import factory_plan, random_factory
from tests.news import instance_of, parsed, random_export, random_news
from tests.shop.replanning.stories import Plan, factory

START = "2027-01-04T06:00"
# One batch: on Mill 1 from 5 to 45, and packed by 49.
PLATES = {"Plate": [{"times": {"Mill 1": 10, "Mill 2": 11}, "setup": 5}, {"times": {"Bench": 1}}]}
DAYS = {"calendars": [{"shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}]}]}


def plates(**fields):
    return Plan.of(factory(PLATES, [("SO-1", "Plate", 4, {"due": 60})], batch="order", **fields))


def down(until, **owner):
    return [(owner or {"machine": "Mill 1"}) | {"from": 20, "to": until}]


def test_a_batch_leaves_a_machine_that_is_down_for_long_and_does_its_interrupted_copy_again():
    moved = plates().replan(at=20, downtime=down(30_000))
    assert moved.operations("SO-1", 1) == [
        ("Mill 1", 5, 15),
        ("Mill 2", 25, 36),
        ("Mill 2", 36, 47),
        ("Mill 2", 47, 58),
    ]
    assert moved.span("SO-1", 2) == ("Bench", 58, 62)
    assert plates().replan(at=20, downtime=down(23)).span("SO-1", 1) == ("Mill 1", 5, 48)


def test_a_frozen_batch_waits_for_its_machine():
    frozen = plates().replan(at=20, freeze=30, downtime=down(1000))
    assert frozen.span("SO-1", 1) == ("Mill 1", 5, 1025)


def test_downtime_ends_early():
    waiting = plates().replan(at=20, freeze=30, downtime=down(1000))
    back = waiting.replan(at=30, available=[{"machine": "Mill 1", "from": 32}])
    assert (back.span("SO-1", 1), back.changes) == (("Mill 1", 5, 57), ["Mill 1 is back from 32 min."])
    assert "not_down" in waiting.replan(at=30, available=[{"machine": "Bench", "from": 32}]).warnings


def test_a_replan_may_come_after_the_plans_end():
    rush = {"name": "Rush", "job_type": "Plate", "quantity": 1}
    assert plates().replan(at=500, orders=[rush]).done == {"SO-1": 49, "Rush": 511}


def test_scrap_and_a_cancelled_order_keep_their_past():
    scrapped = plates().replan(at=40, orders=[{"name": "SO-1", "quantity": 2}])
    assert [end for _, _, end in scrapped.operations("SO-1", 1)] == [15, 25, 35, 40]
    assert scrapped.operations("SO-1", 2) == [("Bench", 40, 41), ("Bench", 41, 42)]
    cancelled = scrapped.replan(at=41, orders=[{"name": "SO-1", "quantity": 0}])
    assert (cancelled.operations("SO-1", 1), cancelled.operations("SO-1", 2)) == (
        scrapped.operations("SO-1", 1),
        [("Bench", 40, 41)],
    )
    assert (cancelled.done, cancelled.result.late_orders, cancelled.changes) == (
        {"SO-1": None},
        0,
        ["Order SO-1 is cancelled."],
    )


def test_a_count_above_the_quantity_is_cut():
    replan = plates().replan(at=45, orders=[{"name": "SO-1", "completed": [5]}])
    assert (replan.instance.orders[0].completed, "count_cut" in replan.warnings) == ((4,), True)


def test_job_types_are_added_and_their_steps_that_have_not_begun_are_replaced():
    mill, _ = PLATES["Plate"]
    routes = [
        {
            "name": "Plate",
            "transfer_batch": "order",
            "operations": [mill, {"times": {"Bench": 2}}, {"times": {"Bench": 3}}],
        },
        {"name": "Tag", "operations": [{"times": {"Mill 2": 0.5}}]},
    ]
    replan = plates().replan(at=20, job_types=routes, orders=[{"name": "New", "job_type": "Tag", "quantity": 1}])
    assert (replan.span("SO-1", 1), replan.done) == (("Mill 1", 5, 45), {"SO-1": 65, "New": 20.5})
    assert plates().replan(at=50, job_types=routes).done == {"SO-1": 49}


def test_a_pin_lasts_until_its_work_is_done_and_a_miss_has_its_cause():
    pinned = plates().replan(at=10, pins=[{"order": "SO-1", "step": 2, "at": 70}])
    later = pinned.replan(at=30)
    assert later.span("SO-1", 2) == ("Bench", 70, 74)
    assert later.replan(at=40, pins=[{"order": "SO-1", "step": 2}]).span("SO-1", 2)[1] == 45
    assert later.replan(at=80).instance.pins == ()
    missed = later.replan(at=40, downtime=[{"machine": "Bench", "from": 60, "to": 75}])
    assert missed.warnings["pin_missed"].endswith('at 70 min, and starts 5 min later, since "Bench" is down.')
    assert not missed.result.optimal


def test_a_firm_order_that_is_late_is_warned_of():
    replan = plates().replan(at=10, orders=[{"name": "SO-1", "firm": True, "due": 40}])
    assert "is done 9 min later. Most of its time goes to its own work on Mill 1" in replan.warnings["deadline_missed"]


def test_overtime_in_downtime_is_not_said_to_be_worked():
    span = {"machine": "Bench", "from": "2027-01-04T14:00"}
    news = {"downtime": [span | {"to": "2027-01-04T15:00"}], "overtime": [span | {"to": "2027-01-04T16:00"}]}
    replan = plates(shop=DAYS, start=START).replan(at=0, **news)
    assert replan.changes[1].startswith("Bench works overtime only from 2027-01-04 15:00 to 2027-01-04 16:00")
    assert "overtime_in_downtime" in replan.warnings


def test_a_what_if_adds_its_shift_only_from_its_moment_on():
    """Ten days' work from a Monday. On the second Wednesday three are left, and Friday's goes to the evenings."""
    first = Plan.of(factory({"Beam": [{"times": {"Saw": 1600}}]}, [("SO-1", "Beam", 3)], shop=DAYS, start=START))
    shift = {"days": ["wed", "thu", "sat"], "from": "14:00", "to": "18:00"}
    tried = first.what_if(at="2027-01-13T06:00", shifts=[shift])
    assert tried.operations("SO-1", 1)[:2] == first.operations("SO-1", 1)[:2]
    assert (tried.done["SO-1"], tried.report.figures.machines[0].busy) == (10 * 1440 + 720, 4800)
    assert tried.replan(at="2027-01-14T06:00").report.figures.machines[0].busy == 4800


def lathes(**shop):
    route = {"Pin": [{"times": {"Lathe 1": 10, "Lathe 2": 10}, "tools": ["Jig"]}]}
    properties = {name: {"operators": {"Turner": 1}} for name in ("Lathe 1", "Lathe 2")}
    people = {"operators": [{"name": "Ann", "skills": ["Turner"]}], "tools": [{"name": "Jig"}]}
    return Plan.of(
        factory(
            route,
            [("A", "Pin", 2), ("B", "Pin", 2)],
            batch="order",
            shop=people | {"machine_properties": properties} | shop,
        )
    )


def test_work_pauses_while_its_operator_is_away_and_the_pasts_assignments_stay():
    replan = lathes().replan(at=5, downtime=[{"operator": "Ann", "from": 5, "to": 12}])
    rows = replan.result.schedule.assignments
    assert (replan.operations("A", 1)[0][1:], replan.result.makespan) == ((0, 17), 47)
    assert (rows.start[rows.resource == 0].tolist()[:2], rows.end[rows.resource == 0][0]) == ([0, 12], 5)


def test_a_what_if_adds_a_person_and_a_tool_and_a_twin_machine_needs_people_too():
    first, both = lathes(), {"operators": [{"like": "Ann"}], "tools": [{"like": "Jig"}]}
    assert [first.what_if(**change).result.makespan for change in ({"tools": both["tools"]}, both)] == [40, 20]
    assert first.what_if(at=5, **both).result.makespan == 25
    twin = first.what_if(machines=[{"like": "Lathe 1"}]).instance.shop.machines
    assert twin[2].operators == twin[0].operators


def cylinders(**fields):
    """Rods take 5 and cylinders 10, and each cylinder needs a rod and two seals, which take 100 to come."""
    routes = {
        "Rod": [{"times": {"Lathe": 5}}],
        "Cylinder": [{"times": {"Bench": 10}, "consumes": {"Rod": 1, "Seal": 2}}],
    }
    return Plan.of(factory(routes, [("SO-1", "Cylinder", 4)], shop={"lead_times": {"Seal": 100}}, **fields))


def supply(plan):
    added = {each.name: each.quantity for each in plan.instance.added_orders}
    return added, [(each.quantity, each.at.ticks) for each in plan.instance.purchases]


def test_a_replan_nets_again_under_the_same_names_and_purchases_keep_their_arrival():
    first = cylinders(stock={"Seal": 4})
    assert supply(first) == ({"SO-1/Rod": 4}, [(4, 100)])
    more = first.replan(at=7, orders=[{"name": "SO-1", "quantity": 6}])
    assert supply(more) == ({"SO-1/Rod": 6}, [(4, 100), (4, 107)])
    assert supply(more.replan(at=8, orders=[{"name": "SO-1", "quantity": 1}])) == ({"SO-1/Rod": 2}, [])
    received = more.replan(at=8, receipts=[{"name": "PO-1", "item": "Seal", "quantity": 6, "at": 30}])
    assert supply(received)[1] == [(2, 100)]
    assert supply(received.replan(at=9, receipts=[{"name": "PO-1", "item": "Seal", "quantity": 8, "at": 30}]))[1] == []


def test_a_replan_books_progress_and_takes_a_count_of_stock():
    """At 22 all four rods are made. One cylinder is done and one is running, so two rods and four seals are left."""
    first = cylinders(stock={"Seal": 8})
    reported = first.replan(at=22, orders=[{"name": "SO-1", "completed": [1]}, {"name": "SO-1/Rod", "completed": [4]}])
    assert (supply(reported), reported.done["SO-1"]) == (({"SO-1/Rod": 4}, []), first.done["SO-1"])
    for plan in (first, reported):
        assert supply(plan.replan(at=22, stock={"Rod": 2, "Seal": 4})) == ({"SO-1/Rod": 4}, [])
        assert supply(plan.replan(at=22, stock={"Rod": 1, "Seal": 3})) == ({"SO-1/Rod": 5}, [(1, 122)])
    scrapped = first.replan(at=22, orders=[{"name": "SO-1", "quantity": 1}]).replan(
        at=23, orders=[{"name": "SO-1", "quantity": 4}]
    )
    assert supply(scrapped) == ({"SO-1/Rod": 5}, [(2, 123)])


@pytest.mark.parametrize("seeds", [range(20)])
def test_with_no_news_a_whole_factorys_plan_stands(seeds):
    for seed in seeds:
        rng, first = Random(seed), random_factory(seed)
        schedule = factory_plan(first, seed)
        fields = {"at": rng.randint(0, schedule.makespan), "freeze": rng.choice((0, 9))}
        assert previous_plan(read_replan(fields, first, schedule, Limits()).instance) is not None, seed


@pytest.mark.parametrize("seeds", [[2, *range(40, 55), 89]])
def test_any_news_and_any_fresh_export_give_a_feasible_plan_again_and_again(seeds):
    """`solve` holds every schedule to the feasibility check and to its bounds."""
    made = 0
    for seed in seeds:
        rng, instance = Random(seed), random_factory(seed)
        schedule = factory_plan(instance, seed)
        for _ in range(3):
            now, end = (ticks // instance.shop.ticks_per_unit for ticks in (instance.now, schedule.makespan))
            asked = instance, schedule, rng.randint(now, max(now, (now + end) * 2 // 3)), rng
            try:
                if rng.random() < 0.3:
                    fresh = instance_of(random_export(*asked), earlier_orders=orders_known_to(instance))
                    instance = read_following({"freeze": rng.choice((0, 9))}, fresh, instance, schedule, Limits())[0]
                else:
                    instance = read_replan(parsed(random_news(*asked)), instance, schedule, Limits()).instance
            except InputError as error:
                if error.code != "invalid_running":
                    raise
            else:
                schedule, made = solve(instance, METHODS["edd"]).schedule, made + 1
    assert made > 2 * len(seeds)


def test_the_turns_of_a_plan_reach_the_work_that_a_replan_leaves():
    first = lathes()
    replan = first.replan(at=5, downtime=[{"operator": "Ann", "from": 5, "to": 12}])
    turns = first.result.schedule.turns
    assert (len(turns), replan.instance.replan.turns.tolist()) == (4, turns.tolist())
    stored = unpack_schedule(pack_schedule(replan.result.schedule))
    assert stored.turns[:2].tolist() == turns[:2].tolist()
    assert stored.turns[2:].min() > turns[:2].max()
