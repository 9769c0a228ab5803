"""The fluid allocation, the cycle and the check."""

import pytest

from tests.api.asking import CONTROLLED, brackets, get, post, problem, routed, solve


def path_of(client, instance):
    return f"/v1/instances/{post(client, '/v1/instances', instance)['id']}"


def test_the_fluid_allocation_balances_two_machines(client):
    """30 copies at 1 on Fast or 2 on Slow: 20 and 10 load both to 20. A unit of work moves 2/3 as fast from Fast."""
    instance = routed([{"Fast": 1, "Slow": 2}, {"Pack": 0.5}, {"Pack": 0}], [{"Idle": 9}], copies=[30, 0])
    fluid = get(client, f"{path_of(client, instance)}/fluid")
    assert (fluid["fluid_bound"], fluid["bottlenecks"]) == (20, ["Fast", "Slow"])
    assert [(part["step"], part["machine"], part["copies"], part["load"]) for part in fluid["allocation"]] == [
        (1, "Fast", 20, 20),
        (1, "Slow", 10, 20),
        (2, "Pack", 30, 15),
        (3, "Pack", 30, 0),
    ]
    assert [machine["load"] for machine in fluid["machines"]] == [20, 20, 15, 0]
    assert [machine["shadow_price"] for machine in fluid["machines"]] == pytest.approx([2 / 3, 1 / 3, 0, 0])


def test_no_demand_has_a_bound_of_zero_and_no_cycle(client):
    path = path_of(client, brackets(0))
    fluid = get(client, f"{path}/fluid")
    assert (fluid["fluid_bound"], fluid["allocation"], fluid["bottlenecks"]) == (0, [], [])
    problem(client.get(f"{path}/cycle"), 422, "no_demand")


def test_the_cycle_of_the_controlled_case_is_the_papers(client):
    cycle = get(client, f"{path_of(client, CONTROLLED)}/cycle")
    assert (cycle["fluid_rate"], cycle["exact_scale"], cycle["scale"], cycle["period"]) == ("63/8", "8", 8, 63)
    assert (cycle["boundary_inventory"], cycle["repeats"], cycle["attains_fluid_rate"]) == ({"Part": 6}, 160, True)
    assert len(cycle["slots"]) == 8 * 3


def test_a_cycle_takes_a_growth_and_a_largest_scale(client):
    smaller = get(client, f"{path_of(client, CONTROLLED)}/cycle", max_scale=3)
    assert smaller["scale"] <= 3
    assert not smaller["attains_fluid_rate"]
    path = f"{path_of(client, routed([{'M': 1}], [{'M': 2}], copies=[120, 1201]))}/cycle"
    assert get(client, path)["growth"] == {"A": 1, "B": 10}
    chosen = get(client, path, growth="2,3")
    assert (chosen["repeats"], chosen["offset"], chosen["fluid_rate"]) == (60, {"A": 0, "B": 1021}, "8")
    for growth, code in [("1", "invalid_growth"), ("1,x", "invalid_growth"), ("1,999999999", "cycle_too_large")]:
        assert problem(client.get(path, params={"growth": growth}), 422, code)["errors"][0]["location"] == "growth"


def test_a_trillion_copies_have_a_bound_and_a_cycle_but_no_check(client):
    path = path_of(client, CONTROLLED | {"multiplicities": [10**12]})
    assert get(client, f"{path}/fluid")["fluid_bound"] == 63 / 8 * 10**12
    assert get(client, f"{path}/cycle")["repeats"] == 10**12
    problem(client.post(f"{path}/check", json={"operations": []}), 422, "too_many_operations")


def test_an_exported_schedule_passes_the_check_as_it_is(client):
    run = solve(client, brackets())
    schedule = get(client, f"/v1/runs/{run['id']}/schedule")
    verdict = post(client, f"/v1/instances/{run['instance_id']}/check", schedule, 200)
    assert (verdict["feasible"], verdict["violations"], verdict["makespan"]) == (True, [], 26.5)
    assert verdict["fluid_gap_percent"] == pytest.approx(100 * 4 / 22.5)


@pytest.mark.parametrize(
    ("second_steps", "kind"),
    [
        ([], "missing"),
        ([{}, {}], "doubled"),
        ([{"machine": "Saw"}], "wrong_machine"),
        ([{"end": 11.25}], "wrong_time"),
        ([{"start": 3, "end": 10.5}], "precedence"),
    ],
)
def test_the_check_names_each_violation(client, second_steps, kind):
    cut = {"job_type": "Bracket", "copy": 1, "step": 1, "machine": "Saw", "start": 0, "end": 4}
    mill = cut | {"step": 2, "machine": "Mill", "start": 4, "end": 11.5}
    operations = [cut, *(mill | change for change in second_steps)]
    verdict = post(client, f"{path_of(client, brackets(1))}/check", {"operations": operations}, 200)
    (violation,) = verdict["violations"]
    assert (violation["kind"], violation["job_type"], violation["copy"], violation["step"]) == (kind, "Bracket", 1, 2)
    assert (verdict["feasible"], verdict["fluid_gap_percent"]) == (False, None)
