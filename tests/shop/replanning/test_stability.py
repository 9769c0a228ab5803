"""Near lists, the count and the price of their changes, and following a plan."""

from functools import cache
from random import Random

import pytest

from app.shop.list_changes import closest_beginning
from tests.shop.replanning.stories import Plan, factory

MONDAY = "2027-01-04T06:00"
DAYS = {"calendars": [{"shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}]}]}
ROUTES = {"Part": [{"times": {"Mill": 100}}]}
# One after another on the mill, each just in time.
ORDERS = [(name, "Part", 1, {"due": due}) for name, due in (("A", 100), ("B", 200), ("C", 300), ("D", 400))]


@pytest.mark.parametrize("seeds", [range(300)])
def test_the_count_is_the_fewest_lines_to_strike_out_or_write_in(seeds):
    @cache
    def changes(near, new):
        if not near or not new:
            return len(near) + len(new)
        return min(
            1 + changes(near[1:], new), 1 + changes(near, new[1:]), *[changes(near[1:], new[1:])] * (near[0] == new[0])
        )

    for seed in seeds:
        rng = Random(seed)
        near, new = (tuple((rng.randrange(4), 0) for _ in range(rng.randrange(9))) for _ in range(2))
        length, count = closest_beginning(near, new)
        assert count == changes(near, new[:length]) == min(changes(near, new[:at]) for at in range(len(new) + 1))


def sequence(plan):
    return "".join(
        sorted((name for name in plan.done if plan.operations(name, 1)), key=lambda name: plan.span(name, 1)[1])
    )


@pytest.mark.parametrize(("price", "expected", "changes"), [(90, "ACBD", 2), (110, "ABCD", 0)])
def test_a_list_changes_only_where_that_earns_its_price(price, expected, changes):
    """C is now due at 200, with a weight of 3. Going before B saves 300 and costs B 100, for two changed lines."""
    news = {"at": 10, "orders": [{"name": "C", "due": 200, "weight": 3}], "stability": {"price": price}}
    replan = Plan.of(factory(ROUTES, ORDERS)).replan("auto", **news)
    assert (sequence(replan), replan.result.score.list_changes) == (expected, changes)
    assert len(replan.report.list_changes[1]) == changes


def test_times_that_slide_cost_nothing():
    news = {"at": 10, "downtime": [{"machine": "Mill", "from": 10, "to": 70}], "stability": {}}
    replan = Plan.of(factory(ROUTES, ORDERS)).replan("auto", **news)
    assert (replan.done["D"], replan.result.score.list_changes) == (460, 0)


def test_the_defaults_and_what_is_inherited():
    """Twenty orders of a day each. From Friday noon, 48 hours reach to Tuesday noon, and 22 days are left."""
    orders = [(f"SO-{day}", "Part", 1, {"due": day * 1440}) for day in range(20)]
    first = Plan.of(factory({"Part": [{"times": {"Mill": 480}}]}, orders, shop=DAYS, start=MONDAY))

    def terms(plan):
        replan = plan.instance.replan
        return replan.horizon, len(replan.near_lists.lines[0]), replan.near_lists.price

    assert terms(first.replan(at="2027-01-08T12:00")) == (4 * 1440, 3, 0)
    priced = first.replan(at="2027-01-08T12:00", stability={})
    assert terms(priced) == (4 * 1440, 3, 240)
    assert terms(priced.replan(at="2027-01-28T06:00"))[2] == 20  # a hundredth of 1,920, rounded up
    short = priced.replan(at="2027-01-11T06:00", stability={"horizon": 60})
    assert terms(short.replan(at="2027-01-12T06:00", stability={"price": 7})) == (60, 1, 7)


def test_a_fresh_export_is_matched_by_names_and_step_numbers():
    saw, mill = {"number": "10", "times": {"Saw": 50}}, {"number": "20", "times": {"Mill": 100}, "setup": 30}
    orders = [("A", "Part", 1, {"due": 200}), ("B", "Part", 1, {"due": 300}), ("C", "Part", 1, {"due": 400})]
    pins = [{"order": "A", "step": 2, "machine": "Mill"}, {"order": "C", "step": 2, "at": "2027-01-04T12:00"}]
    first = Plan.of(factory({"Part": [saw, mill]}, orders, start=MONDAY, pins=pins))
    routes = {"Part": [saw, {"number": "15", "times": {"Washer": 5}}, mill]}
    orders = [("C", "Part", 1, {"after": ["A"], "completed": [1]}), ("B", "Part", 1, {"completed": [1, 1]})]
    following = first.followed_by(factory(routes, orders, start="2027-01-04T09:00"))
    assert following.changes[:3] == ["Machine Washer is new.", "Order A is gone.", "Job type Part has the new step 2."]
    # B has been on the mill for 30, and C's pin has moved with its step and with time 0.
    assert (following.span("B", 3), following.span("C", 3)) == (("Mill", 0, 70), ("Mill", 180, 280))
    assert [pin.order for pin in following.instance.pins] == ["C"]
    assert following.followed_by(factory(routes, orders, start="2027-01-04T09:00")).done == following.done


def test_a_fresh_export_inherits_the_operation_under_way_and_may_freeze():
    first = Plan.of(factory(ROUTES, ORDERS, start=MONDAY))
    urgent = [*ORDERS[:3], ("D", "Part", 1, {"due": 0, "weight": 9})]
    fresh = factory(ROUTES, urgent, start="2027-01-04T06:30")
    assert first.followed_by(fresh).done == {"A": 70, "D": 170, "B": 270, "C": 370}
    assert first.followed_by(fresh, freeze=100).done == {"A": 70, "B": 170, "D": 270, "C": 370}
