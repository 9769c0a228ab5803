"""Lends the cores of idle solvers to runs that search on several threads."""

from collections.abc import Sequence

from app.solvers.method import Options


def with_threads(options: Options, most: int) -> Options:
    """Hold a run's threads to the setting. One that names none may have them all, unless it is meant to repeat."""
    given = options.model_dump(exclude_unset=True)
    if "threads" not in type(options).model_fields:
        return options
    asked = given.get("threads", most if given.get("max_iterations") is None else 1)
    return options.model_copy(update={"threads": min(asked, most)})


def share_cores(wanted: Sequence[int], idle: int) -> list[int]:
    """Return how many threads each run may work on: one of its own, and idle cores dealt in turn up to its wish."""
    shares = [1] * len(wanted)
    while idle > 0 and (short := [run for run, share in enumerate(shares) if share < wanted[run]]):
        for run in short[:idle]:
            shares[run] += 1
        idle -= len(short)
    return shares
