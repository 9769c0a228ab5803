"""The schemas of shops and instances, in requests and in answers, from their definitions."""

from dataclasses import MISSING
from decimal import Decimal
from typing import Any, get_args

from app.api.schemas.parts import Schema, all_given, described, none_given, object_of, reference, refusing
from app.formats.reading.definitions.instances import FLOOR_STATE, INSTANCE, ORDER
from app.formats.reading.definitions.records import Record
from app.formats.reading.definitions.shops import DAYS, SHOP
from app.shop.limits import Limits
from app.shop.model import TimeUnit

# What a request is held to, and an answer need not promise.
_LIMITS = {"maximum", "maxItems", "maxLength", "maxProperties"}


class Schemas:
    """Turns records into schemas, and gathers in `named` those that they refer to. With no limits, as in answers."""

    def __init__(self, limits: Limits | None) -> None:
        self._limits = limits
        self.named: dict[str, Schema] = {}

    def properties(self, record: Record, *names: str, defaults: bool = True) -> dict[str, Schema]:
        """Return the schemas of these fields, or of all."""
        properties = {}
        for field in map(record.fields.__getitem__, names or record.fields):
            schema = self._resolved((not self._limits and field.kind.answer) or field.kind.schema)
            if defaults and isinstance(default := record.defaults.get(field.attribute, MISSING), int | Decimal):
                schema["default"] = int(default) if isinstance(default, Decimal) else default
            properties[field.name] = described(schema, field.description) if field.description else schema
        return properties

    def refer_to(self, record: Record) -> Schema:
        name, properties = record.title + "In" * bool(self._limits), self.properties(record)
        answer = {"type": "object", "properties": properties, "required": record.required}
        self.named[name] = object_of(properties, *record.required) if self._limits else answer
        return reference(name)

    def _resolved(self, part: Any) -> Any:
        if isinstance(part, Record):
            return self.refer_to(part)
        if isinstance(part, dict):
            return {key: self._resolved(each) for key, each in part.items() if self._limits or key not in _LIMITS}
        if isinstance(part, list):
            return list(map(self._resolved, part))
        return part(self._limits) if callable(part) else part


def document_schemas(limits: Limits) -> dict[str, Schema]:
    """Return the schemas of a shop and an instance in a request, and of their parts."""
    schemas = Schemas(limits)
    schemas.refer_to(SHOP)
    schemas.refer_to(INSTANCE)
    schemas.named["InstanceIn"] |= refusing(
        all_given("shop", "shop_id"), none_given("shop", "shop_id"), none_given("multiplicities", "orders")
    )
    schemas.named["SpanIn"] |= refusing(all_given("machine", "operator"), none_given("machine", "operator"))
    change = object_of(schemas.properties(ORDER, defaults=False), "name")
    return schemas.named | {
        "OrderChangeIn": described(change, "A new order, or the fields that change in a known one."),
        "TimeUnitIn": {"enum": list(get_args(TimeUnit))},
        "DayIn": {"enum": list(DAYS)},
    }


def add_document_fields(named: dict[str, Schema]) -> None:
    """Give each answer that names a record in `x-fields` those of the record's fields that its summary lacks."""
    schemas, records = Schemas(None), {each.title: each for each in (SHOP, FLOOR_STATE)}
    for answer in named.values():
        if record := records.get(answer.pop("x-fields", None)):
            names = [name for name in record.fields if name not in answer["properties"]]
            answer["properties"] |= schemas.properties(record, *names)
            answer["required"] += [name for name in names if name in (*record.required, "machines")]
    if clashes := named.keys() & schemas.named.keys():
        raise ValueError(f"A model has the name of a definition's schema: {sorted(clashes)}")
    named |= schemas.named
