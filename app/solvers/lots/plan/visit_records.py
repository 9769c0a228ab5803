"""A visit as the exact timing takes it, and the pieces in which it is timed."""

from app.solvers.kernels.compiling import inlined
from app.solvers.lots.plan.records import Record, record_type

# A sublot at a step. Its full batches are timed `stride` at a time, as the state's pieces from `first_piece` on.
# - It does not start before `earliest`, which may be NONE, and its times are multiplied by `pace`.
# - Unless `remaining` is NONE, its first operation or load is under way and needs so many ticks more.
# - An `eager` one starts with the copies that are there. Any other that holds people or fills an oven waits for more.
# The timing writes the rest. `changeover` is the time spent on that, `loads` counts the loads that it began, and it
# `joined` the one before or not. `started_after` is the event that its start waited for, and `ended_after` one that
# held it up later. Either may be NONE. `miss` is how long after its pin it starts.
VISIT = record_type(
    floats="pace",
    times="first_batch batches stride first_piece earliest remaining start end first_leaves leaves changeover miss",
    indices="index option cohort pieces started_after ended_after loads",
    flags="has_rest eager joined",
)


@inlined
def piece_of(visit: Record, cohort: Record, rank: int) -> tuple[int, int]:
    """Return the number in its cohort of a piece's first copy, and how many it has."""
    before = rank * visit.stride
    if before < visit.batches:
        return (visit.first_batch + before) * cohort.size, min(visit.stride, visit.batches - before) * cohort.size
    return cohort.batches * cohort.size, cohort.rest


@inlined
def copies_of(visit: Record, cohort: Record) -> int:
    """Return how many copies a visit has."""
    return int(visit.batches * cohort.size + visit.has_rest * cohort.rest)


@inlined
def paced(visit: Record, ticks: int) -> int:
    """Return so many ticks of work at the visit's pace."""
    return ticks if visit.pace == 1 or not ticks else max(1, int(ticks * visit.pace + 0.5))
