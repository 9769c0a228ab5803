from app.shop.objective import Score
from app.shop.orders import Moment, Order
from app.shop.outcome import Outcome, outcome_of
from tests.plans import floor, plan, step
from tests.shops import instance_of


def test_a_plain_instance_counts_changes_of_step_after_each_machines_first():
    """M1 runs J1, J2, J1, and the step of time zero in between is no change. M2 runs one step twice."""
    instance = instance_of([[{0: 1}, {1: 1}], [{0: 1}, {0: 0}]], [2, 1])
    schedule = plan((0, 0, 1), (1, 1, 2), (0, 2, 3), (1, 3, 4), (0, 1, 2), (0, 2, 2))
    assert outcome_of(instance, schedule) == Outcome(Score(4, 0, 2), (4, 2), None, 0)


def test_an_order_is_done_after_its_last_wait_and_the_first_changeover_takes_time_but_is_not_counted():
    """SO-1 ends at 4 and waits 5, so it is 3 late at weight 2. SO-2 is just in time, and SO-3 has no work."""
    orders = [
        Order("SO-1", 0, 2, due=Moment(6), weight=2),
        Order("SO-2", 1, 1, due=Moment(8)),
        Order("SO-3", 1, 1, due=Moment(-5), completed=(1,)),
    ]
    instance = floor([[step({0: 1}, setup=2, wait=5)], [step({0: 1}, setup=3)]], orders)
    schedule = plan((0, 3, 4), (0, 2, 3), (0, 7, 8))
    assert outcome_of(instance, schedule) == Outcome(Score(8, 6, 1), (9, 8, None), 1, 5)


def test_no_work_at_all():
    instance = floor([[step({0: 1}, setup=2)]], [Order("SO-1", 0, 1, completed=(1,))])
    assert outcome_of(instance, plan()) == Outcome(Score(0), (None,), None, 0)
