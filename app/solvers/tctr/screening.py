"""Screening: replay every candidate stream on its template's machines, and keep the best."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.shop.flat import FlatShop, with_copies
from app.solvers.control import Control, Solution
from app.solvers.kernels.compiling import NEVER
from app.solvers.placement import Placement
from app.solvers.tctr.batches import Batch, candidate_batches
from app.solvers.tctr.options import TctrOptions
from app.solvers.tctr.replay import Placing, Replayer
from app.solvers.tctr.streams import Stream, candidate_streams
from app.solvers.tctr.templates import Templates


class Candidate(NamedTuple):
    rank: tuple[int, int]  # of two with one makespan, the lower wins
    batch: Batch
    stream: Stream
    placing: Placing


class Replayed(NamedTuple):
    candidate: Candidate
    placement: Placement

    @property
    def solution(self) -> Solution:
        _, batch, stream, placing = self.candidate
        details = {
            "batch": list(batch.copies),
            "order": stream.order,
            "rotation": stream.rotation,
            "machine_choice": "ect" if placing == Placing.EARLIEST_COMPLETION else "template",
        }
        return Solution(self.placement, details)


def candidates(
    shop: FlatShop, multiplicities: Sequence[int], options: TctrOptions, control: Control
) -> Iterator[Candidate]:
    """Yield every stream of every batch. The largest batches go first: they balance best, and so prune the rest."""
    templates = Templates(options, control)
    placing = Placing.INSERT if options.includes("gap-insertion") else Placing.APPEND
    for batch_rank, batch in reversed(list(enumerate(candidate_batches(multiplicities, options)))):
        template = templates.of(with_copies(shop, np.array(batch.copies)[shop.job_type]))
        streams = candidate_streams(shop, template, options.rotations)
        for stream_rank, stream in enumerate(streams if options.includes("streams") else streams[:1]):
            yield Candidate((batch_rank, stream_rank), batch, stream, placing)


def challenge(replayer: Replayer, best: Replayed | None, candidate: Candidate) -> Replayed | None:
    """Return the candidate with its schedule if it beats the best so far, by makespan and then by rank."""
    cutoff = NEVER if best is None else best.placement.makespan + (candidate.rank < best.candidate.rank)
    placement = replayer.replay_below(cutoff, candidate.stream.symbols, candidate.placing)
    return None if placement is None else Replayed(candidate, placement)
