import sys
from functools import partial

import psutil
import pytest

from app.runs.children import Child
from app.runs.errors import ChildLostError
from tests.faults.sites import have_ended


def test_a_child_behind_a_launcher_is_capped_and_killed(tmp_path, monkeypatch):
    """On Windows, the `python` of a virtual environment is a small program that starts the real one."""
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    child = Child("app.runs.analyst", memory_cap=20 * 2**20)
    child.send(partial(abs, -1))
    assert child.receive(120) == 1
    real = psutil.Process(child.pid).children()
    with child.capped(), pytest.raises(ChildLostError, match="memory cap"):
        child.receive(60)
    assert have_ended(real)
