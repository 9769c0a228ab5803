"""The body of `POST /v1/runs`: the method, its options, and what to run it on."""

import hashlib
import json
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from app.formats.reading.choices import is_whole, read_method, read_options, read_seed, read_time_limit
from app.formats.reading.documents import read_instance
from app.formats.reading.fields import read_name, read_object
from app.formats.reading.messages import Place
from app.runs.service import Service
from app.shop.limits import Limits
from app.shop.model import Instance
from app.solvers.registry import DEFAULT_METHOD, METHODS
from app.store.records import Idempotency, Submission

FIELDS = ("instance", "instance_id", "method", "time_limit", "seed", "options")


def submit(document: object, key: str | None, service: Service, limits: Limits) -> Submission:
    """Queue the run that a document asks for. A null counts as left out, since many clients write every field."""
    given = {name: value for name, value in _fields(document).items() if value is not None}
    method = read_method(given.get("method", DEFAULT_METHOD), METHODS)
    options = read_options(given.get("options", {}), method.options, method.name)
    seed = read_seed(given.get("seed", 0))
    time_limit = read_time_limit(given["time_limit"], limits) if "time_limit" in given else None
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


def _fingerprint(valid: Mapping[str, Any]) -> str:
    """Return a digest that spacing, the order of keys and the spelling of numbers do not change."""

    def number(value: Decimal) -> object:
        return int(value) if is_whole(value) else {"decimal": str(value.normalize())}

    return hashlib.sha256(json.dumps(valid, sort_keys=True, default=number).encode()).hexdigest()
