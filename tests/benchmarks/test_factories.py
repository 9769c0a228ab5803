import json

import pytest

from app.shop.features import SHOP_FLOOR, Feature, features_of
from benchmarks.factories import KINDS, factory, factory_document, main


def test_every_kind_reads_with_no_warning_and_together_they_have_every_rule():
    found = Feature.RESUMPTION
    for kind in KINDS:
        instance = factory(kind, 1, orders=40)
        assert (*instance.warnings, *instance.shop.warnings) == ()
        found |= features_of(instance)
    assert found == SHOP_FLOOR


def test_a_seed_repeats_and_another_differs(capsys):
    main(["two-shifts", "--seed", "3"])
    printed = json.loads(capsys.readouterr().out)
    assert printed == factory_document("two-shifts", 3)
    assert printed["orders"] != factory_document("two-shifts", 4)["orders"]


@pytest.mark.parametrize("kind", ["mixed-shifts", "unlike-setups-2"])
def test_a_scale_changes_the_quantities_and_not_the_shop(kind):
    usual, tenfold = factory(kind, 0), factory(kind, 0, scale=10)
    assert (tenfold.shop, tenfold.operation_count) == (usual.shop, 10 * usual.operation_count)


def test_the_largest_has_its_size():
    document = factory_document("two-thousand-orders", 0)
    assert (len(document["orders"]), len(document["shop"]["machines"])) == (2000, 200)
