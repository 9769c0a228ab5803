"""CP-SAT's models: the paper's job-indexed one, and `floor`'s under the rules.

OR-Tools is slow to load and the API server never needs it, so the models are imported where they are used.
"""

import math

from app.shop.flat import FlatShop
from app.solvers.control import Control, Solution
from app.solvers.cp_sat.size import fits, serial_makespan
from app.solvers.placement import Placement


def improve(
    shop: FlatShop,
    start: Placement,
    lower_bound: int,
    control: Control,
    *,
    seconds: float = math.inf,
    work: float | None = None,
) -> Solution:
    """Search only for schedules shorter than `start`, and report each. Return the best, with the bound now proved.

    It stops after `seconds`, after `work` units of deterministic time, or when the control says so. A shop that the
    model cannot hold comes back as it was.
    """
    from app.solvers.cp_sat.model import Scope
    from app.solvers.cp_sat.search import Effort, search

    if start.makespan <= lower_bound or not fits(shop):
        return Solution(start, lower_bound=lower_bound)
    latest = min(int(start.makespan) - 1, serial_makespan(shop))
    scope = Scope(earliest=lower_bound, latest=latest, order_copies=True, bound_loads=True)
    found = search(shop, scope, Effort(good_enough=lower_bound, seconds=seconds, work=work), control)
    return Solution(found.placement or start, found.details, found.lower_bound)
