import json
import pkgutil
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain

import numba
import numpy as np
import pytest

from app.shop.flat import flatten
from app.solvers import precompiling
from app.solvers.control import Control
from app.solvers.kernels.compiling import kernel
from app.solvers.kernels.pauses import watching
from app.solvers.kernels.type_names import TypeNames
from app.solvers.paper.dispatching import FIFO
from app.solvers.placement import Placement
from app.solvers.precompiling import Need, Precompiler, load_if_cached
from app.solvers.registry import METHODS
from app.solvers.warming_up import warm_up
from tests.shops import controlled


def one(x):
    return x + 1


def two(x):
    return one(x) + 1


def three(x):
    return x + 3


@pytest.fixture
def fresh_kernels(tmp_path, monkeypatch):
    """Make the functions above kernels that are in no cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    for function in (one, two, three):
        monkeypatch.setitem(globals(), function.__name__, kernel(function))


def test_the_clock_stops_once_for_a_kernel_and_those_that_it_calls(fresh_kernels):
    control, readings = Control(), []

    @contextmanager
    def read_clock(pause):
        before = control.elapsed()
        yield
        readings.append((pause.kernel, pause.cached, control.elapsed() - before))

    with watching(read_clock):
        assert two(1) == two(1) == 3
    assert readings == [(f"{__name__}.two", False, 0)]
    assert control.elapsed() < control.elapsed()


def test_loading_a_method_never_compiles(fresh_kernels, monkeypatch):
    monkeypatch.setattr(precompiling, "warm_up", lambda method, **_: method.warm_up())
    method = replace(FIFO, warm_up=lambda: one(1))
    assert not load_if_cached(method)
    assert not one.signatures
    kernel(one.py_func)(1)
    assert load_if_cached(method)


def test_kernels_are_compiled_from_a_needed_one_on_and_stale_entries_passed_over(fresh_kernels, tmp_path, monkeypatch):
    calls = [[f"{__name__}.{name}", ["int64"]] for name in ("one", "two", "gone", "three")]
    listed = tmp_path / "signatures.json"
    listed.write_text(json.dumps({"methods": {"some": calls}, "tuples": {}}))
    monkeypatch.setattr(precompiling, "SIGNATURES", listed)
    precompiler, compiled = Precompiler(), []
    while precompiler.compile_next(["some"], Need("some", f"{__name__}.two")):
        compiled.append([len(each.signatures) for each in (one, two, three)])
    assert compiled == [[0, 0, 1], [1, 0, 1], [1, 1, 1]]
    assert not Precompiler().compile_next(["some"])


def test_types_come_back_from_their_names():
    fixed = np.zeros((2, 2), np.int32).T
    fixed.flags.writeable = False
    values = flatten(controlled()), Placement(1, fixed, fixed), Placement(1.5, True, (1, 2)), np.zeros(3)[::2], ()
    names = TypeNames()
    named, tuples = json.loads(json.dumps([names.name(numba.typeof(values)), names.tuples]))
    assert TypeNames(tuples).type(named) == numba.typeof(values)


def test_the_list_of_signatures_is_up_to_date():
    """If this fails, run: python -m app.solvers.precompiling"""
    warm_up()
    listed = json.loads(precompiling.SIGNATURES.read_bytes())
    names = TypeNames(listed["tuples"])
    assert listed["methods"].keys() == METHODS.keys()
    for kernel_name, arguments in chain(*listed["methods"].values()):
        assert names.type(arguments).types in pkgutil.resolve_name(kernel_name).signatures, kernel_name
