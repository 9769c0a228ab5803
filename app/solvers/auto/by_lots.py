"""`auto` under the shop floor's rules: the search over lots, and CP-SAT where the instance is small enough to prove."""

import math
from dataclasses import replace

from app.shop.errors import Notice
from app.solvers.auto.coarse_start import try_plain_search
from app.solvers.auto.options import AutoOptions
from app.solvers.control import Control, FloorSolution
from app.solvers.floor_problem import FloorProblem
from app.solvers.lots.search.driver import Search

# CP-SAT is tried on no more transfer batches at steps than this, after this share of the budget, for this share of
# the time, and for no more of its deterministic time than this.
MOST_BATCH_STEPS, SHARE_BEFORE_PROOF, PROOF_SHARE, PROOF_WORK = 40, 0.1, 0.4, 0.5
# A search with fewer moves than this for each node has hardly begun, and one with the second number is well along.
FEW_MOVES, AMPLE_MOVES = 20, 400


def solve(problem: FloorProblem, options: AutoOptions, control: Control) -> FloorSolution:
    """Search over lots, and have CP-SAT try for a proof if the instance is small."""
    instance, repeatable = problem.instance, options.max_iterations is not None
    margin = min(2**60, math.ceil(options.start_margin * instance.shop.ticks_per_unit))
    search, threads = Search(problem, control, options.max_iterations, margin), 1 if repeatable else options.threads
    search.start()
    try_plain_search(search)
    proof = None
    if sum(cohort.batch_count * cohort.steps for cohort in instance.cohorts) <= MOST_BATCH_STEPS:
        search.anneal(until=SHARE_BEFORE_PROOF)
        if not search.is_over():
            from app.solvers.cp_sat.floor.search import improve_floor  # OR-Tools is slow to load

            seconds, work = (
                (math.inf, PROOF_WORK / 10) if repeatable else (PROOF_SHARE * control.remaining(), PROOF_WORK)
            )
            proof = improve_floor(problem, search.solution().schedule(), control, seconds=seconds, work=work)
            problem.lower_bound = max(problem.lower_bound, proof.lower_bound)
            problem.tardiness_bound = max(problem.tardiness_bound, proof.tardiness_bound)
    if proof is None or proof.details.get("status") != "optimal":
        search.anneal(threads)
    found = search.solution()
    if proof and proof.score.beats(found.score, problem.objective):
        found = replace(found, score=proof.score, schedule=proof.schedule)
    by_cp_sat = problem.bounds is None or problem.lower_bound > problem.bounds.makespan
    details = {**found.details, "bound": "cp-sat" if by_cp_sat or not problem.bounds else problem.bounds.proved_by}
    cut_off = not (repeatable or control.cancelled() or proof or problem.proves_optimal(found.score))
    return replace(found, details=details, warnings=_warn_if_cut_off(search) if cut_off else ())


def _warn_if_cut_off(search: Search) -> tuple[Notice, ...]:
    nodes, control = len(search.planning.plan.sublot), search.control
    if search.moves >= FEW_MOVES * nodes:
        return ()
    per_second = search.moves / search.seconds if search.moves and search.seconds else 1e5
    advised = math.ceil(2 * max(control.time_limit, control.elapsed()) + AMPLE_MOVES * nodes / per_second)
    message = (
        f"The time limit of {control.time_limit:g} s ended the search almost before it began, so the plan is little "
        f"better than a dispatching rule's. Try a limit of {advised:,} s or more."
    )
    return (Notice("search_cut_off", "time_limit", message),)
