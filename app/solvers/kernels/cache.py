"""Compiled kernels on disk, in place of Numba's own cache.

Numba's misses a change in any file but the kernel's own, keeps an index that two writers can set at odds with its
data, and raises where a folder is read-only or a file is damaged. Here a compiled kernel is one file, named after its
`fingerprint`, and no fault of the disk costs more than compiling again.
"""

import hashlib
import logging
import os
import pickle
import stat
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock

from app.solvers.kernels.fingerprint import UnknownValueError, fingerprint
from app.solvers.kernels.pauses import Pause, pausing

logger = logging.getLogger(__name__)

# How long to wait for another process that is compiling the same kernel. It may have been frozen.
PATIENCE_SECONDS = 120
# When a kernel is saved, its other versions are deleted if they have not been loaded for this long.
UNUSED_SECONDS = 30 * 24 * 3600
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def writable_folder() -> Path | None:
    """Return the folder that newly compiled kernels go to, if there is any."""
    for folder in _folders(create=True):
        with suppress(OSError):
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _folders(*, create: bool = False) -> Iterator[Path]:
    """Yield the user's cache folder, and then a temporary one for where that cannot be written."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 never raises
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen or not user_cache.startswith("~"):
        folder = Path(chosen or Path(user_cache, "fluidshop"))
        if create:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
        yield folder
    if spare := _temporary_folder(create=create):
        yield spare


def _temporary_folder(*, create: bool) -> Path | None:
    """A kernel is code, so a folder that another user could have filled will not do. On Windows each has their own."""
    user = os.getuid() if hasattr(os, "getuid") else None
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"fluidshop-kernels-{user or 0}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if stat.S_ISDIR(status.st_mode) and (user is None or (status.st_uid == user and not status.st_mode & 0o022)):
            return folder
    return None


class KernelCache(NullCache):
    """The cache of one kernel. Numba calls `load_overload` before it compiles, and `save_overload` after."""

    def __init__(self, kernel: Any) -> None:
        self._kernel, self._compile = kernel, kernel.compile
        self._name = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"
        self._file_names: dict[object, str | None] = {}

    def install(self) -> None:
        """Have the kernel use this cache in place of Numba's own."""
        self._kernel._cache, self._kernel.compile = self, self._compile_in_turn

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba calls this for a signature that is not in memory, and compiles it if the answer is None."""
        context.refresh()
        for path in self._saved_files(signature):
            try:
                compiled = CompileResult._rebuild(context, *pickle.loads(_read(path)))
            except Exception as error:
                logger.warning("The kernel cache's file %s is unusable, and is compiled again: %s", path, error)
                with suppress(OSError):
                    path.unlink()
            else:
                with suppress(OSError):
                    os.utime(path)
                return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Numba calls this with a signature that it has compiled."""
        if not (file_name := self._file_name(signature)):
            return
        if compiled.lifted or compiled.library.has_dynamic_globals:
            _warn_once(f"The kernel {self._name} cannot be cached: it holds an address in memory")
            return
        content, reason = serialize.dumps(compiled._reduce()), "there is no folder for it"
        for folder in _folders(create=True):
            try:
                _write(folder / file_name, content)
            except OSError as error:
                reason = error.strerror or str(error)
            else:
                self._delete_unused(folder)
                return
        _warn_once(
            f"The kernel cache cannot be written ({reason}), so every start will compile again. "
            "Set NUMBA_CACHE_DIR to a folder that can be"
        )

    def compile_if_free(self, signature: Any) -> bool:
        """Compile the kernel unless it is cached, or another process is at it. Return whether this one did."""
        with global_compiler_lock, self._turn(signature, patience=0) as is_free:
            if not is_free or self._saved_files(signature):
                return False
            self._compile(signature)
            return True

    def _compile_in_turn(self, signature: Any) -> object:
        with global_compiler_lock:
            argument_types = sigutils.normalize_signature(signature)[0]
            pause = Pause(self._name, argument_types, cached=bool(self._saved_files(signature)))
            with pausing(pause), self._turn(signature, PATIENCE_SECONDS):
                return self._compile(signature)

    @contextmanager
    def _turn(self, signature: Any, patience: float) -> Iterator[bool]:
        """Wait for any process that is compiling this kernel, so as to load its result. Yield False if it still is."""
        with ExitStack() as held:
            file_name, is_free = self._file_name(signature), True
            if file_name and not self._saved_files(signature) and (folder := writable_folder()):
                lock = folder / f"{file_name}.lock"
                try:
                    held.enter_context(FileLock(lock, timeout=patience))
                    held.callback(_delete, lock)
                except (OSError, NotImplementedError) as error:  # some file systems have no locks
                    is_free = not isinstance(error, TimeoutError)
            yield is_free

    def _file_name(self, signature: Any) -> str | None:
        if (types := sigutils.normalize_signature(signature)) not in self._file_names:
            try:
                self._file_names[types] = f"{self._name}-{fingerprint(self._kernel, types)}.nbc"
            except UnknownValueError as error:
                _warn_once(f"The kernel {self._name} cannot be cached: {error}")
                self._file_names[types] = None
        return self._file_names[types]

    def _saved_files(self, signature: Any) -> list[Path]:
        file_name = self._file_name(signature)
        paths = [folder / file_name for folder in _folders()] if file_name else []
        return [path for path in paths if os.access(path, os.R_OK)]

    def _delete_unused(self, folder: Path) -> None:
        for path in folder.glob(f"{self._name}-*"):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > UNUSED_SECONDS:
                    path.unlink()


def _read(path: Path) -> bytes:
    stored = path.read_bytes()
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    if hashlib.sha256(content).digest() != checksum:
        raise ValueError("its checksum is wrong")
    return content


def _write(path: Path, content: bytes) -> None:
    """Readers see all of the file or none of it."""
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(path)
    finally:
        _delete(draft)


def _delete(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@cache
def _warn_once(message: str) -> None:
    logger.warning(message)
