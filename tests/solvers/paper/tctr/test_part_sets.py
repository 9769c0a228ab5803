from hypothesis import given
from hypothesis import strategies as st

from app.solvers.paper.tctr import TctrOptions
from app.solvers.paper.tctr.part_sets import candidate_part_sets
from tests.solvers.paper.tctr import plain_tctr

counts = st.one_of(st.integers(0, 30), st.integers(0, 10**6))


@given(st.lists(counts, min_size=1, max_size=40).filter(any), st.booleans())
def test_batches_follow_the_supplement(demand, adaptive):
    found = candidate_part_sets(demand, TctrOptions(stage="full" if adaptive else "streams"))
    assert found == sorted(plain_tctr.batches(demand, adaptive), key=lambda batch: (sum(batch[0]), batch[1]))


def test_one_type_gets_every_batch_up_to_the_cap():
    """160 jobs give the cap ⌈log2(161) + 2⌉ = 10. The fixed grid adds its own cap of 12, at the trial value 1."""
    assert [batch.copies[0] for batch in candidate_part_sets([160], TctrOptions())] == [*range(1, 11), 12]


def test_more_types_than_the_grid_allows_get_one_copy_each():
    assert [batch.copies for batch in candidate_part_sets([5] * 60 + [0], TctrOptions(stage="core"))] == [
        (1,) * 60 + (0,)
    ]
