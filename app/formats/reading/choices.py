"""What a user chooses for a run, over HTTP or on the command line: a method, its options, a time limit and a seed."""

import json
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, TypeVar, cast, get_args

from pydantic import BaseModel, ValidationError

from app.formats.reading.fields import read_name
from app.formats.reading.messages import MOST_FAULTS, BadValueError, Place, listed, quoted, shortened, shown, suggestion
from app.formats.reading.values import as_count, as_number
from app.shop.errors import Fault, InputError
from app.shop.limits import Limits
from app.shop.objective import Objective

MethodT = TypeVar("MethodT")
OptionsT = TypeVar("OptionsT", bound=BaseModel)

MAX_SEED = 2**31 - 1
# No option nests this deeply, or takes a whole number this large.
DEEPEST_OPTION, LARGEST_WHOLE = 8, 10**18


def read_method(given: object, methods: Mapping[str, MethodT]) -> MethodT:
    name = read_name(given, Place("method"), "the method")
    if name not in methods:
        raise Place("method").error("unknown_method", f"there is no method {quoted(name)}. {suggestion(name, methods)}")
    return methods[name]


def read_time_limit(given: object, limits: Limits) -> float:
    try:
        if (seconds := as_number(given)) <= 0:
            raise BadValueError(f"must be a number of seconds above 0, not {shown(seconds)}")
        if seconds > limits.max_time_limit:
            most = f"{limits.max_time_limit:,.10g}"
            raise BadValueError(f"is {shown(seconds)} seconds, and may be {most} at most", "time_limit_too_long")
    except BadValueError as cause:
        raise Place("time_limit").refusal("the time limit", cause) from None
    return float(seconds)


def read_objective(given: object) -> Objective | None:
    if given is not None and given not in get_args(Objective):
        text = f"the objective must be {listed(get_args(Objective), 'or')}, not {shown(given)}"
        raise Place("objective").error("invalid_value", text)
    return cast("Objective | None", given)


def read_seed(given: object) -> int:
    try:
        return as_count(given, MAX_SEED)
    except BadValueError as cause:
        raise Place("seed").refusal("the seed", cause) from None


def read_options(given: object, model: type[OptionsT], method: str) -> OptionsT:
    if not isinstance(given, dict):
        raise Place("options").error("invalid_options", f"the options must be a JSON object, not {shown(given)}")
    try:
        # As JSON, because strict validation takes a list for a tuple, or text for an enum, only from there.
        return model.model_validate_json(json.dumps(_plain(given)))
    except ValidationError as error:
        raise InputError("invalid_options", _option_faults(error, model, method)) from None


def _option_faults(error: ValidationError, model: type[BaseModel], method: str) -> Iterator[Fault]:
    """Yield one fault for each option. Of those for the members of a union, the deepest is the one that was meant."""
    by_option: dict[str, Mapping[str, Any]] = {}
    for fault in sorted(error.errors(), key=lambda fault: -len(fault["loc"])):
        by_option.setdefault(str(fault["loc"][0]) if fault["loc"] else "", fault)
    for name, found in list(by_option.items())[:MOST_FAULTS]:
        location = f"options.{shortened(name)}"
        if not found["loc"]:
            cause = found["msg"].removeprefix("Value error, ").rstrip(".")
            yield Fault("options", f'The options of "{method}" cannot be used: {cause}.')
        elif name not in model.model_fields:
            hint = suggestion(name, model.model_fields)
            yield Fault(location, f'The method "{method}" has no option {quoted(name)}. {hint}')
        else:
            part = "A value in the option" if len(found["loc"]) > 2 else "The option"
            yield Fault(location, f'{part} "{name}" {complaint(found)}')


def _plain(value: object, depth: int = 0) -> object:
    """Return a JSON value without Decimals. 120.0 becomes 120."""
    if depth > DEEPEST_OPTION:
        return None
    if isinstance(value, dict):
        return {name: _plain(part, depth + 1) for name, part in value.items()}
    if isinstance(value, list):
        return [_plain(part, depth + 1) for part in value]
    if isinstance(value, Decimal):
        return int(value) if is_whole(value) else float(value)
    return value


def is_whole(value: Decimal) -> bool:
    return value.is_finite() and value.copy_abs() <= LARGEST_WHOLE and value == value.to_integral_value()


def complaint(fault: Mapping[str, Any]) -> str:
    """Return one of Pydantic's faults as the rest of a sentence that began with the place."""
    if fault["type"] == "missing":
        return "is missing."
    given, cause = fault["input"], fault["msg"].removeprefix("Value error, ").rstrip(".")
    for subject in ("Input", "String", "List", "Tuple", "Dictionary", "Decimal input"):
        cause = cause.replace(f"{subject} should", "It should", 1)
    cause = cause.partition(", unable to ")[0]
    value = quoted(given) if isinstance(given, str) else shown(given)
    return f"is {value}. {cause[:1].upper()}{cause[1:]}{'' if cause.endswith('?') else '.'}"
