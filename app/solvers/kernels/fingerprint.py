"""A hash of all that Numba reads when it compiles a kernel, which is the kernel's key in the cache.

Numba compiles from bytecode, and freezes the value of each global that this names. So the hash follows the same
names, into whatever file they lead: called kernels, constants and the fields of named tuples. Paths, line numbers,
comments, docstrings and the rest of a module are no part of it.
"""

import dis
import enum
import hashlib
import os
import sys
from collections.abc import Iterable
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

# What belongs to these is known by its name, because their versions are in the hash.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names} - {"__main__"}
# Numba's other variables, such as NUMBA_BOUNDSCHECK, may change the machine code.
_HARMLESS_VARIABLES = {"NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS"}


class UnknownValueError(Exception):
    """A kernel reads a value in which a change could go unnoticed."""


def fingerprint(kernel: Any, signature: object) -> str:
    """Return the hash of a kernel for these argument types, on this processor and with these libraries."""
    numba_variables = {name for name in os.environ if name.startswith("NUMBA_")} - _HARMLESS_VARIABLES
    platform = (
        sys.implementation.cache_tag,
        (numba.__version__, llvmlite.__version__, np.__version__),
        kernel.targetctx.codegen().magic_tuple(),
        {name: os.environ[name] for name in numba_variables},
    )
    description = _Describer().describe((platform, kernel, signature))
    return hashlib.sha256(repr(description).encode()).hexdigest()[:32]


class _Describer:
    """Turns a value into nested lists of plain values, whose `repr` is the same in every process."""

    def __init__(self) -> None:
        self._seen: dict[object, int] = {}

    def describe(self, value: Any) -> object:
        match value:
            case enum.Enum():
                return [self.describe(type(value)), value.name]
            case None | bool() | int() | float() | complex() | str() | bytes() | np.dtype() | slice():
                return repr(value)
            case np.ndarray() | np.generic():
                return [repr(value.dtype), value.shape, value.strides, value.tobytes()]
            case tuple() | list():
                return [self.describe(type(value)), *map(self.describe, value)]
            case set() | frozenset():
                return self._each(sorted(value, key=repr))
            case dict():
                return self._each(sorted(value.items(), key=lambda item: repr(item[0])))
            case CodeType():
                return self._code(value, value.co_consts)
            case Dispatcher():
                return self._each([value.py_func, value.targetoptions, value.locals])
            case types.Type():
                return self._numba_type(value)
            case _Intrinsic():
                return self.describe(value._defn)
        return self._definition(value)

    def _each(self, values: Iterable[object]) -> list[object]:
        return [self.describe(value) for value in values]

    def _definition(self, value: Any) -> object:
        """Describe a module, a class or a function."""
        if value is Ellipsis or isinstance(value, np.ufunc):
            return repr(value)
        if isinstance(value, ModuleType):
            return value.__name__
        name = [getattr(value, "__module__", None) or "", getattr(value, "__qualname__", "")]
        if name[1] and _is_library(name[0]):
            return name
        if isinstance(value, enum.EnumType):
            members: Any = value.__members__
            return [name, self._each((key, member.value) for key, member in members.items())]
        if isinstance(value, type) and hasattr(value, "_fields"):
            return [name, value._fields, self.describe(getattr(value, "_field_defaults", None))]
        if isinstance(value, type) and issubclass(value, Exception):
            return name
        if isinstance(value, FunctionType):
            return [name, self._function(value)]
        raise UnknownValueError(f"it reads {value!r}")

    def _numba_type(self, value: Any) -> object:
        if isinstance(value, types.Omitted):
            return ["omitted", self.describe(value.value)]
        if isinstance(value, types.Dispatcher):
            return self.describe(value.dispatcher)
        return [type(value).__name__, self.describe(value.key)]

    def _function(self, function: FunctionType) -> object:
        if function in self._seen:
            return self._seen[function]
        self._seen[function] = len(self._seen)
        code = function.__code__
        constants = [None if constant is function.__doc__ else constant for constant in code.co_consts]
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        return [
            self._code(code, constants),
            self._each([function.__defaults__, function.__kwdefaults__, closure]),
            self._named(function.__globals__, code),
        ]

    def _code(self, code: CodeType, constants: Iterable[object]) -> object:
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_flags
        return [code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, arguments, self._each(constants)]

    def _named(self, namespace: dict[str, Any], code: CodeType) -> list[object]:
        """Describe the globals that the code loads, and what it takes from those that are the project's modules."""
        found = []
        for name, *attributes in _global_paths(code):
            value = namespace.get(name)  # None for a builtin
            while attributes and isinstance(value, ModuleType) and not _is_library(value.__name__):
                value = getattr(value, attributes.pop(0), None)
            if isinstance(value, ModuleType) and not _is_library(value.__name__):
                raise UnknownValueError(f"it uses the module {value.__name__} other than as `module.name`")
            found.append(self.describe(value))
        return found


@cache
def _global_paths(code: CodeType) -> list[list[str]]:
    """Return ["a", "b", "c"] for each `a.b.c` in the code where `a` is a global."""
    paths: list[list[str]] = []
    in_path = False
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            paths.append([instruction.argval])
            in_path = True
        elif in_path and instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            paths[-1].append(instruction.argval)
        elif instruction.opname != "EXTENDED_ARG":
            in_path = False
    nested = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return paths + [path for inner in nested for path in _global_paths(inner)]


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
