"""The options of `auto`, which both of its searches read."""

from pydantic import Field

from app.shop.limits import MAX_TIME
from app.solvers.method import SearchOptions

MAX_THREADS = 64


class AutoOptions(SearchOptions):
    """An iteration is one turn of one move or, under the shop floor's rules, a few milliseconds of annealing."""

    threads: int = Field(
        default=1,
        ge=1,
        le=MAX_THREADS,
        description="Threads that search at once and share their best schedule. More than there are cores gain "
        "nothing. With `max_iterations` the search keeps to one thread, so that it repeats.",
    )
    start_margin: float = Field(
        default=0,
        ge=0,
        le=MAX_TIME,
        description="Under the shop floor's rules, each lot starts no earlier than its order's end needs, less this "
        "margin, in the shop's unit. A margin absorbs delays, at the price of more work in progress.",
    )
