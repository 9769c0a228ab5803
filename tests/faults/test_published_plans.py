"""Publications, reports and their webhooks, while receivers fail and servers are killed."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.asking import get
from tests.faults.sites import Site
from tests.receiver import SECRET, receiving
from tests.services import DATABASES, own_database, own_queue, wait_until

PLAN = "/v1/plans/main"


@pytest.mark.parametrize("database", DATABASES)
def test_nothing_is_lost_or_doubled(stack, tmp_path, database):
    """One receiver never answers throughout. The other hangs while the server is killed, and is well afterwards."""
    receiver, silent = stack.enter_context(receiving()), stack.enter_context(receiving())
    silent.usual = None
    settings = {"webhook_urls": f"{silent.url},{receiver.url}", "webhook_secret": SECRET, "webhook_timeout_seconds": 2}
    celery = stack.enter_context(own_queue()) if database == "postgresql" else {}
    site = Site(
        stack, tmp_path, database_url=stack.enter_context(own_database(database, tmp_path)), **settings, **celery
    )
    site.start_server()
    if celery:
        site.start_worker()
    runs = [site.ended_once(site.submit())["id"] for _ in range(5)]
    wait_until(lambda: len(receiver.data("run.ended")) == len(runs))

    receiver.usual, tried = None, len(receiver.attempts)
    etag = site.client.put(PLAN, json={"run_id": runs[0]}).headers["etag"]

    def publish(run_id):
        return site.client.put(PLAN, json={"run_id": run_id}, headers={"If-Match": etag})

    def report(_):
        body = {"order": "Part", "step": 1, "completed": 2}
        return site.client.post(f"{PLAN}/reports", json=body, headers={"Idempotency-Key": "tablet-7"})

    with ThreadPoolExecutor(4) as planners:
        publications, reports = list(planners.map(publish, runs[1:])), list(planners.map(report, range(4)))
    assert sorted(answer.status_code for answer in publications) == [200, 412, 412, 412]
    assert len({answer.raise_for_status().json()["id"] for answer in reports}) == 1
    wait_until(lambda: len(receiver.attempts) > tried)
    site.server.kill()

    receiver.usual = 204
    site.start_server()
    wait_until(lambda: len(receiver.taken) == len(runs) + 3)
    wait_until(lambda: f"fluidshop_undelivered_webhooks {len(runs) + 3}.0" in site.client.get("/metrics").text)
    winner = next(answer.json()["run_id"] for answer in publications if answer.is_success)
    history = [(each["version"], each["run_id"]) for each in get(site.client, f"{PLAN}/history")["data"]]
    assert history == [(2, winner), (1, runs[0])]
    assert (
        sorted(((each["version"], each["run_id"]) for each in receiver.data("plan.published")), reverse=True) == history
    )
    assert sorted(each["id"] for each in receiver.data("run.ended")) == sorted(runs)
    assert [(each["plan"], each["completed"]) for each in receiver.data("report.received")] == [("main", 2)]
    assert get(site.client, f"{PLAN}/reports")["count"] == 1
    assert {id for id, _ in receiver.taken} == set(receiver.attempts)  # an event keeps its id through every attempt
    assert silent.attempts
    assert "hush" not in site.server.log()
