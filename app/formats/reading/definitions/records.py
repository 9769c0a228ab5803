"""What a definition is made of: a record has fields, and each field holds one kind of value."""

import dataclasses
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from app.formats.reading.fields import inside, read_bounded_list, read_object, without_nulls
from app.formats.reading.messages import BadValueError, Findings, Place
from app.shop.limits import Limits
from app.shop.model import Shop
from app.shop.orders import Moment

# JSON Schema, in which a Record stands for a reference to it, and a function of the Limits for its value.
Schema = dict[str, Any]


class Scope(NamedTuple):
    """What values are read against. A shop's reader gives `read_time`, and an instance's `read_moment`."""

    limits: Limits
    findings: Findings
    machines: Mapping[str, int]
    read_time: Callable[[object, Place, str], int] | None = None
    read_moment: Callable[[dict[str, Any], str, Place, str], Moment] | None = None
    people: Collection[str] = ()  # their names, and those of their entries
    roles: Collection[str] = ()
    tools: Collection[str] = ()


class Kind(NamedTuple):
    """A kind of value: its schema, and the way from JSON to the model and back.

    `read` takes the object that has the field, the field, the object's place and the scope. Without one, the record's
    own reader sees to the field. `answer` is the schema in answers, where only one of several forms is written.
    """

    schema: Schema
    read: Callable[[dict[str, Any], "Field", Place, Scope], Any] | None = None
    write: Callable[[Any, Shop], Any] | None = None
    answer: Schema | None = None
    too_many: str = ""  # the error's code for a list that is too long


class Field(NamedTuple):
    """A field of a JSON object. Its default is that of the model's attribute."""

    name: str
    kind: Kind
    description: str = ""
    required: bool = False
    attribute: str = ""  # of the model, if it has another name there
    called: str = ""  # in messages, if not "the" and its name
    get: Callable[[Any], Any] | None = None  # gives the value to write, if the attribute alone does not

    @property
    def subject(self) -> str:
        return self.called or f"the {self.name.replace('_', ' ')}"


class Record:
    """A kind of JSON object. `noun` names it in messages and, unless it has a `title`, its schema too."""

    def __init__(self, noun: str, model: type | None, *fields: Field, title: str = "") -> None:
        self.noun, self.title = noun, title or "".join(noun.title().split()[1:])
        self.fields = {field.name: field._replace(attribute=field.attribute or field.name) for field in fields}
        self.required = [field.name for field in fields if field.required]
        self.optional = [field.name for field in fields if not field.required]
        self.defaults = {each.name: each.default for each in (dataclasses.fields(model) if model else ())}

    def open(self, value: object, place: Place, further: Collection[str] = ()) -> dict[str, Any]:
        """Return a JSON object that has every required field, and no unknown one."""
        return read_object(value, place, self.noun, self.required, [*self.optional, *further])

    def open_changes(self, value: object, place: Place) -> dict[str, Any]:
        """Return the fields that are not null, of a JSON object that needs only its name."""
        return without_nulls(read_object(value, place, self.noun, ["name"], self.fields))

    def entries(self, name: str, given: dict[str, Any], place: Place) -> list[Any]:
        """Return a list as it was given, or an empty one, unless it is longer than its kind allows."""
        kind = self.fields[name].kind
        return read_bounded_list(given, name, place, kind.schema["maxItems"], kind.too_many)

    def read(self, given: dict[str, Any], place: Place, scope: Scope) -> dict[str, Any]:
        """Return the model's attributes for the fields that are given, of the kinds that read themselves."""
        attributes = {}
        for name, value in given.items():
            field = self.fields[name]
            if field.kind.read and (value is not None or field.required):
                try:
                    attributes[field.attribute] = field.kind.read(given, field, place, scope)
                except BadValueError as cause:
                    raise inside(place, name).refusal(field.subject, cause) from None
        return attributes

    def write(self, record: object, shop: Shop) -> dict[str, Any]:
        """Return the JSON object that reads back as this record. A field that has its default is left out."""
        document = {}
        for name, field in self.fields.items():
            value = field.get(record) if field.get else getattr(record, field.attribute)
            if value is not None and value != self.defaults.get(field.attribute):
                document[name] = field.kind.write(value, shop) if field.kind.write else value
        return document
