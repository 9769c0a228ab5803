"""The body of `POST /v1/runs`: the method, its options, and what to run it on."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from app.api.wording import complaint
from app.formats.reading.documents import read_instance
from app.formats.reading.fields import read_name, read_object
from app.formats.reading.messages import MOST_FAULTS, BadValueError, Place, quoted, shortened, shown, suggestion
from app.formats.reading.values import as_count, as_number
from app.runs.service import Service
from app.shop.errors import Fault, InputError
from app.shop.limits import Limits
from app.shop.model import Instance
from app.solvers.method import AnyMethod, Options
from app.solvers.registry import DEFAULT_METHOD, METHODS
from app.store.records import Idempotency, Submission

FIELDS = ("instance", "instance_id", "method", "time_limit", "seed", "options")
MAX_SEED = 2**31 - 1
# No option nests this deeply, or takes a whole number this large.
DEEPEST_OPTION, LARGEST_WHOLE = 8, 10**18


def submit(document: object, key: str | None, service: Service, limits: Limits) -> Submission:
    """Queue the run that a document asks for. A null counts as left out, since many clients write every field."""
    given = {name: value for name, value in _fields(document).items() if value is not None}
    method = _method(given.get("method", DEFAULT_METHOD))
    options, seed = _options(given.get("options", {}), method), _seed(given.get("seed", 0))
    time_limit = _time_limit(given["time_limit"], limits) if "time_limit" in given else None
    return service.submit(
        _instance(given, service, limits),
        method,
        options,
        time_limit=time_limit,
        seed=seed,
        shop_id=given.get("instance", {}).get("shop_id"),
        idempotency=None if key is None else Idempotency(key, _fingerprint(given)),
    )


def _fields(document: object) -> dict[str, Any]:
    for name in ("shop", "shop_id", "multiplicities"):
        if isinstance(document, dict) and name in document:
            raise Place(name).error("unknown_field", f'a run has no field "{name}". It belongs inside "instance"')
    return read_object(document, Place(), "a run", optional=FIELDS)


def _instance(given: Mapping[str, Any], service: Service, limits: Limits) -> Instance | str:
    if ("instance" in given) == ("instance_id" in given):
        raise Place("instance").error("invalid_value", 'a run needs exactly one of "instance" and "instance_id"')
    if "instance_id" in given:
        return read_name(given["instance_id"], Place("instance_id"), '"instance_id"')
    return read_instance(given["instance"], limits, location="instance", load_shop=service.load_shop)


def _method(given: object) -> AnyMethod:
    name = read_name(given, Place("method"), "the method")
    if name not in METHODS:
        raise Place("method").error("unknown_method", f"there is no method {quoted(name)}. {suggestion(name, METHODS)}")
    return METHODS[name]


def _time_limit(given: object, limits: Limits) -> float:
    try:
        if (seconds := as_number(given)) <= 0:
            raise BadValueError(f"must be a number of seconds above 0, not {shown(seconds)}")
        if seconds > limits.max_time_limit:
            most = f"{limits.max_time_limit:,.10g}"
            raise BadValueError(f"is {shown(seconds)} seconds, and may be {most} at most", "time_limit_too_long")
    except BadValueError as cause:
        raise Place("time_limit").refusal("the time limit", cause) from None
    return float(seconds)


def _seed(given: object) -> int:
    try:
        return as_count(given, MAX_SEED)
    except BadValueError as cause:
        raise Place("seed").refusal("the seed", cause) from None


def _options(given: object, method: AnyMethod) -> Options:
    if not isinstance(given, dict):
        raise Place("options").error("invalid_options", f"the options must be a JSON object, not {shown(given)}")
    try:
        # As JSON, because strict validation takes a list for a tuple, or text for an enum, only from there.
        options: Options = method.options.model_validate_json(json.dumps(_plain(given)))
    except ValidationError as error:
        raise InputError("invalid_options", _option_faults(error, method)) from None
    return options


def _option_faults(error: ValidationError, method: AnyMethod) -> Iterator[Fault]:
    """Yield one fault for each option. Of those for the members of a union, the deepest is the one that was meant."""
    by_option: dict[str, Mapping[str, Any]] = {}
    for fault in sorted(error.errors(), key=lambda fault: -len(fault["loc"])):
        by_option.setdefault(str(fault["loc"][0]) if fault["loc"] else "", fault)
    for name, found in list(by_option.items())[:MOST_FAULTS]:
        location = f"options.{shortened(name)}"
        if not found["loc"]:
            cause = found["msg"].removeprefix("Value error, ").rstrip(".")
            yield Fault("options", f'The options of "{method.name}" cannot be used: {cause}.')
        elif name not in method.options.model_fields:
            hint = suggestion(name, method.options.model_fields)
            yield Fault(location, f'The method "{method.name}" has no option {quoted(name)}. {hint}')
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
        return int(value) if _is_whole(value) else float(value)
    return value


def _fingerprint(valid: Mapping[str, Any]) -> str:
    """Return a digest that spacing, the order of keys and the spelling of numbers do not change."""

    def number(value: Decimal) -> object:
        return int(value) if _is_whole(value) else {"decimal": str(value.normalize())}

    return hashlib.sha256(json.dumps(valid, sort_keys=True, default=number).encode()).hexdigest()


def _is_whole(value: Decimal) -> bool:
    return value.is_finite() and value.copy_abs() <= LARGEST_WHOLE and value == value.to_integral_value()
