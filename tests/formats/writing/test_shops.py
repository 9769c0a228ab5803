import json
from decimal import Decimal

import pytest

from app.formats.reading.documents import parse_json, read_shop
from app.formats.writing.numbers import dumps
from app.formats.writing.shops import shop_document
from app.shop.limits import Limits
from app.shop.model import JobType, Shop, Step
from app.shop.resources import machines_named
from tests.formats.writing.reports import bracket_line
from tests.shops import random_instance


@pytest.mark.parametrize("shop", [bracket_line().shop, *(random_instance(seed).shop for seed in range(5))])
def test_a_shop_reads_back_as_itself(shop):
    read = read_shop(parse_json(dumps(shop_document(shop))), Limits())

    assert (read.machines, read.job_types, read.decimals) == (shop.machines, shop.job_types, shop.decimals)
    assert (read.name, read.time_unit) == (shop.name, shop.time_unit)


def test_a_time_with_more_digits_than_a_float_keeps_them():
    shop = Shop(machines_named(["M"]), (JobType("J", (Step(((0, 999_999_999_999_999_999),)),)),), decimals=6)

    assert json.loads(dumps(shop_document(shop)), parse_float=Decimal) == {
        "machines": ["M"],
        "job_types": [{"name": "J", "operations": [{"times": {"M": Decimal("999999999999.999999")}}]}],
    }
