"""Compiling kernels ahead of the run that will call them, so that several processes can share a first start.

A warm-up finds each kernel only by running the one before, so two processes would just wait for each other. The
file `signatures.json` lists what each warm-up calls. It is only a guide: what it lacks is compiled when it is called.
`python -m app.solvers.precompiling` writes it again.
"""

import json
import logging
import multiprocessing
import pkgutil
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

from app.solvers.kernels.pauses import Pause, watching
from app.solvers.kernels.type_names import TypeNames
from app.solvers.method import AnyMethod
from app.solvers.registry import METHODS
from app.solvers.warming_up import warm_up

logger = logging.getLogger(__name__)

SIGNATURES = Path(__file__).with_name("signatures.json")


class Need(NamedTuple):
    """A run of this method is waiting for this kernel."""

    method: str
    kernel: str


class _NotCachedError(Exception):
    """Raised to end a warm-up that would have to compile."""


def load_if_cached(method: AnyMethod, *, plain: bool = True, floor: bool = True) -> bool:
    """Warm the method up, unless that would take compiling. Return whether it is warm."""

    def refuse(pause: Pause) -> AbstractContextManager[None]:
        if not pause.cached:
            raise _NotCachedError
        return nullcontext()

    with suppress(_NotCachedError), watching(refuse):
        warm_up(method, plain=plain, floor=floor)
        return True
    return False


class Precompiler:
    """Goes through the listed kernels, and passes over those that are cached or that another process is compiling."""

    def __init__(self) -> None:
        listed = json.loads(SIGNATURES.read_bytes())
        self._names, self._calls = TypeNames(listed["tuples"]), listed["methods"]
        self._tried: list[object] = []

    def compile_next(self, methods: Sequence[str], need: Need | None = None) -> bool:
        """Compile one kernel, or return False if none is left. Those that follow a needed one come first."""
        for kernel, arguments in self._in_turn(methods, need):
            if (kernel, arguments) not in self._tried:
                self._tried.append((kernel, arguments))
                try:
                    if pkgutil.resolve_name(kernel)._cache.compile_if_free(self._names.type(arguments).types):
                        return True
                except Exception as error:
                    logger.debug("%s is out of date for %s: %s", SIGNATURES.name, kernel, error)
        return False

    def _in_turn(self, methods: Sequence[str], need: Need | None) -> Iterator[list[Any]]:
        if need:
            calls = self._calls.get(need.method, [])
            after = next((place + 1 for place, (kernel, _) in enumerate(calls) if kernel == need.kernel), 0)
            yield from calls[after:] + calls[:after]
        for method in methods:
            yield from self._calls.get(method, [])


def compile_ahead_of(need: Need) -> None:
    """Compile what is left of a method's kernels."""
    precompiler = Precompiler()
    while precompiler.compile_next([], need):
        pass


def record_calls(*methods: str) -> list[Pause]:
    """Return the kernels that these warm-ups call, in sequence. The process must not have called any before."""
    calls: list[Pause] = []

    def record(pause: Pause) -> AbstractContextManager[None]:
        calls.append(pause)
        return nullcontext()

    with watching(record):
        warm_up(*(METHODS[method] for method in methods))
    return calls


def _list_signatures() -> str:
    """Every warm-up begins with the kernel of `fifo`, which few other methods call, so that is listed last."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh_processes:
        recorded = dict(zip(METHODS, fresh_processes.map(record_calls, METHODS, chunksize=1), strict=True))
    names, fifo = TypeNames(), recorded["fifo"][0].kernel
    methods = []
    for method, calls in recorded.items():
        lines = []
        for pause in sorted(calls, key=lambda pause: pause.kernel == fifo):
            with suppress(LookupError):
                lines.append(json.dumps([pause.kernel, [names.name(kind) for kind in pause.argument_types]]))
        methods.append(f'"{method}": [\n' + ",\n".join(lines) + "\n]")
    tuples = [f'"{name}": {json.dumps(fields)}' for name, fields in sorted(names.tuples.items())]
    return '{"methods": {\n' + ",\n".join(methods) + '\n}, "tuples": {\n' + ",\n".join(tuples) + "\n}}\n"


if __name__ == "__main__":
    SIGNATURES.write_text(_list_signatures(), encoding="utf-8", newline="\n")
