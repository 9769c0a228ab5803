"""The kernel cache, on a small package of its own. Importing that afresh stands for starting another process."""

import errno
import importlib
import os
import sys
import threading
from pathlib import Path

import numba
import pytest
from filelock import FileLock

from app.solvers.kernels import cache
from app.solvers.kernels.fingerprint import UnknownValueError, fingerprint

IMPORTS = "from typing import NamedTuple\nfrom app.solvers.kernels.compiling import inlined, kernel\n"
SOURCES = {
    "sizes": "FACTOR = 3\nOFFSET = 100\nUNUSED = 5\n",
    "pairs": "class Pair(NamedTuple):\n    low: int\n    high: int\n",
    "steps": "from toy.sizes import FACTOR\n@inlined\ndef scaled(x, more=0):\n    return FACTOR * x + more\n",
    "top": (
        "from toy import sizes\nfrom toy.steps import scaled\n"
        '@kernel\ndef total(pair):\n    """Add."""\n    return scaled(pair.low) + sizes.OFFSET\n'
    ),
}


class Toy:
    def __init__(self, root, monkeypatch):
        self.root, self.folder, self._monkeypatch, self._copies = root, root / "kernels", monkeypatch, 0

    def load(self, old="", new=""):
        """Return the kernel and its argument, from a new copy of the package with one edit."""
        self._copies += 1
        package = self.root / str(self._copies) / "toy"
        package.mkdir(parents=True)
        assert any(old in source for source in SOURCES.values())
        for name, source in {"__init__": "", **SOURCES}.items():
            (package / f"{name}.py").write_text(IMPORTS + source.replace(old, new))
        self.forget()
        self._monkeypatch.syspath_prepend(package.parent)
        return importlib.import_module("toy.top").total, importlib.import_module("toy.pairs").Pair(low=1, high=2)

    def run(self, *edit):
        """Return the result, which unedited is 3 · 1 + 100, and whether it took compiling."""
        total, pair = self.load(*edit)
        return total(pair), bool(total.stats.cache_misses)

    def key(self, *edit):
        total, pair = self.load(*edit)
        return fingerprint(total, (numba.typeof(pair),))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]


@pytest.fixture
def toy(tmp_path, monkeypatch):
    toy = Toy(tmp_path, monkeypatch)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(toy.folder))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cache._warn_once.cache_clear()
    yield toy
    toy.forget()


def test_a_copy_in_another_folder_loads_the_same_kernel_and_an_edited_one_does_not(toy):
    assert toy.run() == (103, True)
    assert toy.run() == (103, False)
    assert toy.run("FACTOR = 3", "FACTOR = 4") == (104, True)


@pytest.mark.parametrize(
    "edit",
    [
        ("OFFSET = 100", "OFFSET = 101"),
        ("OFFSET = 100", "OFFSET = 100.0"),
        ("FACTOR * x", "FACTOR + x"),
        ("more=0", "more=1"),
        ("low: int\n    high: int", "high: int\n    low: int"),
        ("@inlined", "@kernel"),
        ("pair.low", "pair.high"),
    ],
)
def test_the_key_covers_all_that_a_kernel_reads_in_other_files(toy, edit):
    assert toy.key(*edit) != toy.key()


@pytest.mark.parametrize("edit", [("UNUSED = 5", "UNUSED = 6"), ("Add.", "Sum."), ("@kernel", "# Moved.\n@kernel")])
def test_an_edit_that_the_compiler_cannot_see_keeps_the_key(toy, edit):
    assert toy.key(*edit) == toy.key()


def test_another_numba_processor_or_compiler_flag_has_another_key(toy, monkeypatch):
    keys = {toy.key()}
    monkeypatch.setattr(numba, "__version__", "0.1")
    keys.add(toy.key())
    monkeypatch.setattr(numba.core.codegen.JITCPUCodegen, "magic_tuple", lambda _: ("another", "processor", ""))
    keys.add(toy.key())
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    assert len(keys | {toy.key()}) == 4


def test_a_value_that_cannot_be_hashed_gives_no_key(toy):
    with pytest.raises(UnknownValueError):
        toy.key("FACTOR = 3", "FACTOR = object()")


@pytest.mark.parametrize("damage", [lambda _: b"", lambda stored: stored[:999] + b"damage" + stored[1005:]])
def test_a_damaged_file_is_named_in_the_log_and_compiled_again(toy, caplog, damage):
    toy.run()
    [path] = toy.folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert toy.run() == (103, True)
    assert str(path) in caplog.text
    assert toy.run() == (103, False)


def test_a_full_or_read_only_disk_is_still_read_and_costs_one_warning(toy, caplog, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    toy.run()
    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert toy.run() == (103, False)
    assert toy.run("FACTOR = 3", "FACTOR = 4") == toy.run("FACTOR = 3", "FACTOR = 4") == (104, True)
    assert caplog.text.count("No space left") == 1


def test_without_a_cache_folder_a_private_temporary_one_serves(toy):
    toy.folder.write_text("A file is in the way.")
    assert [toy.run(), toy.run()] == [(103, True), (103, False)]
    cache.writable_folder().chmod(0o777)
    assert toy.run() == (103, True)
    assert cache.writable_folder() is None


def test_a_kernel_that_another_process_is_compiling_is_waited_for(toy):
    toy.run()
    [path] = toy.folder.iterdir()
    aside = path.rename(toy.root / "aside")
    lock = FileLock(f"{path}.lock", thread_local=False)
    lock.acquire()
    threading.Timer(0.3, lambda: (aside.rename(path), lock.release())).start()
    assert toy.run() == (103, False)


def test_versions_long_unused_are_deleted(toy):
    toy.run()
    [old] = toy.folder.iterdir()
    os.utime(old, (0, 0))
    toy.run("FACTOR = 3", "FACTOR = 4")
    assert not old.exists()
