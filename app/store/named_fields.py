"""The model's dataclasses as JSON and back. An object has the attributes that differ from their defaults, by name.

So a new attribute with a default is stored with no change here. An attribute's name and its default are part of the
format: `tests/store/stored-by-*.sql` fail if one changes.
"""

import dataclasses
import operator
from collections.abc import Callable, Collection
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from app.shop.errors import Notice
from app.shop.model import Calendar, ChangeoverRule, JobType, MachineSpan, Shift, Step
from app.shop.orders import Moment, Order
from app.shop.resources import Machine

T = TypeVar("T")
Decoder = Callable[[Any], Any]

# Shop formats 1 and 2, and instance format 1, have lists of these attributes, and a machine as its name.
_POSITIONS: dict[type, tuple[str, ...]] = {
    Notice: ("code", "location", "message"),
    Machine: ("name",),
    JobType: ("name", "steps", "transfer_batch"),
    Step: ("name", "times", "setups", "family", "wait", "uninterrupted", "number"),
    ChangeoverRule: ("time", "machines", "from_family", "to_family"),
    Calendar: ("name", "shifts", "machines", "closed"),
    Shift: ("days", "begins", "ends"),
    Order: ("name", "job_type", "quantity", "release", "due", "weight", "completed"),
    Moment: ("ticks", "written"),
    MachineSpan: ("machine", "begins", "ends"),
}
_FROM_TEXT: dict[type, Decoder] = {Decimal: Decimal, date: date.fromisoformat, datetime: datetime.fromisoformat}


def encode(value: Any, without: Collection[str] = ()) -> Any:
    """Return what stands for a value that JSON lacks. This is a `default` for `json.dumps`."""
    if isinstance(value, Decimal | date):
        return str(value)
    if not dataclasses.is_dataclass(value):
        return operator.index(value)  # one of NumPy's integers
    model: type = type(value)
    found = ((name, getattr(value, name), default) for name, default in _defaults(model) if name not in without)
    return {name: each for name, each, default in found if default is dataclasses.MISSING or each != default}


def decode(model: type[T], stored: object, **further: object) -> T:
    """Return the dataclass that `encode` was given. `further` has the attributes that were left out."""
    decoders, names = _decoders(cast("type", model)), _POSITIONS.get(model) or getattr(model, "_fields", ())
    if not isinstance(stored, dict):
        stored = dict(zip(names, stored if isinstance(stored, list) else [stored], strict=False))
    return model(**{name: decoders[name](value) for name, value in stored.items()}, **further)


@cache
def _defaults(model: Any) -> list[tuple[str, object]]:
    return [(each.name, each.default) for each in dataclasses.fields(model)]


@cache
def _decoders(model: type) -> dict[str, Decoder]:
    return {name: _decoder(hint) for name, hint in get_type_hints(model).items()}


def _as_it_is(value: object) -> object:
    return value


def _decoder(hint: Any) -> Decoder:
    origin, parts = get_origin(hint), [_decoder(each) for each in get_args(hint) if each is not ...]
    if origin in (Union, UnionType):  # of which one member at most is not plain JSON
        part = next((each for each in parts if each is not _as_it_is), _as_it_is)
        plain = (type(None), *(each for each in get_args(hint) if each in (str, int)))
        return part if part is _as_it_is else lambda value: value if isinstance(value, plain) else part(value)
    if origin is tuple:
        if all(each is _as_it_is for each in parts):
            return tuple
        if ... in get_args(hint):
            return lambda values: tuple(map(parts[0], values))
        return lambda values: tuple(part(value) for part, value in zip(parts, values, strict=True))
    if isinstance(hint, type) and (dataclasses.is_dataclass(hint) or hasattr(hint, "_fields")):
        return lambda value: decode(hint, value)
    return _FROM_TEXT.get(hint, _as_it_is) if isinstance(hint, type) else _as_it_is
