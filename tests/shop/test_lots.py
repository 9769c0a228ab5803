from app.shop.layout import Layout
from app.shop.lots import lots_of
from app.shop.orders import Order
from app.shop.sequences import Sequences
from tests.plans import floor, plan, step


def lots(instance, *rows):
    found = lots_of(Sequences(Layout(instance), plan(*rows)))
    columns = (found.order, found.step, found.quantity, found.changeover_start, found.start, found.end, found.busy)
    return list(zip(*(column.tolist() for column in columns), strict=True))


def test_a_changeover_ends_as_its_lot_starts_and_reaches_back_across_closed_time():
    instance = floor([[step({0: 2}, setup=3)]], [Order("SO-1", 0, 2), Order("SO-2", 0, 1)], down=[(0, 5, 10)])
    assert lots(instance, (0, 15, 17), (0, 11, 13), (0, 17, 19)) == [(0, 0, 2, 3, 11, 17, 4), (1, 0, 1, 17, 17, 19, 2)]


def test_copies_that_stood_at_different_steps_share_a_lot():
    instance = floor([[step({0: 1}), step({1: 1})]], [Order("SO-1", 0, 2, completed=(1,))])
    assert lots(instance, (1, 0, 1), (0, 0, 1), (1, 1, 2)) == [(0, 0, 1, 0, 0, 1, 1), (0, 1, 2, 0, 0, 2, 2)]


def test_a_step_that_takes_no_turn_breaks_no_lot():
    instance = floor([[step({0: 2}), step({0: 0})]], [Order("SO-1", 0, 2)])
    rows = (0, 0, 2), (0, 2, 2), (0, 2, 4), (0, 4, 4)
    assert lots(instance, *rows) == [(0, 0, 2, 0, 0, 4, 4), (0, 1, 2, 2, 2, 4, 0)]
