from collections import Counter

import pytest

from app.shop.model import Shop
from benchmarks.instances.cases import (
    BROAD_CASES,
    FAMILIES,
    PROFILES,
    RAY_BASES,
    RAY_PROFILES,
    RAY_SIZES,
    multiplicities,
    spread,
)
from benchmarks.studies import paper

# Total times 9, 2, 5 and 5 rank the types 3, 0, 1, 2, so their tiers are 2, 0, 0, 1. They have 2, 1, 1 and 1 steps.
SHOP = Shop.numbered([[{0: 4}, {0: 5, 1: 8}], [{0: 2}], [{1: 5}], [{0: 5}]])


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        ("equal", (20, 20, 20, 20)),  # 100 / 5
        ("long-heavy", (32, 8, 8, 16)),  # 100 / 12
        ("short-heavy", (8, 32, 32, 16)),  # 100 / 12
        ("partial", (33, 1, 1, 33)),  # (100 - 2) / 3
    ],
)
def test_a_profile_grows_the_types_by_their_rank(profile, expected):
    assert multiplicities(SHOP, profile, 100) == expected


def test_a_ray_starts_at_one_repeat():
    assert multiplicities(SHOP, "partial", 1) == (1, 1, 1, 1)


def test_the_cases_are_those_of_the_papers_tables():
    assert (BROAD_CASES, len(RAY_SIZES)) == (676, 190)
    assert list(paper.GROUPS) == [(family, profile) for family in FAMILIES for profile in PROFILES]
    assert set(paper.RAYS) == {(base, profile) for base in RAY_BASES for profile in RAY_PROFILES}


@pytest.mark.parametrize(("method", "column"), [("tctr", 0), ("j-alns", 1), ("hga", 2), ("fifo", 3), ("mwkr", 5)])
def test_the_papers_group_means_add_up_to_its_overall_means(method, column):
    total = sum(len(FAMILIES[family]) * means[column] for (family, _), means in paper.GROUPS.items())
    assert total / BROAD_CASES == pytest.approx(paper.BROAD[method].mean_makespan, abs=1)


def test_a_sample_has_no_case_twice_and_takes_the_profiles_in_turn():
    assert all(len(set(spread(range(676), count, 4))) == count for count in range(1, 677))
    assert Counter(place % 4 for place in spread(range(676), 52, 4)) == dict.fromkeys(range(4), 13)
