import json

import pytest

from benchmarks.floor.commands import main

# One setup of 30 and ten copies of 2 take 50, which is 10 past the due date.
SHOP = {"job_types": [{"name": "Clip", "operations": [{"times": {"Press": 2}, "setup": 30}]}]}
CASES = {
    "undated": {"shop": SHOP, "multiplicities": {"Clip": 10}},
    "dated": {"shop": SHOP, "orders": [{"name": "SO-1", "job_type": "Clip", "quantity": 10, "due": 40, "weight": 3}]},
}
HEADER = "case,objective,prototype_best,simple_bound\n"


@pytest.mark.parametrize(
    ("objective", "row", "words"),
    [
        ("makespan", "undated,makespan,50,50", ["| 50 (50) |", "Met: the mean is +0.00%", "Met: 0 bounds"]),
        ("makespan", "undated,makespan,40,51", ["MISSED: the mean is +25.00%", "MISSED: 1 bounds"]),
        ("tardiness", "dated,tardiness,60,", ["| 30 (60) |", "Met: the geometric mean is -50.0%"]),
        ("tardiness", "dated,tardiness,30,", ["MISSED: the geometric mean is +0.0%", "Met: the worst"]),
    ],
)
def test_a_table_is_held_against_its_target(tmp_path, capsys, objective, row, words):
    for name, document in CASES.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(document))
    (tmp_path / "reference.csv").write_text(HEADER + row)
    assert main([objective, str(tmp_path), "--results", str(tmp_path / "runs.jsonl")]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert [phrase for phrase in words if phrase not in printed] == []


def test_a_missing_folder_is_named(tmp_path, capsys):
    assert main(["small", str(tmp_path / "nowhere")]) == 2
    assert "optima.csv" in capsys.readouterr().err
