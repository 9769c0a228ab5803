"""A cause in a planner's words."""

from app.shop.causes.paths import Cause, Kind

_WORDS: dict[Kind, str] = {
    "machine": "other work on {}",
    "downtime": "downtime of {}",
    "operator": "waiting for {}",
    "tool": "waiting for the tool {}",
    "material": "waiting for {} to come",
    "order": "waiting for the order {}",
    "release": "the release of {}",
    "wait": "waits after {}",
    "changeover": "changeovers on {}",
    "own_work": "its own work on {}",
    "closed": "off hours of {}",
    "pin": "a pin of {}",
}


def cause_in_words(cause: Cause) -> str:
    """Return words such as "other work on Booth"."""
    return _WORDS[cause.kind].format(cause.name)
