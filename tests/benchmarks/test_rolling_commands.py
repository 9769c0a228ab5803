import pytest

from benchmarks.rolling.commands import main


@pytest.mark.parametrize(
    ("command", "words"),
    [("breakdown", "of the free search's gain"), ("mornings --days 2", "Met: 2 of 2 plans are feasible")],
)
def test_a_small_factory_is_held_against_its_targets(tmp_path, capsys, command, words):
    arguments = f"{command} --kinds assemblies --orders 12 --time-limit 0.05 --results".split()
    assert main([*arguments, str(tmp_path / "runs.jsonl")]) == 0
    assert words in capsys.readouterr().out
