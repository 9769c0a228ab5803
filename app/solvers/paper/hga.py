"""HGA: the paper's hybrid genetic algorithm.

An individual has two chromosomes: a sequence of jobs, and a machine for each operation. It is held decoded, where the
second chromosome is the placement's options.
"""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np
from numpy.random import Generator
from pydantic import Field

from app.shop.arrays import Flags, Ints
from app.shop.errors import InputError
from app.shop.model import Instance
from app.solvers.control import Budget, Control, Solution
from app.solvers.method import Method, SearchOptions
from app.solvers.paper.sequences import moves
from app.solvers.paper.sequences.decoding import Decoded, Decoder, dispatched, warm_up
from app.solvers.paper.sequences.size import MAX_OPERATIONS, can_hold
from app.solvers.problem import Problem

# Individuals times operations. Two generations are alive at once, at 16 bytes for each.
MAX_GENES = 24_000_000
# The most genes that one machine mutation changes. The paper gives no number.
MUTATED_GENES = 4
SEQUENCE_MUTATIONS = (moves.relocate_block, moves.reverse_block, moves.shuffle_block, moves.reinsert_operations)

_makespan = attrgetter("makespan")


class HgaOptions(SearchOptions):
    """The options of HGA. An iteration is one generation."""

    population: int = Field(default=12, ge=3, le=1_000, description="Individuals in each generation.")
    elites: int = Field(
        default=2, ge=0, le=999, description="The best individuals, which live on unchanged. Fewer than the population."
    )
    tournament: int = Field(default=3, ge=1, le=1_000, description="Contenders drawn for each parent.")
    crossover_probability: float = Field(
        default=0.9, ge=0, le=1, description="The chance that a child has two parents."
    )
    sequence_mutation_probability: float = Field(
        default=0.35, ge=0, le=1, description="The chance that a child's sequence mutates."
    )
    machine_mutation_probability: float = Field(
        default=0.6, ge=0, le=1, description="The chance that a child's machines mutate."
    )

    def check_against(self, instance: Instance) -> None:
        """Raise an InputError if the population has no room for children, or is too large to hold."""
        if self.elites >= self.population:
            message = f"{self.elites} elites leave no room for children in a population of {self.population}."
            raise InputError.at("invalid_options", "options.elites", message)
        if self.population * instance.operation_count > MAX_GENES:
            most = MAX_GENES // instance.operation_count
            message = f"With {instance.operation_count:,} operations, the population may be {most:,} at most."
            raise InputError.at("invalid_options", "options.population", message)


def cross_sequences(mother: Ints, father: Ints, kept: Flags) -> Ints:
    """Job-based order crossover: the `kept` jobs stay where the mother has them, and the rest follow the father."""
    child = mother.copy()
    child[np.flatnonzero(~kept.take(mother))] = father.compress(~kept.take(father))
    return child


class Breeder:
    """Makes individuals for one shop."""

    def __init__(self, decoder: Decoder, options: HgaOptions, rng: Generator) -> None:
        self._decoder, self._options, self._rng = decoder, options, rng
        shop = decoder.shop
        self._step = np.repeat(np.arange(shop.step_count), shop.copies)
        self._first_choice, self._choices = shop.first_option[self._step], np.diff(shop.first_option)[self._step]
        self._flexible = np.flatnonzero(self._choices > 1)

    def founders(self, rules: list[Decoded]) -> Iterator[Decoded]:
        """Yield the rules' individuals, then shuffled jobs or mutated sequences, on fastest or random machines."""
        yield from rules
        shop, rng = self._decoder.shop, self._rng
        fastest = np.lexsort((shop.time, shop.step))[self._first_choice]
        for index in range(self._options.population - len(rules)):
            model = rules[index % len(rules)].sequence
            sequence = self._mutate_sequence(model) if index % 2 else moves.shuffle_jobs(model, rng)
            genes = self._first_choice + rng.integers(self._choices) if index // 2 % 2 else fastest
            yield self._decoder.on_machines(sequence, genes)

    def offspring(self, ranked: list[Decoded]) -> Iterator[Decoded]:
        """Yield the next generation of a population that is sorted by makespan."""
        yield from ranked[: self._options.elites]
        for _ in range(self._options.population - self._options.elites):
            mother, father = self._rng.integers(len(ranked), size=(2, self._options.tournament)).min(axis=1)
            yield self._child(ranked[mother], ranked[father])

    def improve(self, individual: Decoded) -> Decoded:
        """Move a job that ends last to earlier places, or change one of its machines. Keep that unless it is worse."""
        rng, sequence, genes = self._rng, individual.sequence, individual.placement.option
        job = rng.choice(np.flatnonzero(self._decoder.finishes(individual) == individual.makespan))
        operations = self._decoder.operations_of(job)
        flexible = operations[self._choices[operations] > 1]
        if len(flexible) and rng.random() < 0.5:
            genes = self._reassign(genes, rng.choice(flexible, 1))
        else:
            sequence = moves.pull_forward(sequence, rng, job)
        return min(self._decoder.on_machines(sequence, genes), individual, key=_makespan)

    def _child(self, mother: Decoded, father: Decoded) -> Decoded:
        rng, options = self._rng, self._options
        sequence, genes = mother.sequence, mother.placement.option
        if rng.random() < options.crossover_probability and father is not mother:
            sequence = cross_sequences(sequence, father.sequence, self._coins(self._decoder.job_count))
            genes = genes + self._coins(len(genes)) * (father.placement.option - genes)
        if rng.random() < options.sequence_mutation_probability:
            sequence = self._mutate_sequence(sequence)
        if rng.random() < options.machine_mutation_probability and len(self._flexible):
            genes = self._reassign(genes, self._flexible[rng.integers(len(self._flexible), size=self._genes())])
        if np.array_equal(sequence, mother.sequence) and np.array_equal(genes, mother.placement.option):
            return mother
        return self._decoder.on_machines(sequence, genes)

    def _genes(self) -> int:
        return moves.draw_size(self._rng, 1, MUTATED_GENES)

    def _mutate_sequence(self, sequence: Ints) -> Ints:
        return SEQUENCE_MUTATIONS[self._rng.integers(len(SEQUENCE_MUTATIONS))](sequence, self._rng)

    def _reassign(self, genes: Ints, operations: Ints) -> Ints:
        """Return the genes with each of these operations on another of its machines."""
        first, choices = self._first_choice[operations], self._choices[operations]
        changed = genes.copy()
        changed[operations] = first + (genes[operations] - first + self._rng.integers(1, choices)) % choices
        return changed

    def _coins(self, count: int) -> Flags:
        return self._rng.integers(2, size=count, dtype=np.bool_)


def solve(problem: Problem, options: HgaOptions, control: Control) -> Solution:
    """Breed generation after generation, and improve the best individual of each."""
    rules = dispatched(problem.shop, control)
    breeder = Breeder(Decoder(problem.shop), options, moves.seeded(control.seed))
    budget = Budget(control, options.max_iterations)
    best = min(rules, key=_makespan)
    newcomers = breeder.founders(rules)
    while best.makespan > problem.lower_bound and not control.should_stop():
        population: list[Decoded] = []
        for individual in newcomers:
            # Of equals the youngest ranks first, so that the search can drift across a plateau.
            population.insert(0, individual)
            if control.should_stop():
                break
        population.sort(key=_makespan)
        if not control.should_stop():
            population[0] = breeder.improve(population[0])
        best = min(best, population[0], key=_makespan)
        control.report(Solution(best.placement, {"iterations": budget.iterations}))
        if budget.over():
            break
        newcomers = breeder.offspring(population)
        budget.spend()
    return Solution(best.placement, {"iterations": budget.iterations})


HGA = Method(
    "hga",
    "The paper's hybrid genetic algorithm, over a sequence of jobs and a machine for each operation.",
    solve,
    HgaOptions,
    default_time_limit=10,
    max_operations=MAX_OPERATIONS,
    can_hold=can_hold,
    warm_up=warm_up,
)
