"""The options of `auto`, which both of its searches read."""

from pydantic import Field

from app.solvers.method import SearchOptions

MAX_THREADS = 64


class AutoOptions(SearchOptions):
    """An iteration is one turn of one move."""

    threads: int = Field(
        default=1,
        ge=1,
        le=MAX_THREADS,
        description="Threads that search at once and share their best schedule. More than there are cores gain "
        "nothing. With `max_iterations` the search keeps to one thread, so that it repeats.",
    )
