"""Each limit refuses, at its default and as a setting, and the server needs little memory to do so."""

import http.client
import io
import json
import zipfile
from contextlib import closing, contextmanager

import psutil
import pytest

from tests.api.asking import brackets, post, problem, routed, stored

MEGABYTE = 2**20
HEADROOM = 400 * MEGABYTE


@contextmanager
def memory_cap(server, headroom=HEADROOM):
    """Let the server's heap grow by so much. Past it, an allocation fails and the answer is a 500."""
    if not hasattr(psutil, "RLIMIT_DATA"):
        pytest.skip("Only Linux can cap the memory of another process")
    process = psutil.Process(server.pid)
    limits = process.rlimit(psutil.RLIMIT_DATA)
    process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + headroom, limits[1]))
    try:
        yield
    finally:
        process.rlimit(psutil.RLIMIT_DATA, limits)


def grid(machines, steps):
    return routed([{f"M{number}": 1 for number in range(machines)}] * steps, copies=[1])


@pytest.mark.parametrize(
    ("request_body", "code", "words"),
    [
        (lambda: {"instance": grid(5_001, 1)}, "too_many_machines", "5,000"),
        (lambda: {"instance": grid(1_000, 501)}, "too_many_pairs", "500,000"),
        (lambda: {"instance": brackets(10**12 + 1)}, "too_many_copies", "1,000,000,000,000"),
        (lambda: {"instance": brackets(5_000_001)}, "too_many_operations", "10,000,000"),
        (lambda: {"instance": brackets(4_000_000), "method": "cp-sat"}, "too_large_for_method", 'Use "'),
        (lambda: {"instance": brackets(), "time_limit": 3_601}, "time_limit_too_long", "3,600"),
        (lambda: {"instance": routed([{"M": 10**12}], copies=[10_000])}, "horizon_too_large", "2^53"),
    ],
)
def test_a_default_limit_refuses_under_a_memory_cap(server, client, request_body, code, words):
    before = stored(client)
    with memory_cap(server):
        refusal = problem(client.post("/v1/runs", json=request_body()), 422, code)
    assert words in refusal["detail"]
    assert stored(client) == before


def test_a_body_that_is_declared_too_large_is_refused_before_any_of_it_is_sent(server):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)) as connection:
        connection.putrequest("POST", "/v1/runs")
        connection.putheader("Content-Length", str(128 * MEGABYTE + 1))
        connection.endheaders()
        response = connection.getresponse()
        assert (response.status, json.load(response)["code"]) == (413, "body_too_large")


FORM = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'


@pytest.mark.parametrize(
    ("path", "kind", "opening"),
    [("/v1/runs", "application/json", b"["), ("/v1/imports", "multipart/form-data; boundary=cut", FORM)],
    ids=["json", "form"],
)
def test_a_chunked_body_is_refused_before_its_end_and_is_not_held_in_memory(server, path, kind, opening):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)) as connection:
        connection.putrequest("POST", path)
        connection.putheader("Transfer-Encoding", "chunked")
        connection.putheader("Content-Type", kind)
        connection.endheaders()
        with memory_cap(server, 100 * MEGABYTE):
            for chunk in [opening, *[b" " * MEGABYTE] * 128]:
                connection.send(b"%x\r\n%b\r\n" % (len(chunk), chunk))
            response = connection.getresponse()
        assert (response.status, json.load(response)["code"]) == (413, "body_too_large")


def test_a_workbook_is_measured_unpacked(server, client):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr("xl/workbook.xml", "<workbook/>")
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(129):
                sheet.write(b" " * MEGABYTE)
    with memory_cap(server, 100 * MEGABYTE):
        problem(client.post("/v1/imports", content=packed.getvalue()), 413, "body_too_large")


@pytest.mark.parametrize(
    ("at_limit", "past_it", "code"),
    [
        ({"instance": grid(4, 1)}, {"instance": grid(5, 1)}, "too_many_machines"),
        ({"instance": grid(1, 12)}, {"instance": grid(1, 13)}, "too_many_pairs"),
        ({"instance": brackets(250)}, {"instance": brackets(251)}, "too_many_operations"),
        (
            {"instance": brackets(), "time_limit": 1.5},
            {"instance": brackets(), "time_limit": 1.51},
            "time_limit_too_long",
        ),
    ],
)
def test_a_limit_is_a_setting(idle, at_limit, past_it, code):
    post(idle, "/v1/runs", at_limit, 202)
    problem(idle.post("/v1/runs", json=past_it), 422, code)


def test_the_limits_on_copies_and_on_the_body_are_settings(idle):
    post(idle, "/v1/instances", brackets(1_000))
    problem(idle.post("/v1/instances", json=brackets(1_001)), 422, "too_many_copies")
    body = json.dumps(brackets()).encode()
    assert idle.post("/v1/instances", content=iter([body.ljust(20_000)])).status_code == 201
    problem(idle.post("/v1/instances", content=iter([body.ljust(20_001)])), 413, "body_too_large")


def test_a_full_queue_says_when_to_try_again_and_still_answers_a_retry(idle):
    body = {"instance": brackets()}
    runs = [post(idle, "/v1/runs", body, 202, headers={"Idempotency-Key": f"full-{number}"}) for number in range(3)]
    before, response = stored(idle), idle.post("/v1/runs", json=body)
    problem(response, 429, "queue_full")
    assert int(response.headers["retry-after"]) > 0
    assert stored(idle) == before
    assert post(idle, "/v1/runs", body, 202, headers={"Idempotency-Key": "full-0"}) == runs[0]
    post(idle, f"/v1/runs/{runs[0]['id']}/cancel", None, 200)
    post(idle, "/v1/runs", body, 202)
