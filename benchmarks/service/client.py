"""A light HTTP client, and shops to send with it. The client shares its cores with the server that it measures."""

import http.client
import random
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import orjson

Document = dict[str, Any]

ENDED = ("succeeded", "failed", "cancelled")
TIMEOUT_SECONDS = 120
# A connection is not used again after so long, since the server closes idle ones.
IDLE_SECONDS = 30
STEPS = 10


class Reply(NamedTuple):
    status: int
    body: bytes


class Client:
    """One kept connection to a loopback port, for one thread."""

    def __init__(self, port: int) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=TIMEOUT_SECONDS)
        self._last_used = time.monotonic()

    def send(self, method: str, path: str, body: object = None, headers: Mapping[str, str] | None = None) -> Reply:
        try:
            response = self._ask(method, path, None if body is None else orjson.dumps(body), headers or {})
            return Reply(response.status, response.read())
        except (OSError, http.client.HTTPException):
            self._connection.close()  # the next request opens another
            raise

    def get(self, path: str) -> Document:
        return _document(self.send("GET", path))

    def post(self, path: str, body: object = None) -> Document:
        return _document(self.send("POST", path, body))

    def put(self, path: str, body: object) -> Document:
        return _document(self.send("PUT", path, body))

    def stream(self, path: str) -> Iterator[bytes]:
        response = self._ask("GET", path, None, {})
        if response.status != http.client.OK:
            _document(Reply(response.status, response.read()))
        while chunk := response.read(2**20):
            yield chunk

    def finish(self, run: Document) -> Document:
        """Wait for a run, which must succeed."""
        while run["status"] not in ENDED:
            run = self.get(f"/v1/runs/{run['id']}?wait=60")
        if run["status"] != "succeeded":
            raise RuntimeError(f"A run ended as {run['status']}: {run['error']}")
        return run

    def solve(self, request: Document) -> Document:
        return self.finish(self.post("/v1/runs?wait=60", request))

    def _ask(self, method: str, path: str, body: bytes | None, headers: Mapping[str, str]) -> http.client.HTTPResponse:
        if time.monotonic() - self._last_used > IDLE_SECONDS:
            self._connection.close()
        self._last_used = time.monotonic()
        self._connection.request(method, path, body, headers)
        return self._connection.getresponse()


def random_instance(operations: int, types: int = 10, machines: int = 10) -> Document:
    """Return a seeded instance of about this size, where each step has two machines to choose from."""
    rng = random.Random(0)

    def step() -> Document:
        return {"times": {f"M{machine + 1}": rng.randint(1, 99) for machine in rng.sample(range(machines), 2)}}

    job_types = [{"name": f"J{index + 1}", "operations": [step() for _ in range(STEPS)]} for index in range(types)]
    return {"shop": {"job_types": job_types}, "multiplicities": [max(1, operations // (types * STEPS))] * types}


def _document(reply: Reply) -> Document:
    if reply.status >= http.client.MULTIPLE_CHOICES:
        raise RuntimeError(f"The server answered {reply.status}: {reply.body.decode(errors='replace')}")
    document: Document = orjson.loads(reply.body)
    return document
