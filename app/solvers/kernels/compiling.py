"""The decorators that compile a kernel, and where compiled kernels are kept."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from app.shop import flat

Function = TypeVar("Function", bound=Callable[..., Any])

# Later than any time in a schedule, and far enough from the end of int64 that adding a time cannot overflow.
NEVER = 1 << 60


def _cache_folder() -> Path:
    """Return a folder named after the shared kernels' source.

    Numba notices a change in a kernel's own file, but not in a file that it calls into. So a kernel calls only its
    own module and this package, and a change here starts a new cache.
    """
    digest = hashlib.sha256()
    for source in [Path(flat.__file__), *sorted(Path(__file__).parent.glob("*.py"))]:
        digest.update(source.read_bytes())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 never raises
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "fluidshop") / digest.hexdigest()[:16]


CACHE_FOLDER = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk. It runs without the interpreter's lock."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        return cast("Function", numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = before


def inlined(function: Function) -> Function:
    """Compile a step of an inner loop, which only kernels call. It may not make or return arrays.

    It does no reference counting, which would otherwise touch every array of a named tuple at each call.
    """
    private: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast("Function", numba.njit(forceinline=True, error_model="numpy", **private)(function))
