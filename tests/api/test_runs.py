"""A run's life, as a client sees it."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

from app.solvers.registry import DEFAULT_METHOD, METHODS
from tests.api.asking import (
    CONTROLLED,
    brackets,
    events,
    exactly,
    get,
    long_search,
    post,
    problem,
    routed,
    shop,
    solve,
    stored,
)


def start_searching(server):
    """Return the path of a run that is under way, and has a schedule."""
    path = f"/v1/runs/{post(server.client, '/v1/runs', long_search(), 202)['id']}"
    server.wait_for(lambda: get(server.client, path)["result"], "had a schedule")
    return path


def test_a_run_is_accepted_and_then_solved(server, client):
    response = client.post("/v1/runs", json={"instance": brackets(), "method": "fifo", "seed": 7, "time_limit": 9.5})
    queued = response.json()
    assert (response.status_code, response.headers["location"]) == (202, f"/v1/runs/{queued['id']}")
    assert (queued["status"], queued["result"], queued["started_at"]) == ("queued", None, None)
    run = server.wait_for_run(queued["id"])
    assert (run["status"], run["seed"], run["time_limit"], run["error"]) == ("succeeded", 7, 9.5, None)
    assert run["created_at"] <= run["started_at"] <= run["finished_at"]
    result = run["result"]
    assert (result["makespan"], result["fluid_bound"]) == (26.5, 22.5)
    assert result["fluid_gap_percent"] == pytest.approx(100 * 4 / 22.5)
    assert result["optimal"] == (result["lower_bound"] == 26.5)


def test_one_request_gives_the_papers_result(server, client):
    run = server.wait_for_run(post(client, "/v1/runs", {"instance": CONTROLLED, "method": "tctr"}, 202)["id"])
    assert (run["result"]["makespan"], run["result"]["fluid_bound"]) == (1267, 1260)
    assert {"batch": [8], "order": "copy-stage", "rotation": 0}.items() <= run["result"]["details"].items()
    assert run["options"]["template_solver"] == "rounding"


def test_null_fields_and_left_out_ones_get_the_defaults(idle):
    nulls = dict.fromkeys(["instance_id", "method", "time_limit", "seed", "options"])
    run = post(idle, "/v1/runs", {"instance": brackets(), **nulls}, 202)
    assert (run["method"], run["seed"]) == (DEFAULT_METHOD, 0)
    assert run["time_limit"] == 1.5  # this server's limit, which is below the method's default


def test_options_come_back_in_a_form_that_can_be_sent_again(idle):
    for method in METHODS:
        first = post(idle, "/v1/runs", {"instance": brackets(1), "method": method}, 202)
        again = post(idle, "/v1/runs", {name: first[name] for name in ("instance_id", "method", "options")}, 202)
        assert again["options"] == first["options"]
        assert idle.delete(f"/v1/instances/{first['instance_id']}?cascade=true").status_code == 204


def test_a_whole_number_may_have_a_point(idle):
    body = {"instance": brackets(3.0), "method": "hga", "seed": 2.0, "options": {"max_iterations": 50.0}}
    run = post(idle, "/v1/runs", body, 202)
    assert (run["seed"], run["options"]["max_iterations"]) == (2, 50)


def test_the_methods_are_those_of_the_registry(client):
    listed = get(client, "/v1/methods")
    assert ([method["name"] for method in listed["data"]], listed["count"]) == (list(METHODS), len(METHODS))
    assert [method["name"] for method in listed["data"] if method["default"]] == [DEFAULT_METHOD]
    tctr = next(method for method in listed["data"] if method["name"] == "tctr")
    assert tctr["options_schema"]["properties"]["template_solver"]["enum"] == ["rounding", "cp-sat"]
    assert tctr["default_time_limit"] == 600


@pytest.mark.parametrize(
    ("instance", "makespan", "operations"),
    [
        pytest.param(routed([{"M": 0}, {"M": 3}], copies=[2]), 6, 4, id="a step of time zero"),
        pytest.param(routed([{"M": 0}], copies=[2]), 0, 2, id="only such steps"),
        pytest.param(routed([{"M": 0.1}, {"M": 0.2}], copies=[1]), Decimal("0.3"), 2, id="decimal times"),
        pytest.param(routed([{"M": 2}], [{"N": 50}], copies={"A": 3}), 6, 3, id="a type not ordered"),
        pytest.param(routed([{"M": 2}], copies={}), 0, 0, id="no demand"),
        pytest.param(
            {"shop": shop(machines=["Idle", "Saw", "Mill"]), "multiplicities": [2]}, 19, 4, id="an idle machine"
        ),
        pytest.param(routed([{"M": 1}, {"N": 2}, {"M": 3}], copies=[1]), 6, 3, id="a machine visited twice"),
        pytest.param(routed([{"M": 5 * 10**9}], copies=[3]), 15 * 10**9, 3, id="past 32 bits"),
        pytest.param(
            routed([{"M": 9 * 10**9}, {"M": 1e-6}], copies=[1]), Decimal("9000000000.000001"), 2, id="16 digits"
        ),
    ],
)
def test_odd_input_is_scheduled_and_its_times_stay_exact(client, instance, makespan, operations):
    run = solve(client, instance)
    path = f"/v1/runs/{run['id']}"
    response = client.get(f"{path}/schedule")
    schedule, verdict = (
        exactly(response),
        exactly(client.post(f"/v1/instances/{run['instance_id']}/check", content=response.content)),
    )
    assert len(schedule["operations"]) == operations
    assert verdict["feasible"]
    assert exactly(client.get(path))["result"]["makespan"] == schedule["makespan"] == verdict["makespan"] == makespan


def test_a_wait_that_runs_out_answers_with_the_run_as_it_is(idle):
    run = post(idle, "/v1/runs?wait=0.05", {"instance": brackets()}, 202)
    assert get(idle, f"/v1/runs/{run['id']}", wait=0.05) == run
    problem(idle.get(f"/v1/runs/{run['id']}/schedule"), 409, "no_schedule_yet")


def test_more_clients_can_wait_than_there_are_threads(guarded, idle):
    path, clients = f"/v1/runs/{post(idle, '/v1/runs', {'instance': brackets()}, 202)['id']}", 60
    with ThreadPoolExecutor(clients) as pool:
        waiting = [pool.submit(get, idle, path, wait=60) for _ in range(clients)]
        guarded.wait_for(
            lambda: f"fluidshop_waiting_clients {clients}.0" in idle.get("/metrics").text, "had all waiting"
        )
        assert post(idle, f"{path}/cancel", None, 200)["status"] == "cancelled"
    assert {future.result()["status"] for future in waiting} == {"cancelled"}


def test_a_cancelled_run_keeps_its_best_schedule(server, client):
    path = start_searching(server)
    so_far = get(client, f"{path}/schedule")
    assert client.get("/healthz").status_code == client.get("/readyz").status_code == 200
    run = post(client, f"{path}/cancel", None, 200)
    assert run["status"] == "cancelled"
    assert get(client, f"{path}/schedule")["makespan"] == run["result"]["makespan"] <= so_far["makespan"]
    assert post(client, f"{path}/cancel", None, 200) == run


def test_cancelling_a_run_that_has_ended_changes_nothing(client):
    run = solve(client, brackets())
    assert post(client, f"/v1/runs/{run['id']}/cancel", None, 200) == run


def test_deleting_a_running_run_ends_its_events_and_frees_the_worker(server, client):
    path = start_searching(server)
    with client.stream("GET", f"{path}/events") as stream:
        assert client.delete(path).status_code == 204
        assert {event["status"] for event in events(stream.iter_lines())} <= {"queued", "running"}
    solve(client, brackets())


def test_a_solver_that_dies_does_not_stop_the_service(server, client):
    path = start_searching(server)
    for child in server.children():
        child.kill()

    def noticed():
        run = get(client, path)
        return run["attempts"] > 1 or run["error"]

    server.wait_for(noticed, "noticed its solver's death")
    post(client, f"{path}/cancel", None, 200)
    assert server.wait_for_run(post(client, "/v1/runs", {"instance": brackets(), "method": "fifo"}, 202)["id"])[
        "result"
    ]


def test_events_come_while_the_run_goes_on(client):
    path, seen = f"/v1/runs/{post(client, '/v1/runs', long_search(), 202)['id']}", []
    with client.stream("GET", f"{path}/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        for event in events(stream.iter_lines()):
            seen.append(event)
            if sum(event["event"] == "makespan" for event in seen) == 2:
                run = post(client, f"{path}/cancel", None, 200)
    assert [event["id"] for event in seen] == list(range(1, len(seen) + 1))
    assert [event["status"] for event in seen if event["event"] == "status"] == ["queued", "running", "cancelled"]
    makespans = [event["makespan"] for event in seen if event["event"] == "makespan"]
    assert makespans == sorted(set(makespans), reverse=True)
    assert makespans[-1] == run["result"]["makespan"]


def test_events_resume_after_the_last_one_seen(client):
    path = f"/v1/runs/{solve(client, brackets())['id']}/events"
    whole = list(events(client.get(path).iter_lines()))
    assert whole[-1]["status"] == "succeeded"
    assert list(events(client.get(path, headers={"Last-Event-ID": "2"}).iter_lines())) == whole[2:]
    assert client.get(path, headers={"Last-Event-ID": str(whole[-1]["id"])}).status_code == 204


def test_one_key_from_many_clients_at_once_makes_one_run(client):
    before, headers = stored(client), {"Idempotency-Key": str(uuid.uuid4())}
    body = {"instance": brackets(), "method": "fifo"}
    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(lambda _: client.post("/v1/runs", json=body, headers=headers), range(16)))
    assert {answer.status_code for answer in answers} == {202}
    assert len({answer.json()["id"] for answer in answers}) == 1
    assert sum("idempotent-replayed" not in answer.headers for answer in answers) == 1
    assert stored(client) == {kind: count + 1 for kind, count in before.items()}


def test_a_key_takes_the_same_request_however_it_is_spelt_and_no_other(client):
    headers, body = {"Idempotency-Key": str(uuid.uuid4())}, {"method": "fifo", "time_limit": 5, "instance": brackets()}
    run = post(client, "/v1/runs?wait=60", body, 200, headers=headers)
    respelt = json.dumps(body | {"time_limit": 5.0}, indent=2, sort_keys=True).replace("7.5", "7.50")
    assert client.post("/v1/runs?wait=60", content=respelt, headers=headers).json() == run
    before = stored(client)
    for other in (body | {"seed": 1}, body | {"instance": brackets(4)}):
        problem(client.post("/v1/runs", json=other, headers=headers), 422, "idempotency_key_reused")
    assert stored(client) == before
