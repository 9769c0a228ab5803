"""Screening: replay every candidate stream on its template's machines, and keep the best."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.shop.flat import FlatShop, with_copies
from app.solvers.control import Control, Solution
from app.solvers.kernels.compiling import NEVER
from app.solvers.paper.tctr.options import TctrOptions
from app.solvers.paper.tctr.part_sets import PartSet, candidate_part_sets
from app.solvers.paper.tctr.replay import PlacementRule, Replayer
from app.solvers.paper.tctr.streams import Stream, candidate_streams
from app.solvers.paper.tctr.templates import Templates
from app.solvers.placement import Placement


class Candidate(NamedTuple):
    """A stream to replay, and how to place its operations."""

    rank: tuple[int, int]  # of two with one makespan, the lower wins
    part_set: PartSet
    stream: Stream
    rule: PlacementRule


class Replayed(NamedTuple):
    """A candidate and its schedule."""

    candidate: Candidate
    placement: Placement

    @property
    def solution(self) -> Solution:
        """The schedule, with the candidate as its details."""
        _, part_set, stream, rule = self.candidate
        details = {
            "batch": list(part_set.copies),
            "order": stream.sort_key,
            "rotation": stream.rotation,
            "machine_choice": "ect" if rule == PlacementRule.EARLIEST_COMPLETION else "template",
        }
        return Solution(self.placement, details)


def candidates(
    shop: FlatShop, multiplicities: Sequence[int], options: TctrOptions, control: Control
) -> Iterator[Candidate]:
    """Yield every stream of every part set, the largest sets first: they balance best, and so prune the rest."""
    templates = Templates(options, control)
    rule = PlacementRule.INSERT if options.includes("gap-insertion") else PlacementRule.APPEND
    for part_set_rank, part_set in reversed(list(enumerate(candidate_part_sets(multiplicities, options)))):
        template = templates.of(with_copies(shop, np.array(part_set.copies)[shop.job_type]))
        streams = candidate_streams(shop, template, options.rotations)
        for stream_rank, stream in enumerate(streams if options.includes("streams") else streams[:1]):
            yield Candidate((part_set_rank, stream_rank), part_set, stream, rule)


def replay_if_better(replayer: Replayer, best: Replayed | None, candidate: Candidate) -> Replayed | None:
    """Return the candidate with its schedule if it beats the best so far, by makespan and then by rank."""
    cutoff = NEVER if best is None else best.placement.makespan + (candidate.rank < best.candidate.rank)
    placement = replayer.replay_below(cutoff, candidate.stream.symbols, candidate.rule)
    return None if placement is None else Replayed(candidate, placement)
