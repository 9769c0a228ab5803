"""How fast the service reads, sends and scales."""

import math
import random
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from statistics import fmean

from sqlalchemy import MetaData, Table, create_engine, select

from benchmarks.load.setups import Deployment, sampling_memory
from benchmarks.service.client import Client, random_instance

# A search that is far from the bound on the shop that it is given, so that it stays busy until it is cancelled.
BUSY_METHOD = "hga"
BATCH_METHOD = "tctr"
READERS = 32
ROWS_AT_ONCE = 500
START_SECONDS = 120


def fill(deployment: Deployment, total: int) -> list[str]:
    """Copy a finished run's row until so many are stored, and return their ids. Solving them would take too long."""
    model_id = Client(deployment.port).solve({"instance": random_instance(100), "method": BATCH_METHOD})["id"]
    engine = create_engine(deployment.database_url)
    with engine.connect() as connection:
        runs = Table("runs", MetaData(), autoload_with=connection)
        ids = list(connection.scalars(select(runs.c.id)))
        model = connection.execute(select(runs).where(runs.c.id == model_id)).mappings().one()
    while len(ids) < total:
        copies = [
            {**model, "id": str(uuid.uuid4()), "created_at": model["created_at"] + timedelta(microseconds=number)}
            for number in range(len(ids), min(total, len(ids) + ROWS_AT_ONCE))
        ]
        with engine.begin() as connection:
            connection.execute(runs.insert(), copies)
        ids += [copy["id"] for copy in copies]
    engine.dispose()
    return ids


def read_while_busy(deployment: Deployment, run_ids: Sequence[str], rate: float, seconds: float) -> Iterator[str]:
    """Requests leave on a timetable, and each is timed from its place in it, so a stall delays no measurement."""
    client, rng, local = Client(deployment.port), random.Random(0), threading.local()
    request = {"instance": random_instance(10_000), "method": BUSY_METHOD, "time_limit": seconds + 2 * START_SECONDS}
    busy = [client.post("/v1/runs", request)["id"] for _ in range(deployment.workers)]

    def all_busy() -> bool:
        return all(client.get(f"/v1/runs/{run_id}")["status"] == "running" for run_id in busy)

    def read(path: str, due: float) -> float:
        local.client = getattr(local, "client", None) or Client(deployment.port)
        if (status := local.client.send("GET", path).status) != 200:
            raise RuntimeError(f"{path} answered {status}")
        return time.perf_counter() - due

    deployment.server.wait_for(all_busy, "had every worker busy")
    stored = client.get("/v1/runs?limit=1")["count"]
    with ThreadPoolExecutor(READERS) as pool:
        began, reads = time.perf_counter(), []
        for turn in range(max(2, round(rate * seconds))):
            due = began + turn / rate
            time.sleep(max(0.0, due - time.perf_counter()))
            reads.append(pool.submit(read, "/v1/runs" if turn % 2 else f"/v1/runs/{rng.choice(run_ids)}", due))
    if not all_busy():
        raise RuntimeError("A worker fell idle during the measurement")
    for run_id in busy:
        client.post(f"/v1/runs/{run_id}/cancel")
    yield f"With every worker busy and {stored:,} runs stored, {rate:g} requests a second for {seconds:g} s"
    for name, futures in (("reading a run", reads[::2]), ("listing runs", reads[1::2])):
        times = [1e3 * future.result() for future in futures]
        yield f"  {name}: median {_percentile(times, 50):.0f} ms, 99th percentile {_percentile(times, 99):.0f} ms"


def send_schedule(deployment: Deployment, operations: int) -> Iterator[str]:
    client, prober = Client(deployment.port), Client(deployment.port)
    instance = client.post("/v1/instances", random_instance(operations))

    def download(run_id: str) -> tuple[float, int, int]:
        began, size, found, tail, mark = time.perf_counter(), 0, 0, b"", b'"step":'
        for chunk in client.stream(f"/v1/runs/{run_id}/schedule"):
            size, found, tail = size + len(chunk), found + (tail + chunk).count(mark), (tail + chunk)[1 - len(mark) :]
        return time.perf_counter() - began, size, found

    with sampling_memory(deployment.server.pid, 0.01) as megabytes, ThreadPoolExecutor(1) as pool:
        sending = pool.submit(download, client.solve({"instance_id": instance["id"], "method": "fifo"})["id"])
        slowest = 0.0
        while not slowest or not sending.done():
            began = time.perf_counter()
            prober.get("/healthz")
            slowest = max(slowest, time.perf_counter() - began)
            time.sleep(0.05)
    seconds, size, found = sending.result()
    if found != instance["operation_count"]:
        raise RuntimeError(f"{found:,} of {instance['operation_count']:,} operations were sent")
    yield f"A schedule of {found:,} operations ({size / 1e6:.0f} MB of JSON) is sent in {seconds:.1f} s"
    yield f"  the server's memory: at most {max(megabytes):.0f} MB; the slowest /healthz: {1e3 * slowest:.0f} ms"


def compare_workers(alone: Deployment, pair: Deployment, runs: int, operations: int, rounds: int) -> Iterator[str]:
    """The two take turns, so that a drift in the machine's speed falls on both."""
    times = [[_finish_batch(each, runs, operations) for each in (alone, pair)] for _ in range(rounds)]
    one, two = map(fmean, zip(*times, strict=True))
    ratios = [slow / fast for slow, fast in times]
    yield f"A batch of {runs} runs of {operations:,} operations: one worker {one:.1f} s, two {two:.1f} s"
    yield f"  {one / two:.2f} times as fast, and from {min(ratios):.2f} to {max(ratios):.2f} in {rounds} rounds"


def _finish_batch(deployment: Deployment, runs: int, operations: int) -> float:
    """Return the seconds that a batch takes. Its runs do a fixed amount of work, and stop at no time limit."""
    client = Client(deployment.port)
    request = {"instance_id": client.post("/v1/instances", random_instance(operations))["id"], "method": BATCH_METHOD}

    def solve(count: int) -> float:
        began = time.perf_counter()
        for run in [client.post("/v1/runs", request) for _ in range(count)]:
            client.finish(run)
        return time.perf_counter() - began

    solve(deployment.workers)  # a worker's first run fills its caches
    return solve(runs)


def _percentile(values: Sequence[float], percent: float) -> float:
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1]
