import numpy as np
import pytest

from app.shop.flat import flatten
from app.shop.model import Instance
from app.solvers.control import Control
from app.solvers.paper.sequences import moves
from app.solvers.paper.sequences.decoding import Decoder, dispatched
from tests.shops import controlled, random_instance
from tests.solvers.plain_insertion import Machines


def plain_finishes(instance, sequence, machine_of=lambda job, position: None):
    routes = [job_type.steps for job_type, copies in instance.demand for _ in range(copies)]
    machines, ready, done = Machines(len(instance.shop.machines)), [0] * len(routes), [0] * len(routes)
    for job in sequence:
        ready[job] = machines.place(dict(routes[job][done[job]].times), ready[job], machine_of(job, done[job]))
        done[job] += 1
    return ready


@pytest.mark.parametrize("seed", range(15))
def test_sequences_decode_by_earliest_gap(seed):
    """Each neighbour takes its first machines from the one before, and must still equal a decoding from nothing."""
    shape = random_instance(seed, machines=4, zeros=0)
    instance = Instance(shape.shop, tuple(copies + 2 for copies in shape.multiplicities))
    shop, rng = flatten(instance), moves.seeded(seed)
    decoder = Decoder(shop)
    for current in dispatched(shop, Control()):
        assert decoder.finishes(current).tolist() == plain_finishes(instance, current.sequence)
    for _ in range(10):
        current = decoder.by_earliest_completion(moves.relocate_block(current.sequence, rng), current)
        assert decoder.finishes(current).tolist() == plain_finishes(instance, current.sequence)

    step = np.repeat(np.arange(shop.step_count), shop.copies)
    genes = rng.integers(shop.first_option[step], shop.first_option[step + 1])
    expected = plain_finishes(
        instance, current.sequence, lambda job, position: shop.machine[genes[decoder.operations_of(job)[position]]]
    )
    assert decoder.finishes(decoder.on_machines(current.sequence, genes)).tolist() == expected


def test_a_cutoff_drops_exactly_the_schedules_that_reach_it():
    shop = flatten(controlled(20))
    start = dispatched(shop, Control())[0]
    assert Decoder(shop).by_earliest_completion(start.sequence, start, start.makespan) is None
    assert Decoder(shop).by_earliest_completion(start.sequence, start, start.makespan + 1).makespan == start.makespan
