"""The check under the shop floor's rules."""

from dataclasses import replace
from itertools import groupby, permutations, product
from random import Random

import numpy as np
import pytest

from app.shop.calendars import open_times
from app.shop.changeovers import Changeovers
from app.shop.check import check_schedule
from app.shop.model import ChangeoverRule
from app.shop.orders import Moment, Order
from app.shop.schedule import Schedule, identify
from tests.floors import random_floor, resumed
from tests.plans import floor, plan, random_plan, step

TIE_RULES = ("families", "set up", "batches", "downtime")
ONE, TWO = [Order("SO-1", 0, 1)], [Order("SO-1", 0, 2)]
EACH = [Order("SO-1", 0, 1), Order("SO-2", 1, 1)]
RELEASED = floor([[step({0: 2})]], [Order("SO-1", 0, 1, release=Moment(5))])
DRYING = floor([[step({0: 2}, wait=3), step({1: 1})]], ONE)
BATCHED = floor([[step({0: 2, 1: 2}), step({2: 1})]], TWO, batch=2)
TWO_BATCHES = floor([[step({0: 1})]], [Order("SO-1", 0, 3)], batch=2)
NIGHT = floor([[step({0: 4})]], ONE, down=[(0, 5, 10)])
OVEN = floor([[step({0: 4}, uninterrupted=True)]], ONE, down=[(0, 5, 10)])
SETUPS = floor([[step({0: 1}, setup=2)], [step({0: 1}, setup=3)]], EACH, down=[(0, 4, 10)])
STAMP = floor([[step({0: 0}, setup=1)], [step({0: 4})]], EACH, down=[(0, 5, 10)])
COLOURS = floor(
    [[step({0: 1}, family="black")], [step({0: 1}, setup=1, family="white")]],
    EACH,
    rules=[ChangeoverRule(2), ChangeoverRule(7, None, "black", "white")],
    set_up_for=((0, "black"),),
)
UNDER_WAY = floor([[step({0: 2}), step({1: 1})]], [Order("SO-1", 0, 3, completed=(2, 1))])


@pytest.mark.parametrize(
    ("instance", "good", "bad", "kind", "message"),
    [
        (RELEASED, [(0, 5, 7)], [(0, 4, 6)], "release", 'Order "SO-1", copy 1, step 1 starts at 4, before its release'),
        (DRYING, [(0, 0, 2), (1, 5, 6)], [(0, 0, 2), (1, 4, 5)], "wait", "must wait until 5"),
        (
            BATCHED,
            [(0, 2, 4), (2, 4, 5), (0, 0, 2), (2, 5, 6)],
            [(0, 0, 2), (2, 4, 5), (1, 2, 4), (2, 5, 6)],
            "transfer_batch",
            'of the same transfer batch is on machine "M1"',
        ),
        (
            BATCHED,
            [(0, 0, 2), (2, 4, 5), (0, 2, 4), (2, 5, 6)],
            [(0, 0, 2), (2, 3, 4), (0, 2, 4), (2, 5, 6)],
            "transfer_batch",
            "before its transfer batch moves on at 4",
        ),
        (
            TWO_BATCHES,
            [(0, 1, 2), (0, 5, 6), (0, 0, 1)],
            [(0, 0, 1), (0, 2, 3), (0, 1, 2)],
            "transfer_batch",
            'by order "SO-1", copy 3',
        ),
        (NIGHT, [(0, 3, 12)], [(0, 3, 11)], "wrong_time", "which is 3 of open time, but takes 4"),
        (NIGHT, [(0, 10, 14)], [(0, 5, 14)], "closed", 'starts at 5, when machine "M1" is closed'),
        (NIGHT, [(0, 1, 5)], [(0, 1, 10)], "closed", "ends at 10"),
        (OVEN, [(0, 1, 5)], [(0, 2, 11)], "interrupted", "may not pause"),
        (SETUPS, [(0, 2, 3), (0, 12, 13)], [(0, 1, 2), (0, 12, 13)], "changeover", "needs 2 to change over and has 1"),
        (SETUPS, [(0, 2, 3), (0, 12, 13)], [(0, 2, 3), (0, 11, 12)], "changeover", "copy 1, step 1 and has 2"),
        (COLOURS, [(0, 0, 1), (0, 9, 10)], [(0, 0, 1), (0, 8, 9)], "changeover", "needs 8"),
        (STAMP, [(0, 5, 5), (0, 0, 4)], [(0, 6, 6), (0, 0, 4)], "closed", "starts at 6"),
        (STAMP, [(0, 10, 10), (0, 10, 14)], [(0, 2, 2), (0, 0, 4)], "overlap", "until 4"),
        (
            UNDER_WAY,
            [(1, 0, 1), (0, 0, 2), (1, 2, 3)],
            [(1, 0, 1), (0, 0, 2), (1, 1, 2)],
            "precedence",
            "copy 3, step 2",
        ),
    ],
)
def test_a_schedule_that_breaks_one_rule_has_one_violation(instance, good, bad, kind, message):
    assert check_schedule(instance, plan(*good)) == []
    (violation,) = check_schedule(instance, plan(*bad))
    assert violation.kind == kind
    assert message in violation.message
    assert violation.order in violation.message


def test_a_step_that_takes_no_turn_is_free_of_the_machine_and_its_calendar():
    instance = floor([[step({0: 0})], [step({0: 4}, setup=1)]], EACH, down=[(0, 2, 10)])
    assert check_schedule(instance, plan((0, 6, 6), (0, 1, 13))) == []


@pytest.mark.parametrize(("bridges", "kinds"), [(2, set()), (1, {"changeover"})])
def test_operations_at_one_instant_may_need_a_detour(bridges, kinds):
    """Only changes to and from grey are free, so three other colours need grey twice between them."""
    colours = ("red", "green", "blue", "grey")
    rules = [ChangeoverRule(9), ChangeoverRule(0, None, "grey"), ChangeoverRule(0, None, None, "grey")]
    orders = [Order(name, index, bridges if name == "grey" else 1) for index, name in enumerate(colours)]
    instance = floor([[step({0: 0}, family=name)] for name in colours], orders, rules=rules)
    assert {found.kind for found in check_schedule(instance, plan(*[(0, 9, 9)] * (3 + bridges)))} == kinds


def test_times_too_large_to_share_a_number_with_their_place_are_sorted_as_well():
    far = 2**60 - 100
    assert check_schedule(SETUPS, plan((0, far, far + 1), (0, 3, 4))) == []
    assert len(check_schedule(SETUPS, plan((0, far, far + 1), (0, 2, 3)))) == 1


def is_feasible(instance, schedule):
    """The rules once more, tick by tick, trying every sequence of the operations at one instant."""
    shop, changeovers, state = instance.shop, Changeovers(instance), instance.resumption
    is_open = [np.diff(time.worked(np.arange(schedule.makespan + 2))) for time in open_times(instance, 20_000)]
    rows = list(zip(schedule.machine.tolist(), schedule.start.tolist(), schedule.end.tolist(), strict=True))
    lanes = [[] for _ in shop.machines]
    for index, cohort in enumerate(instance.cohorts):
        for batch, first in enumerate(range(0, cohort.copies, cohort.batch_size)):
            ready = cohort.arrivals[batch] if cohort.arrivals else cohort.ready
            for position, given in enumerate(shop.job_types[cohort.job_type].steps[cohort.first_step :]):
                copies = range(first, min(first + cohort.batch_size, cohort.copies))
                runs = [rows[instance.first_operations[index] + copy * cohort.steps + position] for copy in copies]
                key, machine = (cohort.job_type, cohort.first_step + position), runs[0][0]
                for on, start, end in runs:
                    time, ticks = dict(given.times).get(on), is_open[on][start:end]
                    if on != machine or start < ready or ticks.sum() != time or (not time and start != end):
                        return False
                    if time and not (ticks.all() if given.uninterrupted else ticks[0] and ticks[-1]):
                        return False
                    if changeovers.takes_turn(on, *key):
                        if not time and not is_open[on][max(0, start - 1) : start + 1].any():
                            return False
                        lanes[on].append((start, end, key, (index, batch, position)))
                ready = max(end for _, _, end in runs) + given.wait

    def fits(machine, sequence):
        family, free = changeovers.first_family(machine), state.machine_free[machine] if state else 0
        begun = {into: ticks for at, into, ticks in (state.changeovers_begun if state else ()) if at == machine}
        for start, end, key, _ in sequence:
            room = is_open[machine][free:start].sum() + begun.get(shop.family_of(*key), 0)
            if start < free or room < changeovers.time(machine, family, *key):
                return False
            family, free, begun = shop.family_of(*key), end, {}
        batches = [batch for batch, _ in groupby(row[3] for row in sequence)]
        return len(batches) == len(set(batches))

    def sequences(lane):
        instants = (set(permutations(group)) for _, group in groupby(sorted(lane), key=lambda row: row[:2]))
        return ([row for instant in choice for row in instant] for choice in product(*instants))

    return all(any(fits(machine, each) for each in sequences(lane)) for machine, lane in enumerate(lanes))


def disturbed(instance, schedule, rng):
    machine, start, end = (column.copy() for column in (schedule.machine, schedule.start, schedule.end))
    place, other, shift = rng.randrange(len(start)), rng.randrange(len(start)), rng.choice((-2, -1, -1, 1, 3))
    how = rng.choice(("shift", "shift", "join", "end", "machine"))
    shift = start[other] - start[place] if how == "join" else max(shift, -start[place])
    if how == "machine":
        which = identify(instance, np.array([place]))
        machine[place] = rng.choice(instance.shop.job_types[which.job_type[0]].steps[which.step[0]].times)[0]
    else:
        start[place] += shift * (how != "end")
        end[place] += shift
    return Schedule(machine, start, end)


def mostly_instant(instance):
    def shortened(given):
        return replace(given, times=tuple((at, time * (time == 1)) for at, time in given.times))

    job_types = tuple(replace(each, steps=tuple(map(shortened, each.steps))) for each in instance.shop.job_types)
    return replace(instance, shop=replace(instance.shop, job_types=job_types))


@pytest.mark.parametrize("seeds", [range(100)])
def test_the_check_agrees_with_the_rules_spelt_out(seeds):
    verdicts = []
    for seed in seeds:
        instance, rng = random_floor(seed, steps=3, orders=3, copies=3), Random(seed)
        if seed % 3 == 1:
            instance = mostly_instant(random_floor(seed, steps=2, machines=2, orders=3, copies=2, rules=TIE_RULES))
            if instance.operation_count > 6:
                continue  # too many sequences to try
        if seed % 4 == 2:
            instance = resumed(instance, seed)
        schedule = random_plan(instance, seed)
        assert check_schedule(instance, schedule) == [], seed
        for _ in range(6 * bool(len(schedule))):
            changed = disturbed(instance, schedule, rng)
            verdicts.append(is_feasible(instance, changed))
            assert (not check_schedule(instance, changed)) == verdicts[-1], seed
    assert 0.1 < np.mean(verdicts) < 0.9
