import re
from pathlib import Path

from app.formats.reading.files import read_file
from app.shop import limits
from app.shop.features import SHOP_FLOOR, Feature, features_of

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "shop-floor.md").read_text()


def test_the_pages_example_and_the_example_factory_use_every_rule_and_get_no_warning():
    printed = re.search(r"^```json\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)[1].encode()
    for data in (printed, (ROOT / "examples" / "shops" / "steel-furniture.json").read_bytes()):
        instance = read_file(data, limits.Limits())
        assert (features_of(instance) | Feature.RESUMPTION, instance.warnings) == (SHOP_FLOOR, ())


def test_the_page_states_the_limits_that_hold():
    stated = {code: most for most, code in re.findall(r"\| ([\d,]+)(?: each)? \| `too_many_(\w+)` \|", PAGE)}
    names = {code: "CLOSED_DATES" if code == "dates" else code.upper() for code in stated}
    assert len(stated) == 7
    assert stated == {code: f"{getattr(limits, f'MAX_{name}'):,}" for code, name in names.items()}
