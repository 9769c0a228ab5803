"""Numba's types of arguments as JSON, so that a kernel can be compiled before anything calls it."""

import pkgutil
from typing import Any

from numba.core import types


class TypeNames:
    """A scalar is "int64", an array "int64 2 C" or "int64 2 C readonly", and a plain tuple a list.

    A named tuple is "module:Class", and `tuples` has the types of its fields. Where one class is used with several
    sets of them, the later ones end in "#2", "#3" and so on.
    """

    def __init__(self, tuples: dict[str, list[Any]] | None = None) -> None:
        self.tuples = tuples or {}

    def name(self, kind: Any) -> Any:
        """Raise LookupError for a type that has no name here."""
        if isinstance(kind, types.Array):
            return f"{self.name(kind.dtype)} {kind.ndim} {kind.layout}{'' if kind.mutable else ' readonly'}"
        if isinstance(kind, types.BaseNamedTuple):
            return self._name_tuple(kind)
        if isinstance(kind, types.BaseTuple):
            return self._name_each(kind)
        if getattr(types, str(kind), None) == kind:
            return str(kind)
        raise LookupError(f"The type {kind} has no name")

    def type(self, name: Any) -> Any:
        """Return the Numba type that a name stands for."""
        numba_types: Any = types
        if isinstance(name, list):
            return numba_types.BaseTuple.from_types([self.type(each) for each in name])
        if name in self.tuples:
            fields = [self.type(each) for each in self.tuples[name]]
            return numba_types.BaseTuple.from_types(fields, pkgutil.resolve_name(name.partition("#")[0]))
        if " " in name:
            dtype, dimensions, layout, *readonly = name.split()
            return numba_types.Array(self.type(dtype), int(dimensions), layout, readonly=bool(readonly))
        return getattr(types, name)

    def _name_each(self, kind: Any) -> list[Any]:
        return [self.name(each) for each in kind.types]

    def _name_tuple(self, kind: Any) -> str:
        fields, variant = self._name_each(kind), 1
        name = first = f"{kind.instance_class.__module__}:{kind.instance_class.__qualname__}"
        while self.tuples.setdefault(name, fields) != fields:
            variant += 1
            name = f"{first}#{variant}"
        return name
