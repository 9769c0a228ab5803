"""How long `auto` should have, and the warning for a plain search that had too little."""

import math

from app.shop.errors import Notice
from app.shop.features import PLAIN, features_of
from app.shop.model import Instance
from app.solvers.auto.state import SearchState

# The default limit gains a second for so many operations, since every pass takes longer, and for so many pairs of step
# and machine, since the LPs do.
OPERATIONS_PER_SECOND = 100_000
OPTIONS_PER_SECOND = 5_000
# The search over lots gains a second for so many steps of orders instead, up to a most, and for a million operations.
VISITS_PER_SECOND, MOST_EXTRA_SECONDS = 60, 28
# A search with fewer turns than this has not tried every move. That matters if it is above the bound by this share.
FEW_TURNS = 12
NOTABLE_GAP = 0.001
# With time for so many passes, beyond what the run had, a search gets those turns and can lower the work in progress.
PASSES_ADVISED = 250


def extra_time(instance: Instance) -> float:
    """Return the whole seconds that an instance's size adds to the default limit."""
    options = sum(len(step.times) for job_type, copies in instance.demand if copies for step in job_type.steps)
    if features_of(instance) != PLAIN:
        visits = sum(cohort.steps for cohort in instance.cohorts)
        return float(min(MOST_EXTRA_SECONDS, visits // VISITS_PER_SECOND) + instance.operation_count // 10**6)
    return float(instance.operation_count // OPERATIONS_PER_SECOND + options // OPTIONS_PER_SECOND)


def warn_if_cut_off(state: SearchState, turns: int, wip_tries: int) -> tuple[Notice, ...]:
    """Return a warning if the time limit ended the search early, or left no time to lower the work in progress."""
    gap, control = state.best.makespan / state.lower_bound - 1, state.control
    if turns < FEW_TURNS and gap > NOTABLE_GAP:
        loss = f"ended the search almost before it began, with the makespan {gap:.1%} above the lower bound"
    elif not wip_tries:
        loss = "left no time to pace the copies' starts, so there may be far more work in progress than is needed"
    else:
        return ()
    advised = math.ceil(2 * max(control.time_limit, control.elapsed()) + PASSES_ADVISED * state.pass_seconds)
    message = f"The time limit of {control.time_limit:g} s {loss}. Try a limit of {advised:,} s or more."
    return (Notice("search_cut_off", "time_limit", message),)
