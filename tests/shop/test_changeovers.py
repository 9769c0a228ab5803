from dataclasses import replace

import pytest

from app.shop.changeovers import Changeovers
from app.shop.features import PLAIN, Feature, features_of
from app.shop.model import ChangeoverRule, Instance, JobType, Shop, Step
from app.shop.resources import machines_named
from tests.floors import random_floor

# From the best to the worst, for a change from black to white on machine 0.
RULES = [
    ChangeoverRule(time, machines, *families)
    for time, (families, machines) in enumerate(
        [
            (families, machines)
            for families in [("black", "white"), (None, "white"), ("black", None), (None, None)]
            for machines in [(0,), None]
        ],
        start=1,
    )
]


def painting(rules, step):
    return Instance(
        Shop(machines_named(["Booth", "Oven"]), (JobType("Door", (step,)),), changeovers=tuple(rules)), (1,)
    )


@pytest.mark.parametrize("best", range(len(RULES)))
def test_the_best_rule_adds_to_the_setup(best):
    changeovers = Changeovers(painting(RULES[best:], Step(((0, 2),), setups=((0, 100),), family="white")))
    assert changeovers.time(0, "black", 0, 0) == 100 + RULES[best].time
    assert changeovers.time(0, "white", 0, 0) == 0


def test_a_family_with_no_name_matches_only_rules_that_name_none():
    changeovers = Changeovers(painting(RULES, Step(((0, 2), (1, 2)))))
    assert [changeovers.time(0, before, 0, 0) for before in ("black", None, (0, 0))] == [5, 7, 0]
    assert changeovers.time(1, "black", 0, 0) == 6


def test_a_step_of_no_time_takes_its_turn_only_if_it_can_need_a_changeover():
    instant = Step(((0, 0), (1, 0)), family="white")
    assert [Changeovers(painting(RULES[:1], instant)).takes_turn(machine, 0, 0) for machine in (0, 1)] == [True, False]
    assert Changeovers(painting([], replace(instant, setups=((1, 5),)))).takes_turn(1, 0, 0)


def test_a_family_alone_is_no_feature():
    assert features_of(painting([], Step(((0, 2),), family="white", setups=((0, 0),)))) == PLAIN
    assert features_of(painting(RULES, Step(((0, 2),), wait=1))) == Feature.CHANGEOVERS | Feature.WAITS


@pytest.mark.parametrize("seed", range(20))
def test_a_matrix_of_rule_times_agrees_with_the_rules_one_by_one(seed):
    instance = random_floor(seed, rules=["families"])
    changeovers, lines = Changeovers(instance), [(0, 0), "red", "blue"]
    for machine in range(len(instance.shop.machines)):
        expected = [[changeovers.rule_time(machine, before, after) for after in lines] for before in lines]
        assert changeovers.rule_matrix(machine, lines[1:]).tolist() == expected
