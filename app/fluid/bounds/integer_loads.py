"""The fluid LP in whole transfer batches, and with a whole changeover for each family that a machine runs.

It is solved by CP-SAT, whose arithmetic is exact. In the paper's shop the largest load is minimised. Under the rules,
room is not linear in the makespan, so CP-SAT is asked whether the loads fit a given one. Each "no" raises the bound.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from time import perf_counter
from typing import Any

import numpy as np

from app.fluid.bounds.allocation import Allocation
from app.fluid.bounds.capacity import Capacity
from app.fluid.bounds.ovens import layers
from app.fluid.bounds.plain import Bounds
from app.fluid.bounds.work import FloorWork
from app.fluid.lp import machine_loads
from app.shop.arrays import Flags, Floats
from app.shop.flat import FlatShop, time_divisor

# A larger model would take longer to build than the search may take: in the paper's shop, and under the rules.
MOST_OPTIONS, MOST_COUNTS = 1_500, 1_000
# In units of the time divisor. On a finer clock CP-SAT creeps past its limit a tick at a time.
LONGEST_TIME = 10_000
# A machine with room for this many more of its longest operations is left out, which can only lower the bound.
ROOM = 3
# In CP-SAT's deterministic time, for one question and for all.
WORK_FOR_ONE, WORK_FOR_ALL = 0.012, 0.03
MOST_QUESTIONS = 10
# In multiples of the times' divisor. Past this, times are rounded down to a coarser grid, on which CP-SAT is quick.
LARGEST_ROOM = 2**22
# Ovens whose sizes have a finer divisor than this allows are not asked about.
MOST_VOLUME = 2**28
# Added to the slack, as a share of all the work, so that rounding error cannot rule out an option.
TOLERANCE = 1e-9


class _Loads:
    """A model of how many batches each machine takes, and of the load that they give it."""

    def __init__(self) -> None:
        from ortools.sat.python import cp_model  # slow to load, and the server never needs it

        self.model, self._sum = cp_model.CpModel(), cp_model.LinearExpr.sum
        self.terms: dict[int, list[Any]] = defaultdict(list)  # by machine
        self._taken: dict[object, list[Any]] = defaultdict(list)

    def offer(self, kind: object, count: int, machine: int, time: int, all_if: Any = None) -> Any:
        """Return how many the machine takes of `count` like batches: any number, or all or none by a literal."""
        taken = self.model.new_int_var(0, count, "") if all_if is None else count * all_if
        self._taken[kind].append(taken)
        self.terms[machine].append(time * taken)
        return taken

    def solve(self, counts: Mapping[Any, int], room: Mapping[int, Any], **limits: Any) -> tuple[str, Any]:
        """Place so many batches of each kind within the machines' room. Return CP-SAT's status and response."""
        from app.fluid.cp_solver import new_solver

        for kind, count in counts.items():
            self.model.add(self._sum(self._taken[kind]) == count)
        for machine, most in room.items():
            self.model.add(self._sum(self.terms[machine]) <= most)
        solver = new_solver(**limits)
        solver.parameters.linearization_level = 2
        return solver.solve(self.model).name, solver.response_proto


def plain_load_bound(shop: FlatShop, bounds: Bounds, amounts: Floats, reached: int, work: float, seconds: float) -> int:
    """Return a bound no higher than `reached`, a known makespan. The allocation `amounts` shows where it is tight.

    The search ends after `work` units of CP-SAT's deterministic time, or after `seconds`.
    """
    from app.fluid.cp_solver import PRESOLVE_LIMIT

    longest = np.zeros(shop.machine_count, np.int64)
    np.maximum.at(longest, shop.machine, shop.time)
    tight = machine_loads(shop, amounts) + bounds.offsets + ROOM * longest > reached
    confined = np.logical_and.reduceat(tight[shop.machine], shop.first_option[:-1])
    options, unit = np.flatnonzero(confined[shop.step]), time_divisor(shop)
    steps, times = shop.step[options], shop.time[options] // unit
    largest_sum = int(times @ shop.copies[steps]) + reached // unit
    if not confined.sum() < len(options) <= MOST_OPTIONS or times.max() > LONGEST_TIME or largest_sum >= PRESOLVE_LIMIT:
        return bounds.makespan
    loads, counts = _Loads(), {step: int(shop.copies[step]) for step in steps.tolist()}
    loads.model.minimize(peak := loads.model.new_int_var(bounds.makespan // unit, reached // unit, ""))
    for step, machine, time in zip(steps.tolist(), shop.machine[options].tolist(), times.tolist(), strict=True):
        loads.offer(step, counts[step], machine, time)
    room = {machine: peak - int(bounds.offsets[machine]) // unit for machine in np.flatnonzero(tight).tolist()}
    status, response = loads.solve(counts, room, largest_sum=largest_sum, seconds=seconds, work=work)
    solved = status not in ("INFEASIBLE", "MODEL_INVALID")
    return max(bounds.makespan, int(response.inner_objective_lower_bound) * unit * solved)


def floor_load_bound(allocation: Allocation, capacity: Capacity, divisor: int, known: int, deadline: float) -> int:
    """Return a bound of at least `known`, a multiple of `divisor`, from the centre that the LP says ends last."""
    centre = max(allocation.ends, key=allocation.ends.__getitem__)
    question = _LoadsFit(allocation.of.work, capacity, allocation, centre, divisor)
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
        worth, price = allocation.worth(), allocation.prices[work.machine]
        self.worth = float(np.sum(worth[work.step_centre == centre]))
        # Reduced costs: what an option adds to its step's worth by taking all of it, and at least by taking a part.
        load, charge = price * work.load, price * (work.charge * allocation.split)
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
        work, options = self.work, np.flatnonzero(in_part | all_or_none).tolist()
        batches = {step: work.batches[work.keys[step]] for step in set(work.step[self.inside].tolist())}
        if sum(len(batches[work.step[option]]) for option in np.flatnonzero(in_part)) + len(options) > MOST_COUNTS:
            return False
        room = {machine: self.capacity.of(machine, makespan) for machine in self.machines}
        unit = self.divisor * max(1, math.ceil(max(room.values()) / self.divisor / LARGEST_ROOM))
        loads, largest_sum, runs = _Loads(), 0, dict[int, Any]()
        baked: dict[int, list[tuple[int, Any]]] = defaultdict(list)  # by group on an oven: options and their volumes
        for option in options:
            step, machine, group = int(work.step[option]), int(work.machine[option]), int(work.group[option])
            if group not in runs:
                runs[group] = loads.model.new_bool_var("")
                loads.terms[machine].append(int(work.charge[option]) // unit * runs[group])
            takes_all = loads.model.new_bool_var("") if all_or_none[option] else None
            oven = work.ovens.get(option)
            for size, count in batches[step].items():
                time = 0 if oven else min(size * int(work.time[option]), room[machine] + unit) // unit
                taken = loads.offer((step, size), count, machine, time, takes_all)
                loads.model.add(taken <= count * runs[group])
                if oven:
                    baked[group].append((option, size * oven.size * taken))
                    largest_sum += 2 * size * oven.size * count + oven.capacity
            largest_sum += int(work.load[option] + work.charge[option]) // unit + int(work.copies[step])
        if largest_sum >= MOST_VOLUME and baked:
            return False
        for own in baked.values():
            self._add_whole_loads(loads, own, room, unit)
        counts = {(step, size): count for step, sizes in sorted(batches.items()) for size, count in sizes.items()}
        seconds, room = max(0.0, deadline - perf_counter()), {at: room[at] // unit for at in loads.terms}
        status, response = loads.solve(counts, room, largest_sum=largest_sum, seconds=seconds, work=WORK_FOR_ONE)
        self.work_done += response.deterministic_time
        return status == "INFEASIBLE"

    def _add_whole_loads(self, loads: _Loads, own: list[tuple[int, Any]], room: dict[int, int], unit: int) -> None:
        """Count, for each layer of a family's times and loadings on an oven, the loads that last so long."""
        work, options = self.work, [option for option, _ in own]
        machine, capacity = int(work.machine[options[0]]), work.ovens[options[0]].capacity
        most = min(room[machine], int(work.copies[np.unique(work.step[options])].sum()), MOST_VOLUME // capacity + 1)
        for column in (work.time, work.loading):
            volume = 0
            for thickness, added in layers(column[options].tolist()):
                volume, count = volume + sum(own[index][1] for index in added), loads.model.new_int_var(0, most, "")
                loads.model.add(capacity * count >= volume)
                loads.terms[machine].append(min(thickness, room[machine] + unit) // unit * count)
