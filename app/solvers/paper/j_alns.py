"""J-ALNS: the paper's adaptive large-neighbourhood search over a sequence of jobs."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from pydantic import Field

from app.shop.arrays import Ints
from app.solvers.control import Budget, Control, Solution
from app.solvers.kernels.compiling import NEVER
from app.solvers.method import Method, SearchOptions
from app.solvers.paper.sequences import moves
from app.solvers.paper.sequences.decoding import Decoded, Decoder, dispatched, warm_up
from app.solvers.paper.sequences.size import MAX_OPERATIONS, can_hold
from app.solvers.problem import Problem

# The temperature's floors at the start and at the end, in ticks.
FIRST_FLOOR, LAST_FLOOR = 1.0, 0.05


class JAlnsOptions(SearchOptions):
    """The options of J-ALNS. An iteration evaluates one sequence."""

    reward_best: float = Field(default=8, ge=0, le=1e6, description="A neighbourhood's reward for a new best schedule.")
    reward_better: float = Field(default=4, ge=0, le=1e6, description="Its reward for beating the current schedule.")
    reward_accepted: float = Field(default=1, ge=0, le=1e6, description="Its reward for any other accepted move.")
    update_every: int = Field(default=25, ge=1, le=10**9, description="Iterations between updates of the weights.")
    reaction: float = Field(
        default=0.25, ge=0, le=1, description="The share of a new weight that comes from the mean reward."
    )
    min_weight: float = Field(default=0.1, ge=1e-9, le=1e6, description="No neighbourhood's weight falls below this.")
    start_temperature: float = Field(
        default=0.02, ge=0, le=1, description="The first temperature, as a share of the starting makespan."
    )
    end_temperature: float = Field(
        default=0.0002, ge=0, le=1, description="The last temperature, as a share of the starting makespan."
    )
    restart_after: int = Field(
        default=80, ge=1, le=10**9, description="Iterations without a new best before a restart from the best."
    )
    late_share: float = Field(
        default=0.02,
        ge=0,
        le=1,
        description="A job that ends within this share of the makespan may be pulled to the front.",
    )


class Roulette:
    """Roulette-wheel selection of neighbourhoods, with adaptive weights (Ropke and Pisinger, 2006)."""

    def __init__(self, size: int, options: JAlnsOptions) -> None:
        self.weights = np.ones(size)
        self._options = options
        self._rewards, self._uses = np.zeros(size), np.zeros(size)
        self._edges = np.cumsum(self.weights)
        self._since_update = 0

    def draw(self, rng: Generator) -> int:
        """Return a neighbourhood, with a chance in proportion to its weight."""
        return int(self._edges.searchsorted(rng.random() * self._edges[-1]))

    def reward(self, drawn: int, amount: float) -> None:
        """Credit a neighbourhood, and update the weights at the end of each segment of iterations."""
        self._rewards[drawn] += amount
        self._uses[drawn] += 1
        self._since_update += 1
        if self._since_update == self._options.update_every:
            used, reaction = self._uses > 0, self._options.reaction
            blended = (1 - reaction) * self.weights[used] + reaction * self._rewards[used] / self._uses[used]
            self.weights[used] = np.maximum(self._options.min_weight, blended)
            self._edges = np.cumsum(self.weights)
            self._rewards[:] = self._uses[:] = self._since_update = 0


def temperature(options: JAlnsOptions, first_makespan: int, progress: float) -> float:
    """Return the temperature of a geometric cooling, once this share of the search is spent."""
    first = max(FIRST_FLOOR, options.start_temperature * first_makespan)
    last = max(LAST_FLOOR, options.end_temperature * first_makespan)
    return first * math.pow(last / first, progress)


class Search:
    """The current and the best sequence of a J-ALNS run."""

    def __init__(self, decoder: Decoder, start: Decoded, options: JAlnsOptions, rng: Generator) -> None:
        self.best = self.current = start
        self.since_best = 0
        self._decoder, self._options, self._rng = decoder, options, rng
        self._neighbourhoods: tuple[Callable[[Ints, Generator], Ints], ...] = (
            moves.relocate_block,
            moves.reverse_block,
            moves.shuffle_block,
            moves.exchange_blocks,
            moves.reinsert_operations,
            self._pull_late_job,
        )
        self._roulette = Roulette(len(self._neighbourhoods), options)

    def step(self, current_temperature: float) -> None:
        """Try one neighbour, and accept it by simulated annealing."""
        drawn = self._roulette.draw(self._rng)
        sequence = self._neighbourhoods[drawn](self.current.sequence, self._rng)
        # The worsening that will be accepted is drawn first, so that decoding can give up once it is passed.
        cutoff = min(NEVER, self.current.makespan + int(current_temperature * self._rng.exponential()) + 1)
        neighbour = self._decoder.by_earliest_completion(sequence, self.current, cutoff)
        self._roulette.reward(drawn, self._reward(neighbour))
        self.since_best += 1
        self._move_to(neighbour)

    def restart(self) -> None:
        """Ruin and recreate the best sequence, and go on from there."""
        sequence = moves.reinsert_operations(self.best.sequence, self._rng)
        self.since_best = 0
        self._move_to(self._decoder.by_earliest_completion(sequence, self.best))

    def _move_to(self, accepted: Decoded | None) -> None:
        self.current = accepted or self.current
        if self.current.makespan < self.best.makespan:
            self.best, self.since_best = self.current, 0

    def _reward(self, accepted: Decoded | None) -> float:
        if accepted is None:
            return 0
        if accepted.makespan < self.best.makespan:
            return self._options.reward_best
        better = accepted.makespan < self.current.makespan
        return self._options.reward_better if better else self._options.reward_accepted

    def _pull_late_job(self, sequence: Ints, rng: Generator) -> Ints:
        late = np.flatnonzero(
            self._decoder.finishes(self.current) >= (1 - self._options.late_share) * self.current.makespan
        )
        return moves.pull_forward(sequence, rng, late[rng.integers(len(late))])


def solve(problem: Problem, options: JAlnsOptions, control: Control) -> Solution:
    """Start from the best dispatching rule, and anneal through six neighbourhoods whose weights adapt."""
    start = min(dispatched(problem.shop, control), key=lambda decoded: decoded.makespan)
    search = Search(Decoder(problem.shop), start, options, moves.seeded(control.seed))
    budget = Budget(control, options.max_iterations)
    while search.best.makespan > problem.lower_bound and not budget.over():
        if search.since_best >= options.restart_after:
            search.restart()
        else:
            search.step(temperature(options, start.makespan, budget.progress()))
        budget.spend()
        control.report(Solution(search.best.placement, {"iterations": budget.iterations}))
    return Solution(search.best.placement, {"iterations": budget.iterations})


J_ALNS = Method(
    "j-alns",
    "The paper's adaptive large-neighbourhood search over a sequence of jobs.",
    solve,
    JAlnsOptions,
    default_time_limit=10,
    max_operations=MAX_OPERATIONS,
    can_hold=can_hold,
    warm_up=warm_up,
)
