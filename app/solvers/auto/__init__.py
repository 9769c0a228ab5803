"""`auto`: Fluidshop's own method, and its default. `docs/methods.md` explains it."""

from app.solvers.auto.search import solve, warm_up
from app.solvers.method import Method, SearchOptions

AUTO = Method(
    "auto",
    "Fluidshop's own search, for instances of any size. It stops early when its schedule is proved optimal.",
    solve,
    SearchOptions,
    default_time_limit=2,
    warm_up=warm_up,
)
