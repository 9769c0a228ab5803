"""`auto`: Fluidshop's own method, and its default. `docs/methods.md` explains it."""

from app.shop.features import WHOLE_FACTORY
from app.solvers.auto import by_lots
from app.solvers.auto.options import AutoOptions
from app.solvers.auto.search import solve, warm_up
from app.solvers.auto.time_limit import extra_time
from app.solvers.method import Method

AUTO = Method(
    "auto",
    "Fluidshop's own search, for instances of any size. It stops early when its schedule is proved optimal.",
    solve,
    AutoOptions,
    default_time_limit=2,
    warm_up=warm_up,
    solve_floor=by_lots.solve,
    sound_for=WHOLE_FACTORY,
    extra_time=extra_time,
)
