import numpy as np
import pytest

from app.solvers.paper.sequences import moves

MOVES = [
    moves.relocate_block,
    moves.reverse_block,
    moves.shuffle_block,
    moves.shuffle_jobs,
    moves.exchange_blocks,
    moves.reinsert_operations,
]


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("size", [2, 3, 4, 41])
def test_a_move_only_reorders_and_leaves_its_input_alone(move, size):
    rng = moves.seeded(size)
    sequence = (np.arange(size) % 7).astype(np.int32)
    sequence.flags.writeable = False
    moved = [move(sequence, rng) for _ in range(60)]
    assert all(sorted(changed) == sorted(sequence) and changed.dtype == np.int32 for changed in moved)
    assert any((changed != sequence).any() for changed in moved)


def test_shuffled_jobs_have_their_operations_side_by_side():
    shuffled = moves.shuffle_jobs(np.tile(np.arange(10), 3), moves.seeded(0))
    assert (shuffled[::3] == shuffled.reshape(10, 3).T).all()


def test_a_pulled_job_moves_only_forward_and_the_others_keep_their_order():
    rng, sequence = moves.seeded(0), np.tile(np.arange(10), 4)
    shifts = []
    for _ in range(20):
        pulled = moves.pull_forward(sequence, rng, 9)
        assert np.array_equal(pulled[pulled != 9], sequence[sequence != 9])
        shifts += (np.flatnonzero(pulled == 9) - np.flatnonzero(sequence == 9)).tolist()
    assert max(shifts) <= 0
    assert min(shifts) < 0


def test_sizes_cover_their_range_and_favour_the_small():
    """Sizes 1 to 3 are two of the four doublings from 1 to 16."""
    rng = moves.seeded(0)
    sizes = np.array([moves.draw_size(rng, 1, 15) for _ in range(2000)])
    assert set(sizes) == set(range(1, 16))
    assert (sizes <= 3).mean() == pytest.approx(0.5, abs=0.05)
