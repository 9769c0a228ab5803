"""Reports of progress: waits, running batches and finished orders, in first plans, replans and runs that follow."""

import pytest

from app.shop.check import check_schedule
from app.shop.errors import InputError
from tests.plans import plan
from tests.shop.replanning.stories import Plan, factory

START = "2027-01-04T06:00"
# Ten rods are sawn by 60, are away for 72 hours, and are polished from 4,380.
RODS = {"Rod": [{"times": {"Saw": 6}, "wait": 4320}, {"times": {"Polisher": 1}}]}
# Turning is quicker on Lathe 1, where the batch runs from 30 to 184. Deburring ends at 338.
SHAFTS = {"Shaft": [{"times": {"Lathe 1": 1, "Lathe 2": 2}, "setup": 30}, {"times": {"Bench": 1}}]}


def rods(batch="order", start=START, **fields):
    return factory(RODS, [("SO-1", "Rod", 10, fields)], batch=batch, start=start)


def shafts(start=START, **fields):
    return factory(SHAFTS, [("SO-1", "Shaft", 154, fields)], batch="order", start=start)


@pytest.mark.parametrize("batch", ["order", 1])
def test_reporting_a_step_as_complete_keeps_its_wait(batch):
    first = Plan.of(rods(batch))
    assert first.replan(at=120, orders=[{"name": "SO-1", "completed": [10]}]).span("SO-1", 2) == (
        "Polisher",
        4380,
        4390,
    )
    fresh = rods(batch, "2027-01-04T08:00", completed=[10])
    assert first.followed_by(fresh).span("SO-1", 2) == ("Polisher", 4260, 4270)


def test_a_wait_counts_from_now_where_the_count_is_not_the_plans_and_from_a_moment_that_is_given():
    first = Plan.of(rods())
    early = first.replan(at=30, orders=[{"name": "SO-1", "completed": [10]}])
    assert early.span("SO-1", 2)[1] == 30 + 4320
    assert early.replan(at=1500, orders=[{"name": "SO-1", "completed": [10]}]).span("SO-1", 2)[1] == 30 + 4320
    assert first.replan(at=120, orders=[{"name": "SO-1", "completed_at": [100]}]).span("SO-1", 2)[1] == 100 + 4320


def test_in_a_first_plan_a_wait_is_over_unless_the_order_says_when_it_began():
    assert Plan.of(rods(completed=[10])).span("SO-1", 2)[1] == 0
    assert Plan.of(rods(completed=[10], completed_at=["2027-01-02T06:00"])).span("SO-1", 2)[1] == 1440


def test_a_stream_of_copies_that_is_reported_as_planned_keeps_each_ones_own_wait():
    first = Plan.of(rods(1))
    assert first.replan(at=30, orders=[{"name": "SO-1", "completed": [5]}]).operations("SO-1", 2) == first.operations(
        "SO-1", 2
    )


@pytest.mark.parametrize(("at", "freeze"), [(133, 0), (150, 0), (150, 60), (200, 0)])
def test_a_count_in_the_middle_of_a_batch_leaves_it_whole_and_on_its_machine(at, freeze):
    """The 51 take as many minutes with no changeover, and all 154 go on together."""
    replan = Plan.of(shafts()).replan(at=at, freeze=freeze, orders=[{"name": "SO-1", "completed": [103]}])
    assert (replan.span("SO-1", 1), replan.span("SO-1", 2)) == (("Lathe 1", at, at + 51), ("Bench", at + 51, at + 205))


def test_so_does_such_a_count_in_a_fresh_export():
    following = Plan.of(shafts()).followed_by(shafts("2027-01-04T08:30", completed=[103]))
    assert (following.span("SO-1", 1), following.span("SO-1", 2)) == (("Lathe 1", 0, 51), ("Bench", 51, 205))
    assert following.result.score.list_changes == 0


def test_a_running_operation_needs_only_what_remains_and_its_batch_waits_for_it():
    running = [{"step": 1, "machine": "Lathe 2", "remaining": 1}]
    first = Plan.of(factory(SHAFTS, [("SO-1", "Shaft", 3, {"completed": [1], "running": running})], batch="order"))
    assert first.operations("SO-1", 1) == [("Lathe 2", 0, 1), ("Lathe 2", 1, 3)]
    assert first.span("SO-1", 2) == ("Bench", 3, 6)

    def kinds(*rows):
        return {each.kind for each in check_schedule(first.instance, plan(*rows))}

    assert kinds((2, 0, 1), (1, 0, 1), (2, 3, 4), (1, 1, 3), (2, 4, 5)) == {"transfer_batch"}
    assert "running" in kinds((2, 32, 33), (0, 30, 31), (2, 33, 34), (0, 31, 32), (2, 34, 35))


def test_the_entries_of_an_oven_are_one_load_that_needs_no_loading_and_no_parts():
    route = [{"times": {"Furnace": 360}, "family": "Harden", "setup": 20, "consumes": {"Salt": 1}}]
    running = {"running": [{"step": 1, "machine": "Furnace", "remaining": 100, "quantity": 2}]}
    shop = {"machine_properties": {"Furnace": {"capacity": 5}}}
    first = Plan.of(factory({"Pin": route}, [("A", "Pin", 2, running), ("B", "Pin", 3, running)], shop=shop))
    assert first.operations("A", 1) + first.operations("B", 1) == [("Furnace", 0, 100)] * 4 + [("Furnace", 120, 480)]
    assert [each.quantity for each in first.instance.purchases] == [1]


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ([("A", "Shaft", 2, {"running": [{"step": 2, "machine": "Bench"}]})], "none of its copies"),
        ([(name, "Shaft", 2, {"running": [{"step": 1, "machine": "Lathe 1"}]}) for name in "BA"], 'running order "B"'),
    ],
)
def test_what_cannot_be_running_is_refused(orders, words):
    with pytest.raises(InputError, match=words) as refusal:
        Plan.of(factory(SHAFTS, orders))
    assert refusal.value.faults[0].location == f"orders[{len(orders) - 1}].running[0]"


def test_a_late_order_that_is_reported_finished_stays_late():
    first = Plan.of(shafts(due="2027-01-04T11:00"))
    replan = first.replan(at=400, orders=[{"name": "SO-1", "completed": [154, 154]}])
    following = first.followed_by(shafts("2027-01-05T06:00", due="2027-01-04T11:00", completed=[154, 154]))
    for each in (first, replan, replan.replan(at=500), following):
        assert (each.result.tardiness, each.result.late_orders) == (38, 1)
