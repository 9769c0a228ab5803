import pytest

from benchmarks.harness import runner
from benchmarks.harness.results import Outcome, ResultsFile
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup, parse_setup
from benchmarks.instances.cases import Case
from tests.shops import controlled

CASES = [Case(f"case {copies}", controlled(copies)) for copies in (8, 160)]
TCTR, FIFO = parse_setup("tctr"), parse_setup("fifo")


@pytest.fixture
def results(tmp_path):
    return tmp_path / "deeper" / "runs.jsonl"


@pytest.fixture
def measured(monkeypatch):
    """The method and the copies of each run that is really made."""
    calls, measure = [], runner.measure

    def counting(instance, setup):
        calls.append((setup.method, instance.job_count))
        return measure(instance, setup)

    monkeypatch.setattr(runner, "measure", counting)
    return calls


def test_a_second_run_makes_only_what_is_missing(results, measured):
    (first,) = Runner(results).run(CASES[1:], [TCTR])
    tctr, _ = Runner(results).run(CASES, [TCTR, FIFO])
    assert measured == [("tctr", 160), ("tctr", 8), ("fifo", 8), ("fifo", 160)]
    assert tctr.outcomes[1] == first.outcomes[0]
    assert (tctr.outcomes[1].makespan, tctr.outcomes[1].gap) == (1267, pytest.approx(100 * 7 / 1260))


def test_a_result_is_not_reused_for_another_instance_limit_option_or_seed(results, measured):
    others = [parse_setup("tctr@9"), parse_setup("tctr:stage=core"), parse_setup("tctr", seed=1)]
    Runner(results).run(CASES[:1], [TCTR, *others])
    Runner(results).run([Case(CASES[0].name, controlled(9))], [TCTR])
    assert len(measured) == 5


def test_a_line_that_was_cut_short_costs_only_its_own_run(results, measured):
    Runner(results).run(CASES, [FIFO])
    results.write_bytes(results.read_bytes()[:-20])
    for _ in range(2):
        Runner(results).run(CASES, [FIFO])
    assert measured == [("fifo", 8), ("fifo", 160), ("fifo", 160)]


def test_a_file_of_something_else_is_left_alone(tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("My notes")
    with pytest.raises(ValueError, match="not a results file"):
        Runner(notes).run(CASES, [FIFO])
    assert notes.read_text() == "My notes"


def test_a_fresh_run_that_is_interrupted_leaves_none_of_its_old_results(results, monkeypatch):
    def interrupted(instance, setup):
        raise KeyboardInterrupt

    Runner(results).run(CASES, [TCTR, FIFO])
    monkeypatch.setattr(runner, "measure", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Runner(results, fresh=True).run(CASES, [TCTR])
    assert ['"fifo"' in key for key in ResultsFile(results).read()] == [True, True]


def test_two_processes_give_the_same_results_in_the_same_order(results, tmp_path):
    (alone,), (paired,) = Runner(tmp_path / "alone").run(CASES, [FIFO]), Runner(results, 2).run(CASES, [FIFO])
    assert [outcome.makespan for outcome in paired.outcomes] == [outcome.makespan for outcome in alone.outcomes]


def test_a_refusal_is_a_result_with_no_schedule(results):
    ((_, (outcome,)),) = Runner(results).run([Case("huge", controlled(10**6))], [parse_setup("hga")])
    assert (outcome.makespan, outcome.gap, outcome.optimal) == (None, None, False)
    assert "1,000,000 operations" in outcome.details["failure"]


def test_a_peer_solves_in_place_of_a_method(results):
    def peer(instance, setup):
        return Outcome(instance.job_count * 10, 1.0, 1, setup.time_limit)

    (column,) = Runner(results).run(CASES, [Setup("other", 2, peer=peer)])
    assert (column.setup.label, [outcome.makespan for outcome in column.outcomes]) == ("other (2 s)", [80, 1600])


def test_a_common_time_limit_is_only_for_methods_that_search():
    limits = [parse_setup(text, 3).time_limit for text in ("hga", "hga@0.5:population=6", "tctr", "tctr@2")]
    assert limits == [3, 0.5, 600, 2]
