"""The features that each bound's proof allows for. A bound is left out on an instance that has any other."""

from app.shop.features import PLAIN, WHOLE_FACTORY, Feature

SOUND_FOR: dict[str, Feature] = {
    "paper's shop": PLAIN,  # all of `plain`
    "fluid": WHOLE_FACTORY,
    "each order alone": WHOLE_FACTORY,
    "sole machine": WHOLE_FACTORY,
    "fixed charges": WHOLE_FACTORY,
    "people and tools": WHOLE_FACTORY,
    "copy by copy": WHOLE_FACTORY,
    "late work": WHOLE_FACTORY,
    "plain shop": WHOLE_FACTORY,
    "integer loads": WHOLE_FACTORY,
    "transportation": WHOLE_FACTORY,
    # Two people can do three operations of 2 by 3, if each in turn is paused.
    "divisor": WHOLE_FACTORY & ~Feature.OPERATORS,
}


def is_sound(bound: str, features: Feature) -> bool:
    """Tell whether the bound of this name holds on an instance with these features."""
    return features.within(SOUND_FOR[bound])
