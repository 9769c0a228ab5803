"""The decorators that compile a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from app.solvers.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Later than any time in a schedule, and far enough from the end of int64 that adding a time cannot overflow.
NEVER = 1 << 60


_UNCOUNTED: dict[str, Any] = {"_nrt": False}
_PRIVATE: dict[str, Any] = {**_UNCOUNTED, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk. It runs without the interpreter's lock.

    It may call kernels, and read constants and named tuples, of any module: a change in one compiles it again.
    """
    return _cached(function, numba.njit(nogil=True, error_model="numpy")(function))


def shared_kernel(function: Function) -> Function:
    """A `kernel` that other kernels call in their loops. It may not make or return arrays, and counts no references."""
    return _cached(function, numba.njit(nogil=True, error_model="numpy", **_UNCOUNTED)(function))


def _cached(function: Function, compiled: object) -> Function:
    # Numba names machine code after the function, so closures that were compiled apart could be taken for each other.
    if compiled is not function and not function.__closure__:
        KernelCache(compiled).install()
    return cast("Function", compiled)


def inlined(function: Function) -> Function:
    """Compile a step of an inner loop, which only kernels call. It may not make or return arrays.

    It does no reference counting, which would otherwise touch every array of a named tuple at each call.
    """
    return cast("Function", numba.njit(forceinline=True, error_model="numpy", **_PRIVATE)(function))


def subroutine(function: Function) -> Function:
    """As `inlined`, for a long function with several callers, each of which would compile its own copy."""
    return cast("Function", numba.njit(error_model="numpy", **_PRIVATE)(function))
