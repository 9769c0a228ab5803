"""A real search on a shop-floor replan, whose process is killed and whose first run is gone."""

from benchmarks.factories import factory_document
from tests.api.asking import get, post
from tests.faults.daemons import own_pgbouncer
from tests.faults.sites import Site
from tests.services import own_database, own_queue, wait_until

FACTORY = factory_document("two-shifts", seed=0, orders=8)


def start_replan(site):
    """Return the run once it has a schedule, and the operations that began before the replan's moment."""
    request = {"instance": FACTORY, "method": "edd"}
    first = site.ended_once(post(site.client, "/v1/runs", request, 202)["id"])
    operations = get(site.client, f"/v1/runs/{first['id']}/schedule")["operations"]
    at = int(first["result"]["makespan"] / 3)
    # Nothing can meet this date, so no bound ends the search.
    late = [{"name": order["name"], "due": at} for order in FACTORY["orders"]]
    news = {"at": at, "orders": late, "time_limit": 600}
    run_id = post(site.client, f"/v1/runs/{first['id']}/replan", news, 202)["id"]
    site.client.delete(f"/v1/instances/{first['instance_id']}?cascade=true").raise_for_status()
    wait_until(lambda: site.run(run_id)["result"], 900)
    return run_id, [operation for operation in operations if operation["start"] < at]


def assert_resumed(site, run_id, past):
    saved = site.run(run_id)["result"]["tardiness"]
    wait_until(lambda: (site.run(run_id)["attempts"], site.run(run_id)["status"]) == (2, "running"))
    post(site.client, f"/v1/runs/{run_id}/cancel", None, 200)
    run = site.ended_once(run_id)
    assert run["result"]["tardiness"] <= saved
    operations = get(site.client, f"/v1/runs/{run_id}/schedule")["operations"]
    verdict = post(site.client, f"/v1/instances/{run['instance_id']}/check", {"operations": operations}, 200)
    assert (verdict["feasible"], verdict["tardiness"]) == (True, run["result"]["tardiness"])
    kept = {(each["order"], each["copy"], each["step"], each["machine"], each["start"]) for each in operations}
    assert past
    assert {(each["order"], each["copy"], each["step"], each["machine"], each["start"]) for each in past} <= kept


def test_a_replan_outlives_its_solver(one_machine):
    server = one_machine.start_server()
    run_id, past = start_replan(one_machine)
    for child in server.children():
        child.kill()
    assert_resumed(one_machine, run_id, past)


def test_a_replan_outlives_its_worker_behind_pgbouncer(stack, tmp_path):
    pgbouncer = stack.enter_context(own_pgbouncer(stack.enter_context(own_database("postgresql", tmp_path))))
    site = Site(stack, tmp_path, database_url=pgbouncer.url, **stack.enter_context(own_queue()))
    site.start_server()
    worker = site.start_worker(lease_seconds=5)
    run_id, past = start_replan(site)
    worker.kill()
    site.start_worker()
    assert_resumed(site, run_id, past)
