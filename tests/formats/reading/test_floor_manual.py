import re
from pathlib import Path

from app.formats.reading.files import read_file
from app.shop import limits
from app.shop.features import SHOP_FLOOR, Feature, features_of

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "shop-floor.md").read_text()
FACTORY_PAGE = (ROOT / "docs" / "factory.md").read_text()


def test_the_pages_example_and_the_example_factory_use_every_rule_and_get_no_warning():
    printed = re.search(r"^```json\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)[1].encode()
    for data in (printed, (ROOT / "examples" / "shops" / "steel-furniture.json").read_bytes()):
        instance = read_file(data, limits.Limits())
        assert (features_of(instance) | Feature.RESUMPTION, instance.warnings) == (SHOP_FLOOR, ())


def test_the_page_states_the_limits_that_hold():
    stated = {code: most for most, code in re.findall(r"\| ([\d,]+)(?: each)? \| `too_many_(\w+)` \|", PAGE)}
    names = {code: "CLOSED_DATES" if code == "dates" else code.upper() for code in stated}
    assert len(stated) == 8
    assert stated == {code: f"{getattr(limits, f'MAX_{name}'):,}" for code, name in names.items()}


def test_the_factory_pages_example_is_netted_as_it_says():
    printed = re.search(r"^```json\n(.*?)^```", FACTORY_PAGE, re.MULTILINE | re.DOTALL)[1].encode()
    instance = read_file(printed, limits.Limits())
    assert [(order.name, order.quantity) for order in instance.added_orders] == [("SO-41/Gear", 76)]
    assert [(each.item, each.quantity, each.at.ticks) for each in instance.purchases] == [("Seal kit", 10, 5 * 1440)]


def test_the_factory_page_states_the_limits_that_hold():
    stated = re.findall(r"\d+(?:,\d{3})*", FACTORY_PAGE.partition("| Limit |")[2])
    names = "PEOPLE SKILLS ROLES_NEEDED TOOLS TOOLS_NEEDED ITEMS CONSUMED AMOUNT RECEIPTS LEVELS ADDED_ORDERS"
    assert stated == [f"{getattr(limits, f'MAX_{name}'):,}" for name in [*names.split(), "NETTED_PAIRS", "AFTER"]]
