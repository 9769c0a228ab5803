"""How soon each limit refuses, at its default."""

import http.client
import io
import time
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing

import orjson

from app.shop.limits import Limits
from benchmarks.load.setups import Deployment, sampling_memory
from benchmarks.service.client import TIMEOUT_SECONDS, Document, random_instance

PIECE = b" " * 2**20
PIECES = Limits.max_body_bytes // len(PIECE) + 1
MACHINES = 1_000


def refuse_past_limits(deployment: Deployment) -> Iterator[str]:
    """Each time is from the first byte of the request to the last of the answer."""
    yield "A request past a limit is refused"
    for name, path, body in _requests():
        with (
            closing(http.client.HTTPConnection("127.0.0.1", deployment.port, timeout=TIMEOUT_SECONDS)) as connection,
            sampling_memory(deployment.server.pid, 0.01) as megabytes,
        ):
            began = time.perf_counter()
            connection.request("POST", path, body)
            answer = orjson.loads(connection.getresponse().read())
            seconds = time.perf_counter() - began
        if answer.get("status") not in (413, 422):
            raise RuntimeError(f"The limit on {name} did not refuse: {answer}")
        yield f"  {name}: {answer['code']} in {seconds:.2f} s, with the server at {max(megabytes):.0f} MB or less"


def _requests() -> Iterator[tuple[str, str, bytes | Iterable[bytes]]]:
    yield "the body", "/v1/runs", PIECE * PIECES
    yield "the body, chunked", "/v1/runs", iter([PIECE] * PIECES)
    yield "a workbook once unpacked", "/v1/imports", _swelling_workbook()
    runs: dict[str, Document] = {
        "machines": {"instance": _grid(Limits.max_machines + 1, 1, 1)},
        "pairs": {"instance": _grid(MACHINES, Limits.max_pairs // MACHINES + 1, 1)},
        "copies": {"instance": _grid(1, 1, Limits.max_copies + 1)},
        "operations": {"instance": _grid(1, 1, Limits.max_operations + 1)},
        "a method's operations": {"instance": random_instance(Limits.max_operations), "method": "cp-sat"},
        "the time limit": {"instance": _grid(1, 1, 1), "time_limit": Limits.max_time_limit + 1},
    }
    for name, run in runs.items():
        yield name, "/v1/runs", orjson.dumps(run)


def _grid(machines: int, steps: int, copies: int) -> Document:
    step = {"times": {f"M{number}": 1 for number in range(machines)}}
    return {"shop": {"job_types": [{"name": "A", "operations": [step] * steps}]}, "multiplicities": [copies]}


def _swelling_workbook() -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr("xl/workbook.xml", "<workbook/>")
        book.writestr("xl/worksheets/sheet1.xml", PIECE * PIECES)
    return packed.getvalue()
