"""A deployment of real processes, to do harm to."""

import re

import psutil

from benchmarks.service.processes import FLUIDSHOP, Process
from tests.servers import ENDED, serving
from tests.services import wait_until

# One machine does 4 copies of 3 + 2 without a pause, in any order.
INSTANCE = {
    "shop": {"job_types": [{"name": "Part", "operations": [{"times": {"Mill": 3}}, {"times": {"Mill": 2}}]}]},
    "multiplicities": {"Part": 4},
}
MAKESPAN = 20


class Site:
    """Servers and workers with the same settings. `stack` stops them all."""

    def __init__(self, stack, folder, **settings):
        self._stack, self.folder = stack, folder
        self.settings = {"workers": 1, "warm_methods": "fifo", **settings}
        self._gate = folder / "gate"

    def start_server(self, **settings):
        self.server = self._stack.enter_context(serving(self.folder, **self.settings | settings))
        self.client = self.server.client
        return self.server

    def start_worker(self, **settings):
        worker = self._stack.enter_context(Process([*FLUIDSHOP, "worker"], self.folder, self.settings | settings))
        worker.wait_for(lambda: "is ready" in worker.log(), "got ready")
        return worker

    def submit(self, **script):
        request = {"instance": INSTANCE, "method": "scripted", "options": script}
        return self.client.post("/v1/runs", json=request).raise_for_status().json()["id"]

    def submit_held(self):
        """Submit a run that has a first schedule at once, and its best after `release`."""
        return self.submit(reports=[5], then="wait", until=str(self._gate))

    def start_held(self):
        run_id = self.submit_held()
        wait_until(lambda: self.run(run_id)["result"])
        return run_id

    def release(self):
        self._gate.touch()

    def run(self, run_id):
        return self.client.get(f"/v1/runs/{run_id}").raise_for_status().json()

    def ended_once(self, run_id):
        """Return a run when it has ended, having made sure that it did so once, with a checked schedule or a reason."""
        wait_until(lambda: self.client.get(f"/v1/runs/{run_id}?wait=1").json().get("status") in ENDED)
        run = self.run(run_id)
        statuses = re.findall(r'"status": ?"(\w+)"', self.client.get(f"/v1/runs/{run_id}/events").text)
        assert [status for status in statuses if status in ENDED] == [run["status"]] == statuses[-1:]
        assert bool(run["error"] and run["error"]["message"]) == (run["status"] == "failed")
        if run["status"] == "succeeded":
            operations = self.client.get(f"/v1/runs/{run_id}/schedule").json()["operations"]
            check = self.client.post(
                f"/v1/instances/{run['instance_id']}/check", json={"operations": operations}
            ).json()
            assert (check["feasible"], check["makespan"]) == (True, run["result"]["makespan"])
        return run

    def assert_solved(self, run_id, attempts=1):
        run = self.ended_once(run_id)
        assert (run["status"], run["result"]["makespan"], run["attempts"]) == ("succeeded", MAKESPAN, attempts)

    def counts(self):
        return [self.client.get(f"/v1/{kind}").json()["count"] for kind in ("shops", "instances", "runs")]


def have_ended(processes):
    """An orphan stays a zombie where process 1 collects none."""

    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert processes
    return wait_until(lambda: all(map(has_ended, processes)), 60)
