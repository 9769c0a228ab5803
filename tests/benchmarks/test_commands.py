import pytest

from benchmarks.instances.cases import FAMILY_OF
from benchmarks.studies.commands import main

# Two types of one step each: 3 on the first machine, and 1 on either. With q copies of both, the fluid bound is 3q.
SHOP = "2 2\n1 1 0 3\n1 2 0 1 1 1\n"
TABLE = "instance,profile,multiplicities,fluid_bound\nhurink/edata/la36,equal,{},{}\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("instances")
    for base in FAMILY_OF:
        (folder / base).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{base}.txt").write_text(SHOP)
    return folder


@pytest.fixture
def command(folder, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main([str(folder) if word == "FOLDER" else word for word in line.split()])
        return status, " ".join(" ".join(capsys.readouterr()).split())

    return run


def test_run_prints_our_figures_beside_the_papers_and_a_study_reuses_them(command, tmp_path):
    status, printed = command("run FOLDER --sample 4 --methods tctr,fifo hga@5:max_iterations=1")
    assert status == 0
    assert "A sample of 4 cases" in printed
    assert "(1.54)" in printed
    status, printed = command("broad FOLDER --sample 4 --methods tctr fifo hga@5:max_iterations=1 --hga-runs 3")
    assert status == 0
    assert "12 of 20 runs are taken from" in printed
    assert "(518/3/155)" in (tmp_path / "results" / "broad.md").read_text(encoding="utf-8")


def test_run_summarises_each_size_of_the_rays(command):
    status, printed = command("run FOLDER --sample 2 --methods fifo --sizes 200 10")
    assert status == 0
    assert printed.index("2 rays at 10 operations") < printed.index("2 rays at 200 operations")


@pytest.mark.parametrize(
    ("row", "expected", "words"),
    [
        (("5000 5000", "15000.000000"), 0, "1 of 1 fluid bounds equal"),
        (("5000 5000", "15000.001"), 1, "has the fluid bound 15000.0, and the table 15000.001"),
        (("5000 5001", "15000"), 1, "has the multiplicities (5000, 5000)"),
        (("5000 5000", "many"), 2, "bounds.csv, line 2"),
    ],
)
def test_bounds_are_checked_against_a_table(command, tmp_path, row, expected, words):
    (tmp_path / "bounds.csv").write_text(TABLE.format(*row))
    status, printed = command("run FOLDER --sample 1 --methods fifo --check-bounds bounds.csv")
    assert status == expected
    assert words in printed


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("controlled --sample 2 --methods tctr", ["| 63/8 (63/8) | 8 (8) | 63 (63) | 6 (6) |", "1,267 (1,267)"]),
        ("scaling FOLDER --sample 2 --sizes 100 300 --methods tctr fifo", ["2 of the paper's 24 rays, at 2 sizes"]),
        ("components FOLDER --sample 2", ["| gap-insertion |", "(58.88)", "cut 0 runs short"]),
    ],
)
def test_a_study_writes_its_table_and_its_plot(command, tmp_path, line, words):
    status, printed = command(f"{line} --output out")
    name = line.split()[0]
    written = " ".join((tmp_path / "out" / f"{name}.md").read_text(encoding="utf-8").split())
    assert status == 0
    assert all(phrase in printed and phrase in written for phrase in words)
    assert (tmp_path / "out" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run FOLDER --methods tcrt", 'There is no method "tcrt"'),
        ("run FOLDER --methods hga@soon", 'seconds, not "soon"'),
        ("run FOLDER --methods hga:size=3", 'The option "size" of hga is wrong'),
        ("run nowhere", "nowhere/barnes/mt10c1.txt"),
    ],
)
def test_a_wrong_command_names_its_fault_and_runs_nothing(command, tmp_path, line, words):
    status, printed = command(line)
    assert status == 2
    assert words in printed
    assert not (tmp_path / "results").exists()
