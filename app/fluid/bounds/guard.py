"""The features that each bound's proof allows for. A bound is left out on an instance that has any other."""

from app.shop.features import PLAIN, SHOP_FLOOR, Feature

SOUND_FOR: dict[str, Feature] = {
    "paper's shop": PLAIN,  # all of `plain`
    **dict.fromkeys(("each order alone", "sole machine", "fixed charges", "fluid", "late work"), SHOP_FLOOR),
    **dict.fromkeys(("plain shop", "integer loads", "transportation", "divisor"), SHOP_FLOOR),
}


def is_sound(bound: str, features: Feature) -> bool:
    """Tell whether the bound of this name holds on an instance with these features."""
    return features.within(SOUND_FOR[bound])
