"""A first run: it compiles the kernels that it calls, while other cores compile those that it may call next."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial

from app.runs.children import Child
from app.settings import usable_cores
from app.shop.features import PLAIN, features_of
from app.shop.model import Instance
from app.solvers.kernels.cache import writable_folder
from app.solvers.kernels.pauses import Pause, watching
from app.solvers.method import AnyMethod
from app.solvers.precompiling import Need, compile_ahead_of, load_if_cached

# Each takes a few hundred megabytes, and with more the largest kernel would set the pace anyway.
MOST_COMPILERS = 3


@contextmanager
def compiling_as_needed(method: AnyMethod, instance: Instance) -> Iterator[None]:
    """Load what is cached of the method. If a run within this has to compile, say so, and have other cores help."""
    plain = features_of(instance).within(PLAIN)
    load_if_cached(method, plain=plain, floor=not plain)
    begun = False

    def begin(pause: Pause) -> AbstractContextManager[None]:
        nonlocal begun
        if not pause.cached and not begun:
            begun, folder = True, writable_folder()
            kept = f", once only, into {folder}" if folder else ""
            over_progress = "\r\x1b[K" if sys.stderr.isatty() else ""
            print(f"{over_progress}This run is compiling parts of the solver{kept}", file=sys.stderr, flush=True)
            for _ in range(min(MOST_COMPILERS, usable_cores() - 1) if folder else 0):
                compiler = Child("app.runs.analyst", memory_cap=sys.maxsize)
                compilers.callback(compiler.kill)
                compiler.send(partial(compile_ahead_of, Need(method.name, pause.kernel)))
        return nullcontext()

    with ExitStack() as compilers, watching(begin):
        yield
