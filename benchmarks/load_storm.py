"""Many clients submit small runs while solvers and workers are killed. Is every run solved, and only once?"""

import contextlib
import http.client
import random
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from statistics import mean

import orjson
import psutil

from benchmarks.load_setups import Deployment, sampling_memory
from benchmarks.service_client import ENDED, Client, Document, random_instance

SMALL_OPERATIONS = 100
# Every so often a client sends its request again, as it would if the answer were lost.
REPEAT_EVERY = 20
MOST_TRIES = 20
PAGE = 1_000
NO_ANSWER = 0


@dataclass(frozen=True)
class Storm:
    runs: int
    seconds: float
    kills: Counter[str]
    answers: Counter[int]
    statuses: Counter[str]
    retried: int
    lost: int
    doubled: int
    megabytes: list[float]

    @property
    def server_errors(self) -> int:
        return self.answers[http.client.INTERNAL_SERVER_ERROR]

    def lines(self) -> Iterator[str]:
        yield f"{self.runs:,} small runs in {self.seconds:.0f} s, with kills {dict(self.kills)}"
        yield f"  lost {self.lost}, doubled {self.doubled}, answered with a 500: {self.server_errors}"
        yield f"  ends {dict(self.statuses)}, with more than one attempt {self.retried}, answers {dict(self.answers)}"
        size = len(self.megabytes)
        parts = (self.megabytes[size * part // 5 : size * (part + 1) // 5] for part in range(5))
        levels = ", ".join(f"{mean(part):.0f}" for part in parts if part)
        yield f"  the server's memory in each fifth of that time: {levels} MB; at most {max(self.megabytes):.0f} MB"


def storm(deployment: Deployment, runs: int, clients: int, kills: int, most_seconds: float) -> Storm:
    """Each run has a seed of its own, by which a lost or doubled one shows."""
    client = Client(deployment.port)
    instance_id = client.post("/v1/instances", random_instance(SMALL_OPERATIONS))["id"]
    began = time.monotonic()
    deadline = began + most_seconds
    with sampling_memory(deployment.server.pid, 0.25) as megabytes, ThreadPoolExecutor(clients) as pool:
        submitting = [
            pool.submit(_submit, deployment.port, instance_id, range(first, runs, clients), deadline)
            for first in range(clients)
        ]
        killed = _kill_until_done(deployment, instance_id, submitting, runs, kills, deadline)
    seconds = time.monotonic() - began

    accepted = {pair for future in submitting for pair in future.result()[0]}
    stored = list(_stored_runs(client, instance_id))
    ended = {(run["seed"], run["id"]) for run in stored if run["status"] in ENDED}
    retried = [run for run in stored if run["attempts"] > 1 and run["status"] in ENDED]
    return Storm(
        runs=runs,
        seconds=seconds,
        kills=killed,
        answers=sum((future.result()[1] for future in submitting), Counter()),
        statuses=Counter(run["error"]["code"] if run["error"] else run["status"] for run in stored),
        retried=len(retried),
        lost=runs - len({seed for seed, _ in accepted & ended}),
        doubled=len(stored) - len({run["seed"] for run in stored}) + sum(_ends(client, run) > 1 for run in retried),
        megabytes=megabytes,
    )


def _submit(port: int, instance_id: str, seeds: range, deadline: float) -> tuple[set[tuple[int, str]], Counter[int]]:
    """Return the (seed, run id) pairs that were accepted, and how often each status was answered."""
    client, accepted, answers = Client(port), set(), Counter[int]()
    for seed in [each for each in seeds for _ in range(1 if each % REPEAT_EVERY else 2)]:
        request = {"instance_id": instance_id, "method": "fifo", "seed": seed}
        for _ in range(MOST_TRIES if time.monotonic() < deadline else 0):
            try:
                status, body = client.send("POST", "/v1/runs", request, {"Idempotency-Key": f"storm-{seed}"})
            except (OSError, http.client.HTTPException):
                status, body = NO_ANSWER, b""
            answers[status] += 1
            if status == http.client.ACCEPTED:
                accepted.add((seed, orjson.loads(body)["id"]))
                break
            time.sleep(0.5)
    return accepted, answers


def _kill_until_done(
    deployment: Deployment,
    instance_id: str,
    submitting: list[Future[tuple[set[tuple[int, str]], Counter[int]]]],
    runs: int,
    kills: int,
    deadline: float,
) -> Counter[str]:
    """Kill at random points of the progress, so that the kills are spread over the storm on a machine of any speed."""
    client, rng, killed = Client(deployment.port), random.Random(0), Counter[str]()
    moments = sorted((rng.uniform(0, 0.9 * runs) for _ in range(kills)), reverse=True)

    def count(status: str) -> int:
        return int(client.get(f"/v1/runs?instance_id={instance_id}&status={status}&limit=1")["count"])

    while time.monotonic() < deadline:
        submitted, succeeded = all(future.done() for future in submitting), count("succeeded")
        if submitted and succeeded + count("failed") >= runs:
            break
        if moments and succeeded >= moments[-1] and (solvers := deployment.solvers()):
            moments.pop()
            if deployment.celery_workers and killed["solver"] > 2 * killed["worker"]:
                deployment.kill_and_replace_worker(rng.randrange(deployment.workers))
                killed["worker"] += 1
            else:
                with contextlib.suppress(psutil.NoSuchProcess):
                    rng.choice(solvers).kill()
                    killed["solver"] += 1
        time.sleep(0.25)
    return killed


def _stored_runs(client: Client, instance_id: str) -> Iterator[Document]:
    path = f"/v1/runs?instance_id={instance_id}"
    for offset in range(0, client.get(f"{path}&limit=1")["count"], PAGE):
        yield from client.get(f"{path}&limit={PAGE}&offset={offset}")["data"]


def _ends(client: Client, run: Document) -> int:
    """Return how many times a run ended. Its stream stops at the first end, so ask again from there."""
    ends, last = 0, "0"
    while True:
        body = client.send("GET", f"/v1/runs/{run['id']}/events", headers={"Last-Event-ID": last}).body.decode()
        numbers = [line.removeprefix("id: ") for line in body.splitlines() if line.startswith("id: ")]
        if not numbers:
            return ends
        ends, last = ends + 1, numbers[-1]
