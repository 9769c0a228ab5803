"""Netting: which orders are added, what is bought, and what is refused before it is expanded."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from app.shop import limits, netting
from app.shop.model import Receipt
from app.shop.netting import netted
from app.shop.orders import Moment
from tests.formats.reading.test_floor_documents import read, refusal


def request(bills, orders, **more):
    """`bills` has what each job type consumes at step 1 of 2. An order is (name, job type, quantity, due)."""
    job_types = [
        {"name": name, "operations": [{"times": {"M": 1}, "consumes": bill}, {"times": {"M": 1}}]}
        for name, bill in bills.items()
    ]
    fields = [
        dict(zip(("name", "job_type", "quantity", "due"), order, strict=False), **dict(*order[4:])) for order in orders
    ]
    return {"shop": {"job_types": job_types, "lead_times": more.pop("lead_times", {})}, "orders": fields, **more}


def added(instance):
    return {order.name: order.quantity for order in instance.added_orders}


def test_stock_goes_to_the_order_whose_topmost_order_is_due_first():
    """Early takes the 4 frames in stock, and its fifth frame 2 of the 3 tubes. Late's frames get the last."""
    bills = {"Bike": {"Frame": 1}, "Frame": {"Tube": 2}, "Tube": {}}
    instance = read(request(bills, [("Late", "Bike", 3, 90), ("Early", "Bike", 5, 10)], stock={"Frame": 4, "Tube": 3}))
    assert added(instance) == {"Early/Frame": 1, "Late/Frame": 3, "Late/Frame/Tube": 5}
    assert [order.for_order for order in instance.added_orders] == ["Early", "Late", "Late/Frame"]


def test_a_part_that_is_used_on_two_levels_is_netted_once_all_its_users_are_known():
    bills = {"Bolt": {}, "Bike": {"Bolt": 1, "Frame": 1}, "Frame": {"Bolt": 1}}
    orders = [("Late", "Bike", 2, 90), ("Early", "Bike", 2, 10)]
    instance = read(request(bills, orders, stock={"Bolt": 4}))
    assert added(instance) == {"Early/Frame": 2, "Late/Frame": 2, "Late/Bolt": 2, "Late/Frame/Bolt": 2}


def test_a_child_of_an_erps_parent_order_ranks_by_the_parents_due_date():
    orders = [("Other", "Frame", 1, 50), ("Child", "Frame", 1, None), ("Parent", "Bike", 1, 10, {"after": ["Child"]})]
    instance = read(request({"Bike": {}, "Frame": {"Tube": 1}, "Tube": {}}, orders, stock={"Tube": 1}))
    assert added(instance) == {"Other/Tube": 1}


def test_what_rounding_up_leaves_over_goes_to_the_next_order():
    instance = read(request({"Lid": {"Sheet": 0.4}, "Sheet": {}}, [(name, "Lid", 1) for name in "ABC"]))
    assert added(instance) == {"A/Sheet": 1, "C/Sheet": 1}


def test_completed_steps_and_orders_that_are_not_for_stock_count_for_nothing():
    """6 bikes have yet to take a frame. Of WO's 5 frames, 2 are finished, and so are counted in the stock of 2."""
    orders = [
        ("SO", "Bike", 10, 9, {"completed": [4]}),
        ("WO", "Frame", 5, None, {"completed": [5, 2]}),
        ("Spares", "Frame", 9, None, {"to_stock": False}),
    ]
    assert added(read(request({"Bike": {"Frame": 1}, "Frame": {}}, orders, stock={"Frame": 2}))) == {"SO/Frame": 1}


def test_a_name_that_is_taken_gets_a_suffix():
    orders = [("SO", "Bike", 3), ("SO/Frame", "Frame", 1)]
    assert added(read(request({"Bike": {"Frame": 1}, "Frame": {}}, orders))) == {"SO/Frame (2)": 2}


def test_a_late_receipt_is_not_bought_twice_and_a_further_shortage_counts_from_now():
    receipts = [{"item": "Paint", "quantity": 1, "at": 900}]
    instance = read(
        request({"Bike": {"Paint": 0.35}}, [("SO", "Bike", 10)], receipts=receipts, lead_times={"Paint": 7})
    )
    first = Receipt("Paint", Decimal("2.5"), Moment(7))
    assert instance.purchases == netted(instance, now=100).purchases == (first,)
    more = replace(instance, given_orders=(replace(instance.orders[0], quantity=12),), multiplicities=(12,))
    assert netted(more, now=100).purchases == (first, Receipt("Paint", Decimal("0.7"), Moment(107)))


@pytest.mark.parametrize(
    ("quantities", "least", "expected"),
    [
        ((5, 5), {"A/Frame": 0, "B/Frame": 2}, {"A/Frame": 5, "B/Frame": 5}),
        ((8, 5), {"A/Frame": 0, "B/Frame": 5}, {"A/Frame": 8, "B/Frame": 5}),
        ((5, 0), {"A/Frame": 0, "B/Frame": 2}, {"A/Frame": 3, "B/Frame": 2}),
        ((0, 5), {"A/Frame": 0, "B/Frame": 0}, {"A/Frame": 0, "B/Frame": 5}),
        ((8, 5), {}, {"A/Frame": 5, "B/Frame": 5, "A/Frame (2)": 3}),
    ],
)
def test_netting_again_keeps_names_and_what_has_begun(quantities, least, expected):
    instance = read(request({"Bike": {"Frame": 1}, "Frame": {}}, [("A", "Bike", 5, 1), ("B", "Bike", 5, 2)]))
    orders = tuple(replace(order, quantity=n) for order, n in zip(instance.given_orders, quantities, strict=True))
    changed = replace(instance, given_orders=orders, multiplicities=(sum(quantities), 0))
    assert added(netted(changed, least=least)) == expected


def test_a_negative_count_is_made_up():
    instance = read(request({"Bike": {"Frame": 1}, "Frame": {}}, [("A", "Bike", 5)]))
    assert added(netted(replace(instance, stock=(("Frame", Decimal(-2)),)), least={"A/Frame": 5})) == {"A/Frame": 7}


@pytest.mark.parametrize("seed", range(30))
def test_supply_covers_demand_with_less_than_one_copy_to_spare(seed):
    draw, names = Random(seed), "ABCDEFxy"
    bills = {
        name: {item: draw.choice([0.25, 1, 1.5, 2]) for item in names[at + 1 :] if draw.random() < 0.4}
        for at, name in enumerate(names[:6])
    }
    orders = [(f"O{k}", draw.choice(names[:6]), draw.randrange(9), draw.randrange(9)) for k in range(5)]
    stock = {item: draw.randrange(20) / 2 for item in draw.sample(names, 4)}
    instance, left = read(request(bills, orders, stock=stock)), Counter(stock)
    for order in instance.orders:
        left[names[order.job_type]] += order.quantity
        left.subtract({item: amount * order.quantity for item, amount in bills[names[order.job_type]].items()})
    assert all(0 <= left[names[order.job_type]] < 1 for order in instance.added_orders)
    assert {each.item: each.quantity for each in instance.purchases} == {item: -n for item, n in left.items() if n < 0}
    assert netted(instance, least=dict.fromkeys(added(instance), 0)) == instance


def chain(levels):
    return {f"Part number {k}": {f"Part number {k + 1}": 1} for k in range(levels)}


def test_the_deepest_bill_is_netted_with_names_that_news_can_use():
    instance = read(request(chain(limits.MAX_LEVELS), [("SO", "Part number 0", 2)]))
    assert list(added(instance).values()) == [2] * (limits.MAX_LEVELS - 1)
    assert max(map(len, added(instance))) <= limits.MAX_NAME_LENGTH
    assert refusal(request(chain(limits.MAX_LEVELS + 1), [])).code == "bill_too_deep"


def test_a_long_cycle_is_named_in_brief():
    orders = [(f"O{k}", "A", 1, None, {"after": [f"O{(k + 1) % 3000}"]}) for k in range(3000)]
    error = refusal(request({"A": {}}, orders))
    assert (error.code, "leads through 2,988 more" in str(error), len(str(error)) < 600) == ("cycle", True, True)


def doubling(amount):
    return {f"{side}{k}": {f"L{k + 1}": amount, f"R{k + 1}": amount} for k in range(30) for side in "LR"}


def test_a_bill_that_multiplies_into_millions_of_orders_is_refused_before_any_is_made(monkeypatch):
    monkeypatch.delattr(netting._Netting, "make")
    error = refusal(request(doubling(1), [("SO", "L0", 1)], stock={"L3": 1}))
    assert (error.code, error.faults[0].location) == ("too_many_added_orders", "orders")


def test_the_limit_on_added_orders_holds_where_it_cannot_be_foreseen(monkeypatch):
    monkeypatch.setattr(netting, "MAX_ADDED_ORDERS", 100)
    assert refusal(request(doubling(0.9), [("SO", "L0", 10)])).code == "too_many_added_orders"


def test_too_many_orders_to_go_through_for_each_short_part_are_refused(monkeypatch):
    body = request({"Bike": {"A": 1, "B": 1}, "A": {}, "B": {}}, [(name, "Bike", 1) for name in "XYZ"], stock={"A": 2})
    monkeypatch.setattr(netting, "MAX_NETTED_PAIRS", 6)
    assert len(read(body).added_orders) == 4
    monkeypatch.setattr(netting, "MAX_NETTED_PAIRS", 5)
    assert refusal(body).code == "too_many_added_orders"


def test_such_a_bill_is_taken_where_stock_ends_it():
    assert len(read(request(doubling(1), [("SO", "L0", 1)], stock={"L3": 4, "R3": 4})).added_orders) == 6
