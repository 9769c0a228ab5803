import numpy as np
import pytest

from app.shop.errors import InputError
from app.shop.flat import flatten
from app.solvers.control import Control
from app.solvers.paper.hga import Breeder, HgaOptions, cross_sequences
from app.solvers.paper.sequences.decoding import Decoder, dispatched
from app.solvers.paper.sequences.moves import seeded
from tests.shops import controlled

SHOP = flatten(controlled(20))


def founded(**options):
    breeder = Breeder(Decoder(SHOP), HgaOptions(**options), seeded(0))
    return breeder, sorted(breeder.founders(dispatched(SHOP, Control())), key=lambda individual: individual.makespan)


def test_crossover_keeps_some_jobs_in_place_and_takes_the_rest_in_the_fathers_order():
    mother, father = np.array([0, 1, 2, 0, 1, 2]), np.array([2, 2, 0, 1, 1, 0])
    assert cross_sequences(mother, father, np.array([True, False, False])).tolist() == [0, 2, 2, 0, 1, 1]


def test_a_generation_has_twelve_valid_individuals_and_keeps_two_elites():
    breeder, parents = founded()
    children = list(breeder.offspring(parents))
    assert len(parents) == len(children) == 12
    assert children[0] is parents[0]
    assert children[1] is parents[1]
    for individual in parents + children:
        assert np.bincount(individual.sequence).tolist() == [3] * 20
        assert SHOP.step[individual.placement.option].tolist() == [0] * 20 + [1] * 20 + [2] * 20


def test_with_no_crossover_or_mutation_a_child_is_its_parent():
    breeder, parents = founded(crossover_probability=0, sequence_mutation_probability=0, machine_mutation_probability=0)
    assert {id(child) for child in breeder.offspring(parents)} <= {id(parent) for parent in parents}


def test_local_improvement_helps_and_never_harms():
    breeder, parents = founded()
    makespans, individual = [], parents[-1]
    for _ in range(50):
        makespans.append(individual.makespan)
        individual = breeder.improve(individual)
    assert makespans == sorted(makespans, reverse=True)
    assert makespans[-1] < makespans[0]


@pytest.mark.parametrize(
    ("options", "location"), [({"elites": 12}, "options.elites"), ({"population": 1000}, "options.population")]
)
def test_a_population_that_cannot_work_is_refused(options, location):
    with pytest.raises(InputError) as refused:
        HgaOptions(**options).check_against(controlled(100_000))
    assert refused.value.faults[0].location == location
