"""Solvers that help each other: with their cores, and with compiling."""

import pytest

from app.settings import usable_cores
from app.solvers.kernels.cache import writable_folder
from app.solvers.registry import METHODS
from app.solvers.warming_up import warm_up
from tests.faults.sites import INSTANCE
from tests.servers import serving
from tests.services import wait_until


@pytest.mark.skipif(usable_cores() < 2, reason="There is no core to lend")
def test_a_core_is_lent_while_it_is_idle_and_taken_back_for_another_run(one_machine):
    site, cores = one_machine, one_machine.folder / "cores"
    site.start_server(workers=2, max_threads_per_run=8)
    cores.touch()
    borrower = site.submit(then="wait", cores_file=str(cores))
    assert site.run(borrower)["options"]["threads"] == 8
    wait_until(lambda: cores.read_text() == "2")
    other = site.start_held()
    wait_until(lambda: cores.read_text() == "1")
    site.release()
    site.assert_solved(other)
    wait_until(lambda: cores.read_text() == "2")


def test_a_server_that_lacks_a_kernel_solves_runs_and_gets_warm(tmp_path, monkeypatch):
    """Its cache has every kernel but the one that `hga` decodes with."""
    warm_up(METHODS["hga"])
    (kernels := tmp_path / "kernels").mkdir()
    for path in writable_folder().glob("*.nbc"):
        if not path.name.startswith("app.solvers.paper.sequences."):
            (kernels / path.name).symlink_to(path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(kernels))
    with serving(tmp_path, ready=False, warm_methods="hga") as server:
        run = server.client.post("/v1/runs", json={"instance": INSTANCE, "method": "fifo"}).json()
        assert server.wait_for_run(run["id"])["status"] == "succeeded"
        server.wait_for(lambda: "is warm" in server.log(), "got warm")
    assert "is compiling" in server.log()
    assert any(kernels.glob("app.solvers.paper.sequences.*.nbc"))
