"""The risk of a run's plan, through the API."""

import pytest

from tests.api.asking import get, problem, solve

TANK = {
    "shop": {"time_unit": "min", "job_types": [{"name": "Tank", "operations": [{"times": {"Welder": 100}}]}]},
    "start": "2027-01-04T06:00",
    "orders": [{"name": "SO-1", "job_type": "Tank", "quantity": 10, "due": 1075}],
}


def test_an_order_gets_its_chance_and_a_date_that_is_nearly_sure(client):
    """The lot takes from 850 to 1150: up to 1075 in three samples of four, and up to 1120 in nine of ten."""
    path = f"/v1/runs/{solve(client, TANK, 'edd')['id']}/risk"
    answer = get(client, path, samples=2000)
    (order,) = answer["orders"]
    assert (answer["variation"], answer["samples"], answer["warnings"]) == (0.15, 2000, [])
    assert (order["name"], order["done"], order["done_at"]) == ("SO-1", 1000, "2027-01-04T22:40:00Z")
    assert (order["on_time_probability"], order["done_p90"]) == (
        pytest.approx(0.75, abs=0.03),
        pytest.approx(1120, abs=8),
    )
    assert order["done_p90_at"].startswith("2027-01-05T00:")
    for wrong in ({"variation": 1.5}, {"variation": "nan"}, {"samples": 0}, {"samples": 10**6}):
        assert next(iter(wrong)) in client.get(path, params=wrong).json()["detail"]
    problem(client.get("/v1/runs/none/risk"), 404, "not_found")
