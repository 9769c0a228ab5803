"""The JSON document that an import's tables come to, and the way back from a place in it to a cell.

Tables are checked by the reader of JSON, so that the shop floor's rules are stated once.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from app.formats.reading.documents import read_instance
from app.formats.reading.messages import Place
from app.formats.reading.tables.columns.table import Import
from app.shop.errors import Fault, InputError, Notice
from app.shop.model import Instance

_LAST_STEP_OF_A_PATH = re.compile(r'(?:\.\w+|\[\d+\]|\[".*"\])$')


class Part(NamedTuple):
    """Something that a plan can do without, such as "the shifts". `remove` takes it out of the document."""

    words: str
    remove: Callable[[], object]


@dataclass
class Document:
    context: Import
    shop: dict[str, Any] = field(default_factory=dict)
    instance: dict[str, Any] = field(default_factory=dict)
    _origins: dict[str, tuple[Place, Part | None]] = field(default_factory=dict)

    def note(self, path: str, place: Place, part: Part | None = None) -> None:
        """Say which cell or row a path comes from. If it belongs to a `part`, a fault in it only removes that."""
        self._origins[path] = place, part

    def part(self, words: str, key: str) -> Part:
        """Return the part that one field of the shop or the instance is."""
        return Part(words, lambda: (self.shop.pop(key, None), self.instance.pop(key, None)))

    def append(self, path: str, fields: dict[str, Any], place: Place, ignored: str | None = None) -> None:
        """Add an entry, without its fields that are None, to a list such as "pins" or "shop.tools"."""
        key = path.removeprefix("shop.")
        entries = (self.instance if key == path else self.shop).setdefault(key, [])
        part = self.part(ignored, key) if ignored else None
        self.note(f"{path}[{len(entries)}]", place, part)
        self._origins.setdefault(path, (place, part))
        entries.append({name: value for name, value in fields.items() if value is not None})

    def read(self) -> Instance:
        removed = set[str]()
        while True:
            try:
                instance = read_instance(self.instance | {"shop": self.shop}, self.context.limits)
            except InputError as error:
                self._remove_faulty_parts(error, removed)
            else:
                shop = replace(instance.shop, warnings=tuple(map(self._notice, instance.shop.warnings)))
                return replace(instance, shop=shop, warnings=tuple(map(self._notice, instance.warnings)))

    def _remove_faulty_parts(self, error: InputError, removed: set[str]) -> None:
        faults = [(self._fault(fault), self._origin(fault.location)[1]) for fault in error.faults]
        if any(part is None or part.words in removed for _, part in faults):
            raise InputError(error.code, [fault for fault, _ in faults]) from None
        for fault, part in faults:
            if part and part.words not in removed:
                removed.add(part.words)
                part.remove()
                self.context.findings.warn(
                    Place(fault.location), "left_out", f"{fault.message} The plan ignores {part.words}"
                )

    def _origin(self, path: str) -> tuple[Place, Part | None]:
        while path not in self._origins and (shorter := _LAST_STEP_OF_A_PATH.sub("", path)) != path:
            path = shorter
        return self._origins.get(path, (Place(path.removeprefix("shop").removeprefix(".")), None))

    def _fault(self, fault: Fault) -> Fault:
        place = self._origin(fault.location)[0]
        return place.error("", fault.message[:1].lower() + fault.message[1:]).faults[0]

    def _notice(self, notice: Notice) -> Notice:
        fault = self._fault(Fault(notice.location, notice.message))
        return Notice(notice.code, fault.location, fault.message)
