"""A real `fluidshop serve` on a free loopback port, for any test.

    with serving(tmp_path, lease_seconds=2) as server:
        run = server.client.post("/v1/runs?wait=60", json=...).json()

Keywords are settings, without their prefix. The default is one worker, on SQLite in the folder, warm for `fifo`:
any other method compiles when it is first used.
"""

from contextlib import contextmanager

import httpx

from benchmarks.service.processes import Server

ENDED = ("succeeded", "failed", "cancelled")


class ServerUnderTest(Server):
    """Has `url`, `port`, `pid`, `log()`, `children()`, `stop()` and `kill()`, and a `client` with the first key."""

    def __init__(self, folder, port=0, **settings):
        super().__init__(folder, {"workers": 1, "warm_methods": "fifo", **settings}, port)
        self.settings = settings
        key = settings.get("api_keys", "").split(",")[0]
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.client = httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)

    def wait_for_run(self, run_id):
        """Return the run once it has ended."""

        def ended():
            run = self.client.get(f"/v1/runs/{run_id}", params={"wait": 60}).raise_for_status().json()
            return run if run["status"] in ENDED else None

        return self.wait_for(ended, f"ended run {run_id}")

    def cancel_all(self):
        for status in ("queued", "running"):
            for run in (
                self.client.get("/v1/runs", params={"status": status, "limit": 1_000}).raise_for_status().json()["data"]
            ):
                self.client.post(f"/v1/runs/{run['id']}/cancel").raise_for_status()


@contextmanager
def serving(folder, *, ready=True, port=0, **settings):
    """Start a server, and stop it afterwards. With `ready=False`, do not wait for its workers to be warm."""
    with ServerUnderTest(folder, port, **settings) as server, server.client:
        if ready:
            server.wait_until_ready()
        yield server
