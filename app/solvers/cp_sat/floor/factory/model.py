"""The model of a factory: routes, machines, lots and goals. Ovens, people, tools and stock add their own parts."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from app.shop.arrays import Ints
from app.shop.outcome import done_before
from app.shop.schedule import Schedule
from app.solvers.cp_sat.floor.batches import NONE
from app.solvers.cp_sat.floor.factory.assigning import Need, assign
from app.solvers.cp_sat.floor.factory.ovens import Batch, Oven
from app.solvers.cp_sat.floor.factory.resources import add_people, add_stock, add_tools
from app.solvers.cp_sat.floor.factory.scope import FactoryScope
from app.solvers.cp_sat.floor.factory.turns import Lanes, Term, Turn
from app.solvers.cp_sat.floor.goals import add_goals
from app.solvers.cp_sat.floor.sequencing import add_circuit


class FactoryModel:
    """The schedules in a scope. The starts and machines of the `known` schedule are its hint."""

    def __init__(self, scope: FactoryScope, known: Schedule) -> None:
        self.scope, self.shop, self.known, self.unit = scope, scope.shop, known, scope.unit
        self.lanes = Lanes(scope)
        self.cp = self.lanes.cp
        self.batches: list[Batch] = []
        self._turns: dict[tuple[int, int], list[Turn]] = {}  # by machine and batch step: those of its copies
        self._arcs: dict[tuple[int, int, int], IntVar] = {}  # by machine, batch step and its successor
        self._ovens: dict[int, Oven] = {}
        self._changes: list[Term] = []

    def parts(self) -> Iterator[None]:
        """Add one part after another, and pause often."""
        for index in range(len(self.shop.steps)):
            self._add_batch(index)
            yield
        for machine, turns in self.scope.turns.items():
            able = [index for index in turns if machine in self.batches[index].chosen]
            if self.shop.capacity(machine):
                oven = self._ovens[machine] = Oven(self.lanes, machine, {index: self.batches[index] for index in able})
                yield from oven.add_loads() if able else ()
                self._changes += oven.changes
            else:
                yield from self._add_machine(machine, able)
        for lot in self.scope.whole_lots:
            self._keep_whole(lot)
        add_tools(self.lanes)
        yield
        add_people(self.lanes)
        yield
        add_stock(self.lanes, self.batches)
        self._add_goals()

    def schedule(self, values: Ints) -> Schedule:
        """Return a solution's schedule. It is feasible only if people and tools could be named for all of it."""
        machine, start, end = np.zeros((3, self.shop.instance.operation_count), np.int64)

        def ticks(variable: IntVar) -> int:
            return int(values[variable.index]) * self.unit

        for step, batch in zip(self.shop.steps, self.batches, strict=True):
            machine[step.places] = own = next(at for at, literal in batch.chosen.items() if values[literal.index])
            start[step.places], end[step.places] = list(map(ticks, batch.starts)), list(map(ticks, batch.ends))
            if len(batch.starts) < step.size and (time := step.times[own]):
                hours = self.shop.hours[own]
                worked = hours.worked(ticks(batch.starts[0])) + time * np.arange(step.size)
                start[step.places], end[step.places] = hours.start_after(worked), hours.end_after(worked + time)
        shop, people, tools = self.shop.instance.shop, list[Need](), list[Need]()
        for turn in self.lanes.turns:
            steps = [step.given for step, literal in turn.members if values[literal.index]]
            spans, came = [(shop.work_needs, ticks(turn.start), ticks(turn.end))], ticks(turn.start)
            if changeover := turn.changeover:
                spans.append((shop.changeover_needs, ticks(changeover.begins), ticks(changeover.ends)))
                came = ticks(changeover.tools_come)
            for needs_of, begins, ends in spans:
                for role, amount in dict(
                    sorted(need for step in steps for need in needs_of(step, turn.machine))
                ).items():
                    people += [Need(begins, ends, turn.machine, role, min(float(amount), 1.0))] * math.ceil(amount)
            if came < ticks(turn.end):
                tools += {Need(came, ticks(turn.end), turn.machine, tool) for step in steps for tool in step.tools}
        return Schedule(machine.astype(np.int32), start, end, assignments=assign(self.scope, people, tools))

    def _add_batch(self, index: int) -> None:
        cp, build, step, unit = self.cp, self.lanes.build, self.shop.steps[index], self.unit
        low, high = self.scope.windows[index]
        low = max(low, step.pin.at.ticks) if step.pin and step.pin.at else low
        starts, ends = ([build.time(low, max(low, high)) for _ in range(self.scope.pieces(step))] for _ in range(2))
        arrival: Term = step.arrival // unit
        if not step.is_first:
            arrival = self.batches[-1].ends[-1] + self.shop.steps[index - 1].wait // unit
        cp.add(starts[0] >= arrival)
        if step.twin != NONE:
            cp.add(starts[0] >= self.batches[step.twin].starts[0])
        for earlier, later in pairwise(starts):
            cp.add(earlier <= later)
        for start, end, known in zip(starts, ends, np.sort(self.known.start[step.places]).tolist(), strict=False):
            cp.add(end >= start + min(step.times.values()) // unit)
            cp.add_hint(start, known // unit)
        chosen = {}
        for machine in step.times:
            if machine in step.takes_turn and self.shop.hours[machine].opens[0] > self.scope.latest:
                continue
            literal = chosen[machine] = build.literal()
            cp.add_hint(literal, bool(self.known.machine[step.places.start] == machine))
            for start, end in zip(starts, ends, strict=True) if machine not in step.takes_turn else ():
                cp.add(end == start).only_enforce_if(literal)
        cp.add_exactly_one(chosen.values())
        self.batches.append(Batch(starts, ends, chosen, arrival))

    def _add_machine(self, machine: int, able: list[int]) -> Iterator[None]:
        """A batch holds its machine from its first copy's start to its last one's end. Its copies may leave gaps."""
        cp, lanes, steps, intervals = self.cp, self.lanes, self.shop.steps, []
        for index in able:
            batch, step, time = self.batches[index], steps[index], steps[index].times[machine]
            chosen, copies = batch.chosen[machine], zip(batch.starts, batch.ends, strict=True)
            turns = self._turns[machine, index] = [
                lanes.add_turn(machine, chosen, [(step, chosen)], at) for at in copies
            ]
            whole = step.size * time
            for turn in turns:
                cp.add(turn.at.end == turn.at.start + whole // len(turns) // self.unit).only_enforce_if(chosen)
            for before, turn in pairwise(turns):
                self._follow_in_family(before, turn, step.pin is not None or self._is_unsplit(index), chosen)
            if time:
                length = lanes.build.time(whole, max(whole, self.scope.latest)) if turns[1:] else whole // self.unit
                intervals.append(cp.new_optional_interval_var(turns[0].at.start, length, turns[-1].at.end, chosen, ""))
            yield
        cp.add_no_overlap(intervals)
        if machine in self.scope.sequenced:
            on_it = {index: self.batches[index].chosen[machine] for index in able}
            for earlier, later, literal in add_circuit(lanes.build, self.scope, machine, on_it):
                self._add_arc(machine, earlier, later, literal)
                yield

    def _add_arc(self, machine: int, before: int, after: int, literal: IntVar) -> None:
        lanes, step, turn = self.lanes, self.shop.steps[after], self._turns[machine, after][0]
        self._arcs[machine, before, after] = literal
        if before == NONE:
            family = self.shop.changeovers.first_family(machine)
            due: Term = self.shop.changeovers.time(machine, family, step.job_type, step.step) // self.unit
            due = lanes.setup_again(turn, is_first=True) if family == step.family else due
            lanes.follow(None, turn, due - lanes.head_start(turn, step), literal)
        elif (other := self.shop.steps[before]).family == step.family:
            is_lot = (other.order, other.step) == (step.order, step.step)
            is_whole = is_lot and (step.pin is not None or self._is_unsplit(after))
            self._follow_in_family(self._turns[machine, before][-1], turn, is_whole, literal)
        else:
            due = self.shop.changeover(machine, before, after) // self.unit
            lanes.follow(self._turns[machine, before][-1], turn, due, literal)
            self._changes.append(literal)

    def _follow_in_family(self, before: Turn, turn: Turn, is_whole: bool, literal: IntVar) -> None:
        """A setup that is due again begins a new lot, so within a whole one the tools stay."""
        self.lanes.follow(before, turn, due := self.lanes.setup_again(turn, is_first=False), literal)
        if turn.changeover and not isinstance(due, int):
            if is_whole:
                self.cp.add_implication(literal, turn.changeover.prompt)
            self._changes.append(1 - turn.changeover.prompt)

    def _is_unsplit(self, index: int) -> bool:
        return not self.shop.instance.orders[self.shop.steps[index].order].split

    def _keep_whole(self, lot: list[int]) -> None:
        """One lot is on one machine, where only one of its batches follows other work. Only a pin binds an oven."""
        cp, step, used = self.cp, self.shop.steps[lot[0]], []
        for machine in step.times:
            own = [self.batches[index].chosen[machine] for index in lot if machine in self.batches[index].chosen]
            if not own or (machine in self._ovens and not step.pin):
                continue
            used.append(self.lanes.any_of(own))
            if machine in self._ovens:
                self._ovens[machine].keep_together(lot)
            elif machine in step.takes_turn:
                within = [self._arcs.get((machine, before, after), 0) for before in lot for after in lot]
                cp.add(LinearExpr.sum(own) - LinearExpr.sum(within) <= 1)
        cp.add_at_most_one(used)

    def _add_goals(self) -> None:
        cp, scope, steps = self.cp, self.scope, self.shop.steps
        lasts = {index: batch.ends[-1] for index, batch in enumerate(self.batches) if steps[index].is_last}
        known = {index: int(self.known.end[steps[index].places].max()) for index in lasts}
        goals, misses = add_goals(self.lanes.build, scope, lasts, known), LinearExpr.sum(self._add_orders(lasts))
        if scope.most_misses is not None:
            cp.add(misses <= scope.most_misses // self.unit)
        # Of schedules with as few changeovers, the one in which nothing starts or is held longer than it must.
        ends = [batch.ends[-1] for batch in self.batches]
        slack = [turn.start - turn.changeover.begins for turn in self.lanes.turns if turn.changeover]
        tidiness = len(ends) * (scope.latest // self.unit + 1) * LinearExpr.sum(self._changes) + LinearExpr.sum(
            [*ends, *ends, *slack]
        )
        cp.minimize({**goals, "misses": misses, "changeovers": tidiness}[scope.goal])

    def _add_orders(self, lasts: dict[int, IntVar]) -> list[Term]:
        """Have orders wait for those in their `after`. Return the misses of the pins and of the firm orders."""
        cp, instance, steps, unit = self.cp, self.shop.instance, self.shop.steps, self.unit
        done, pinned, misses = defaultdict[str, list[Term]](list), defaultdict(list), list[Term]()
        settled = done_before(instance)
        for order, moment in zip(instance.orders, settled, strict=True):
            done[order.name] = [] if moment is None else [moment // unit]
        for index, end in lasts.items():
            done[instance.orders[steps[index].order].name].append(end + steps[index].wait // unit)
        for step, batch in zip(steps, self.batches, strict=True):
            for name in instance.orders[step.order].after if step.is_first else ():
                for end_before in done[name]:
                    cp.add(batch.starts[0] >= end_before)
            if step.pin and step.pin.at:
                pinned[step.order, step.step, step.pin.at.ticks // unit].append(batch.starts[0])
        for (_, _, moment), starts in pinned.items():
            cp.add_min_equality(first := self.lanes.build.time(0, max(self.scope.latest, moment * unit)), starts)
            misses.append(first - moment)
        longest = max([self.scope.latest + max(step.wait for step in steps), *filter(None, settled)])
        for order in instance.orders:
            if order.firm and order.due and done[order.name]:
                misses.append(late := self.lanes.build.time(0, max(0, longest - order.due.ticks)))
                for end_of_it in done[order.name]:
                    cp.add(late >= end_of_it - order.due.ticks // unit)
        return misses
