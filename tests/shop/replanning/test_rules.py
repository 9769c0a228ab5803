from dataclasses import replace
from datetime import UTC, datetime
from random import Random

import numpy as np
import pytest

from app.shop.check import check_schedule
from app.shop.clock import refine
from app.shop.commitments import Commitments
from app.shop.errors import InputError
from app.shop.layout import Layout
from app.shop.model import Hold, sum_orders
from app.shop.orders import Moment, Order
from app.shop.outcome import outcome_of
from app.shop.replanning.binding import Terms
from app.shop.replanning.changes import order_changes
from app.shop.replanning.news import News, replanned
from app.shop.replanning.remainder import previous_plan, remainder_of, work_left
from app.shop.replanning.tasks import HeldWork
from app.solvers.lots.plan.tasks import time_tasks
from tests.floors import brute_force, random_floor, tiny_floor
from tests.plans import floor, plan, random_plan, spans, step

# Two orders of two copies on one machine, with a changeover of 3 before each: 3-5-7 and 10-12-14.
LINE = floor([[step({0: 2, 1: 2}, setup=3)], [step({0: 2, 1: 2}, setup=3)]], [Order("SO-1", 0, 2), Order("SO-2", 1, 2)])
FIRST = [(0, 3, 5), (0, 5, 7), (0, 10, 12), (0, 12, 14)]


def amended(instance, *, changed=None, added=(), down=(), over=()):
    orders = (*(replace(each, **(changed or {}).get(each.name, {})) for each in instance.orders), *added)
    return replace(
        instance,
        multiplicities=sum_orders(instance.shop, orders),
        given_orders=orders if changed or added else instance.given_orders,
        downtime=instance.downtime + spans(*down),
        overtime=instance.overtime + spans(*over),
    )


def replan(instance, rows, at, freeze=0, **news):
    reported = [name for name, fields in news.get("changed", {}).items() if "completed" in fields]
    schedule = plan(*rows) if isinstance(rows, list) else rows
    return replanned(instance, schedule, amended(instance, **news), at, Terms(freeze), News(reported))


def remainder(instance):
    return remainder_of(HeldWork(Commitments(Layout(instance))), time_tasks)


def kinds(instance, *rows):
    return [found.kind for found in check_schedule(instance, plan(*rows))]


def rows_of(schedule):
    return list(zip(schedule.machine.tolist(), schedule.start.tolist(), schedule.end.tolist(), strict=True))


def test_what_has_begun_is_fixed_and_nothing_else_starts_in_the_past():
    instance = replan(LINE, FIRST, at=4)
    assert kinds(instance, *FIRST) == []
    assert kinds(instance, (0, 14, 16), (0, 16, 18), (1, 7, 9), (1, 9, 11)) == ["fixed_past"]
    assert kinds(instance, *FIRST[:2], (1, 3, 5), (1, 7, 9)) == ["in_the_past"]


def test_time_before_the_replan_counts_only_toward_the_changeover_that_was_under_way():
    """At 9, M1 has done 2 of its changeover to SO-2. M2 has stood idle, and still needs all 3."""
    instance = replan(LINE, FIRST, at=9, added=[Order("SO-3", 0, 1)])
    assert kinds(instance, *FIRST, (1, 12, 14)) == []
    assert kinds(instance, *FIRST, (1, 11, 13)) == ["changeover"]
    assert remainder(instance).instance.resumption.changeovers_begun == ((0, (1, 0), 2),)


def test_frozen_operations_keep_their_machine_and_sequence_but_may_be_later():
    instance = replan(LINE, FIRST, at=4, freeze=8, down=[(0, 6, 20)])
    assert rows_of(remainder(instance).settled)[:3] == [(0, 3, 5), (0, 5, 21), (0, 24, 26)]
    assert kinds(instance, (0, 3, 5), (0, 5, 21), (0, 24, 26), (1, 7, 9)) == []
    assert kinds(instance, (0, 3, 5), (0, 5, 21), (1, 9, 11), (1, 7, 9)) == ["frozen"]
    assert kinds(instance, (0, 3, 5), (0, 27, 29), (0, 22, 24), (1, 7, 9)) == ["frozen"]


@pytest.mark.parametrize(("uninterrupted", "hold"), [(False, Hold.BEGUN), (True, Hold.FREE)])
def test_new_downtime_moves_the_end_of_a_running_operation_or_has_it_done_again(uninterrupted, hold):
    first = floor([[step({0: 5}, setup=1, uninterrupted=uninterrupted)]], [Order("SO-1", 0, 1)])
    instance = replan(first, [(0, 1, 6)], at=4, down=[(0, 3, 13)])
    assert (instance.replan.hold[0], instance.warnings) == (hold, ())
    assert kinds(instance, (0, 1, 15)) == ["fixed_past"] or uninterrupted
    assert kinds(instance, (0, 13, 18) if uninterrupted else (0, 1, 16)) == []


def test_downtime_under_work_that_has_begun_counts_from_the_replan_on():
    instance = replan(LINE, FIRST, at=6, down=[(0, 4, 9)])
    assert instance.downtime == spans((0, 6, 9))
    assert [notice.code for notice in instance.warnings] == ["downtime_in_the_past"]


def test_a_progress_report_replaces_the_past_and_leaves_the_machine_set_up():
    instance = replan(LINE, FIRST, at=7, changed={"SO-1": {"completed": (1,)}})
    assert kinds(instance, (0, 7, 9), (0, 12, 14), (0, 14, 16)) == []
    assert kinds(instance, (0, 5, 7), (0, 12, 14), (0, 14, 16)) == ["in_the_past"]


def test_a_lower_quantity_keeps_the_copy_that_has_begun_whatever_its_number():
    instance = replan(LINE, [FIRST[1], FIRST[0], *FIRST[2:]], at=4, changed={"SO-1": {"quantity": 1}})
    assert rows_of(previous_plan(instance)) == [FIRST[0], *FIRST[2:]]
    assert [notice.code for notice in instance.warnings] == ["copies_renumbered"]


@pytest.mark.parametrize(
    ("at", "changed", "code", "words"),
    [
        (-1, {}, "outside_plan", "when the plan starts"),
        (6, {"job_type": 1}, "order_begun", "began at 3, so its job type"),
        (6, {"release": Moment(4)}, "order_begun", "released later"),
    ],
)
def test_news_that_contradicts_the_past_is_refused(at, changed, code, words):
    with pytest.raises(InputError, match=words) as refusal:
        replan(LINE, FIRST, at, changed={"SO-1": changed})
    assert refusal.value.code == code


def test_a_transfer_batch_can_grow_until_it_has_moved_on():
    first = floor([[step({0: 1}), step({1: 1})]], [Order("SO-1", 0, 2)], batch="order")
    rows, more = [(0, 0, 1), (1, 2, 3), (0, 1, 2), (1, 3, 4)], {"SO-1": {"quantity": 3}}
    assert rows_of(remainder(replan(first, rows, 2, changed=more)).settled)[4] == (0, 2, 3)
    assert [(each.copies, each.batch_size) for each in replan(first, rows, 3, changed=more).cohorts] == [(3, 2)]


@pytest.mark.parametrize(("at", "words"), [(4, "to end the operation that it has begun"), (8, 'a shorter "freeze"')])
def test_work_that_is_bound_to_a_machine_that_never_opens_again_is_refused(at, words):
    first = floor([[step({0: 2}, setup=3)]] * 2, LINE.orders)
    first = replace(first, shop=replace(first.shop, time_unit="h"), start=datetime(2027, 1, 4, tzinfo=UTC))
    with pytest.raises(InputError, match=words):
        replan(first, FIRST, at, freeze=5, down=[(0, at, 10**7)])


def test_a_replan_cannot_go_back_before_its_own_moment():
    with pytest.raises(InputError, match="itself made"):
        replan(replan(LINE, FIRST, at=6), FIRST, at=5)


def test_news_may_need_a_finer_tick():
    once = replan(LINE, FIRST, at=4)
    twice = replanned(once, plan(*FIRST), refine(once, 1, 1), at=95)
    assert rows_of(previous_plan(twice)) == [(machine, 10 * start, 10 * end) for machine, start, end in FIRST]
    assert twice.replan.changeovers_begun == ((0, (1, 0), 25),)


def test_moved_lots_and_what_changed_by_order():
    """SO-2 moves to M2, with its copies swapped. The new order's lot has not moved, and nor has SO-1's."""
    instance = replan(LINE, FIRST, at=4, added=[Order("SO-3", 0, 1)])
    outcome = outcome_of(instance, plan(*FIRST[:2], (1, 9, 11), (1, 7, 9), (0, 20, 22)))
    changes = order_changes(instance, outcome.order_done, np.array([1]))
    assert outcome.score.moved_lots == 1
    assert [(each.change, each.moved_lots) for each in changes] == [("same", 0), ("earlier", 1), ("added", 0)]
    assert outcome_of(instance, plan(*FIRST[:2], FIRST[3], FIRST[2], (0, 20, 22))).score.moved_lots == 0


@pytest.mark.parametrize("seeds", [range(40)])
def test_with_no_news_the_first_plan_stands_and_is_a_schedule_of_the_remainder(seeds):
    for seed in seeds:
        rng, first = Random(seed), random_floor(seed)
        schedule = random_plan(first, seed)
        instance = replan(first, schedule, rng.randint(0, schedule.makespan), rng.choice((0, 5, 30)))
        left = remainder(instance)
        assert rows_of(previous_plan(instance)) == rows_of(left.merged(left.previous)) == rows_of(schedule)
        assert check_schedule(left.instance, left.previous) == [], seed
        assert outcome_of(instance, schedule) == outcome_of(first, schedule), seed


@pytest.mark.parametrize("seeds", [range(12)])
def test_the_remainder_with_nothing_frozen_loses_no_schedule(seeds):
    for seed in seeds:
        rng, first = Random(seed), tiny_floor(seed, batch_steps=5)
        schedule = random_plan(first, seed)
        at = rng.randint(0, schedule.makespan)
        instance = replan(first, schedule, at, 8, down=[(0, at, at + 4)])
        held, free = (brute_force(each).makespan for each in (remainder(instance).instance, work_left(instance)))
        assert free <= held, seed


def test_an_operation_that_downtime_has_stopped_cannot_keep_its_old_end_in_the_past():
    first = floor([[step({0: 5})]], [Order("SO-1", 0, 1)])
    assert kinds(replan(first, [(0, 0, 5)], at=5, down=[(0, 2, 5)]), (0, 0, 5)) == ["running"]
