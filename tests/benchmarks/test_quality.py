from benchmarks.generated import SHAPES, generate
from benchmarks.quality import BEST_KNOWN, main


def test_small_gives_the_distance_to_the_best_known(tmp_path, capsys):
    """Each shop here is one operation, which takes twice its namesake's best known makespan."""
    (tmp_path / "brandimarte").mkdir()
    for number, known in enumerate(BEST_KNOWN, 1):
        (tmp_path / "brandimarte" / f"mk{number:02}.txt").write_text(f"1 1\n1 1 0 {2 * known}\n")
    main(["small", str(tmp_path), "--results", str(tmp_path / "runs.jsonl")])
    printed = capsys.readouterr().out
    assert " 80* |" in printed
    assert "Mean above the best known: 100.00%." in printed


def test_a_generated_shop_depends_on_its_seed_alone():
    for shape in SHAPES:
        assert generate(shape, 1) == generate(shape, 1)
        assert generate(shape, 1).shop != generate(shape, 2).shop
