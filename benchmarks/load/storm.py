"""Many clients submit small runs while solvers and workers are killed. Is every run solved, and only once?"""

import contextlib
import http.client
import random
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from statistics import mean
from typing import NamedTuple

import orjson
import psutil

from benchmarks.factories import factory_document
from benchmarks.load.setups import Deployment, sampling_memory
from benchmarks.service.client import ENDED, Client, Document, random_instance

SMALL_OPERATIONS = 100
SMALL_FACTORY_ORDERS = 6
FLOOR_METHOD = "edd"
PLAN = "/v1/plans/storm"
# Every so often a client sends its request again, as it would if the answer were lost.
REPEAT_EVERY = 20
MOST_TRIES = 20
PAGE = 1_000
NO_ANSWER = 0


class Requests(NamedTuple):
    """What a storm asks for: a path and a body for each seed, and the query that lists the runs which they make."""

    name: str
    for_seed: Callable[[int], tuple[str, Document]]
    query: str


def plain_runs(client: Client) -> Requests:
    instance_id = client.post("/v1/instances", random_instance(SMALL_OPERATIONS))["id"]
    request = {"instance_id": instance_id, "method": "fifo"}
    return Requests("small runs", lambda _: ("/v1/runs", request), f"instance_id={instance_id}")


def replans(client: Client) -> Requests:
    """Return requests that build on the published plan of a whole factory.

    Half of them are replans, and half of those are the plan's own, which take in a report on each order.
    """
    factory = factory_document("every-rule", seed=0, orders=SMALL_FACTORY_ORDERS)
    first = client.solve({"instance": factory, "method": FLOOR_METHOD})
    client.put(PLAN, {"run_id": first["id"]})
    for order in factory["orders"]:
        client.post(f"{PLAN}/reports", {"order": order["name"], "step": 1, "completed": 0, "at": 0})
    machines = client.get(f"/v1/instances/{first['instance_id']}/fluid")["machines"]

    def for_seed(seed: int) -> tuple[str, Document]:
        rng = random.Random(seed)
        at, machine = rng.randrange(int(first["result"]["makespan"])), rng.choice(machines)["name"]
        news = {"method": FLOOR_METHOD, "downtime": [{"machine": machine, "from": at, "to": at + rng.randint(1, 480)}]}
        if seed % 2:
            plan = PLAN if seed % 4 == 1 else f"/v1/runs/{first['id']}"
            return f"{plan}/replan", news | {"at": at, "freeze": rng.choice([0, 120])}
        if seed % 4:
            return f"/v1/runs/{first['id']}/what-if", news
        return "/v1/runs", {"method": FLOOR_METHOD, "start_from": first["id"]}

    return Requests("replans, what-ifs and further runs of one plan", for_seed, f"based_on={first['id']}")


@dataclass(frozen=True)
class Storm:
    name: str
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
        yield f"{self.runs:,} {self.name} in {self.seconds:.0f} s, with kills {dict(self.kills)}"
        yield f"  lost {self.lost}, doubled {self.doubled}, answered with a 500: {self.server_errors}"
        yield f"  ends {dict(self.statuses)}, with more than one attempt {self.retried}, answers {dict(self.answers)}"
        size = len(self.megabytes)
        parts = (self.megabytes[size * part // 5 : size * (part + 1) // 5] for part in range(5))
        levels = ", ".join(f"{mean(part):.0f}" for part in parts if part)
        yield f"  the server's memory in each fifth of that time: {levels} MB; at most {max(self.megabytes):.0f} MB"


def storm(
    deployment: Deployment, requests: Requests, runs: int, clients: int, kills: int, most_seconds: float
) -> Storm:
    """Each run has a seed of its own, by which a lost or doubled one shows."""
    client = Client(deployment.port)
    began = time.monotonic()
    deadline = began + most_seconds
    with sampling_memory(deployment.server.pid, 0.25) as megabytes, ThreadPoolExecutor(clients) as pool:
        submitting = [
            pool.submit(_submit, deployment.port, requests, range(first, runs, clients), deadline)
            for first in range(clients)
        ]
        killed = _kill_until_done(deployment, requests.query, submitting, runs, kills, deadline)
    seconds = time.monotonic() - began

    accepted = {pair for future in submitting for pair in future.result()[0]}
    stored = list(_stored_runs(client, requests.query))
    ended = {(run["seed"], run["id"]) for run in stored if run["status"] in ENDED}
    retried = [run for run in stored if run["attempts"] > 1 and run["status"] in ENDED]
    return Storm(
        name=requests.name,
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


def _submit(port: int, requests: Requests, seeds: range, deadline: float) -> tuple[set[tuple[int, str]], Counter[int]]:
    """Return the (seed, run id) pairs that were accepted, and how often each status was answered."""
    client, accepted, answers = Client(port), set(), Counter[int]()
    for seed in [each for each in seeds for _ in range(1 if each % REPEAT_EVERY else 2)]:
        path, request = requests.for_seed(seed)
        key = {"Idempotency-Key": f"{requests.query} {seed}"}
        for _ in range(MOST_TRIES if time.monotonic() < deadline else 0):
            try:
                status, body = client.send("POST", path, request | {"seed": seed}, key)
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
    query: str,
    submitting: list[Future[tuple[set[tuple[int, str]], Counter[int]]]],
    runs: int,
    kills: int,
    deadline: float,
) -> Counter[str]:
    """Kill at random points of the progress, so that the kills are spread over the storm on a machine of any speed."""
    client, rng, killed = Client(deployment.port), random.Random(0), Counter[str]()
    moments = sorted((rng.uniform(0, 0.9 * runs) for _ in range(kills)), reverse=True)

    def count(status: str) -> int:
        return int(client.get(f"/v1/runs?{query}&status={status}&limit=1")["count"])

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


def _stored_runs(client: Client, query: str) -> Iterator[Document]:
    path = f"/v1/runs?{query}"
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
