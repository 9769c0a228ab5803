"""What Prometheus is told."""

from prometheus_client.parser import text_string_to_metric_families

from tests.api.asking import brackets, post, solve


def scrape(client):
    families = text_string_to_metric_families(client.get("/metrics").raise_for_status().text)
    samples = [sample for family in families for sample in family.samples]
    return lambda name, **labels: sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def test_a_run_is_counted_and_timed(client):
    before = scrape(client)
    run = solve(client, brackets(), "mwkr")
    client.get(f"/v1/runs/{run['id']}")
    after = scrape(client)
    for name, labels in [
        ("fluidshop_runs", {"method": "mwkr", "status": "succeeded"}),
        ("fluidshop_solve_seconds_count", {"method": "mwkr"}),
        ("fluidshop_http_requests_total", {"method": "POST", "route": "/v1/runs", "status": "200"}),
        ("fluidshop_http_request_seconds_count", {"method": "GET", "route": "/v1/runs/{id}"}),
    ]:
        assert after(name, **labels) == before(name, **labels) + 1, name


def test_the_queue_has_a_depth(idle):
    for _ in range(2):
        post(idle, "/v1/runs", {"instance": brackets()}, 202)
    assert scrape(idle)("fluidshop_queue_depth") == 2


def test_no_label_comes_from_a_client(client):
    client.request("MKCOL", "/made-up-path")
    client.get("/v1/shops/made-up-id")
    text = client.get("/metrics").text
    assert "made-up" not in text
    assert "MKCOL" not in text
