"""The allocation in whole transfer batches and with whole changeovers: a MILP with a fixed charge for each family.

It asks CP-SAT, whose arithmetic is exact, whether the loads can fit a given makespan. Each "no" raises the bound.
"""

import math
from collections import defaultdict
from time import perf_counter

import numpy as np

from app.fluid.floor_bounds.allocation import Allocation
from app.fluid.floor_bounds.capacity import Capacity
from app.fluid.floor_bounds.work import FloorWork
from app.shop.arrays import Flags

MOST_COUNTS = 1_000
# In CP-SAT's deterministic time, for one question and for all.
WORK_FOR_ONE, WORK_FOR_ALL = 0.012, 0.03
MOST_QUESTIONS = 10
# In multiples of the times' divisor. Past this, times are rounded down to a coarser grid, on which CP-SAT is quick.
LARGEST_ROOM = 2**22
# Added to the slack, as a share of all the work, so that rounding error cannot rule out an option.
TOLERANCE = 1e-9


def integer_load_bound(
    work: FloorWork, capacity: Capacity, allocation: Allocation, divisor: int, known: int, deadline: float
) -> int:
    """Return a bound of at least `known`, a multiple of `divisor`, from the centre that the LP says ends last."""
    centre = max(allocation.ends, key=allocation.ends.__getitem__)
    question = _LoadsFit(work, capacity, allocation, centre, divisor)
    if len(question.machines) == 1:
        return known
    # Try ever longer strides, and once one is too long, halve what is left.
    stride, unrefuted = 1, None
    for _ in range(MOST_QUESTIONS):
        if unrefuted is not None:
            stride = ((unrefuted - known) // divisor + 1) // 2
        if not stride or question.work_done >= WORK_FOR_ALL or perf_counter() >= deadline:
            break
        makespan = known + (stride - 1) * divisor
        if question.is_refuted(makespan, deadline):
            known, stride = makespan + divisor, max(4 * stride, known // divisor // 10_000)
        else:
            unrefuted = makespan
    return known


class _LoadsFit:
    """The question whether one centre's work fits into its room."""

    def __init__(self, work: FloorWork, capacity: Capacity, allocation: Allocation, centre: int, divisor: int) -> None:
        self.work, self.capacity, self.divisor, self.work_done = work, capacity, divisor, 0.0
        self.machines, self.inside = work.centres[centre], work.centre[work.machine] == centre
        self.prices = allocation.prices[self.machines].tolist()
        worth, price = allocation.worth(work), allocation.prices[work.machine]
        self.worth = float(np.sum(worth[work.step_centre == centre]))
        # Reduced costs: what an option adds to its step's worth by taking all of it, and at least by taking a part.
        load, charge = price * work.load, price * allocation.charged
        self.cost_of_all = load + charge - worth[work.step]
        self.cost_of_part = np.full(len(load), np.inf)
        for step in np.flatnonzero(work.step_centre == centre):
            own = slice(work.first_option[step], work.first_option[step + 1])
            if own.stop - own.start > 1:
                least, second = np.sort(charge[own])[:2]
                others = np.where(charge[own] == least, second, least)
                self.cost_of_part[own] = charge[own] + others + load[own].min() - worth[step]

    def is_refuted(self, makespan: int, deadline: float) -> bool:
        """Tell whether the loads are proved not to fit. The prices first rule out what costs more than is to spare."""
        slack = self.capacity.priced(self.machines, self.prices, makespan) - self.worth * (1 - TOLERANCE)
        in_part = self.inside & (self.cost_of_part <= slack)
        return self._is_infeasible(makespan, in_part, self.inside & (self.cost_of_all <= slack) & ~in_part, deadline)

    def _is_infeasible(self, makespan: int, in_part: Flags, all_or_none: Flags, deadline: float) -> bool:
        from ortools.sat.python import cp_model  # slow to load, and the server never needs it

        from app.fluid.cp_solver import new_solver

        work, options = self.work, np.flatnonzero(in_part | all_or_none).tolist()
        batches = {step: work.batches[work.keys[step]] for step in set(work.step[self.inside].tolist())}
        if sum(len(batches[work.step[option]]) for option in np.flatnonzero(in_part)) + len(options) > MOST_COUNTS:
            return False
        room = {machine: self.capacity.of(machine, makespan) for machine in self.machines}
        unit = self.divisor * max(1, math.ceil(max(room.values()) / self.divisor / LARGEST_ROOM))
        model, largest_sum = cp_model.CpModel(), 0
        runs: dict[int, cp_model.IntVar] = {}
        loads: dict[int, list[cp_model.LinearExpr]] = defaultdict(list)
        taken: dict[tuple[int, int], list[cp_model.LinearExpr]] = defaultdict(list)
        for option in options:
            step, machine, group = int(work.step[option]), int(work.machine[option]), int(work.group[option])
            if group not in runs:
                runs[group] = model.new_bool_var("")
                loads[machine].append(int(work.charge[option]) // unit * runs[group])
            takes_all = model.new_bool_var("") if all_or_none[option] else None
            for size, count in batches[step].items():
                share = model.new_int_var(0, count, "") if takes_all is None else count * takes_all
                model.add(share <= count * runs[group])
                taken[step, size].append(share)
                loads[machine].append(min(size * int(work.time[option]), room[machine] + unit) // unit * share)
            largest_sum += int(work.load[option] + work.charge[option]) // unit + int(work.copies[step])
        for step, sizes in sorted(batches.items()):
            for size, count in sizes.items():
                model.add(cp_model.LinearExpr.sum(taken[step, size]) == count)
        for machine, terms in loads.items():
            model.add(cp_model.LinearExpr.sum(terms) <= room[machine] // unit)

        solver = new_solver(largest_sum=largest_sum, seconds=max(0.0, deadline - perf_counter()), work=WORK_FOR_ONE)
        solver.parameters.linearization_level = 2
        status = solver.solve(model)
        self.work_done += solver.deterministic_time
        return status == cp_model.INFEASIBLE
