"""What had happened by the moment of a replan, in the columns of the plan before."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.assignments import Assignments
from app.shop.calendars import OpenTime, duty_times
from app.shop.changeovers import Changeovers
from app.shop.errors import Notice
from app.shop.hours import Hours
from app.shop.model import Family, Instance, MachineSpan
from app.shop.orders import Moment
from app.shop.replanning.plan_before import PlanBefore


class Past:
    """The operations that have `begun` and each one's `end`, or else the work `remaining`, once the news is known."""

    def __init__(self, before: PlanBefore, reported: Flags) -> None:
        """`reported` tells for each of that plan's orders whether a report of progress replaces its past."""
        self.before, self.first, self.at = before, before.first, before.at
        self.layout, self.sequences = before.layout, before.sequences
        counts = ~reported[self.layout.stages.order][self.layout.stage]
        self.begun, self.end = before.begun & counts, before.schedule.end.astype(np.int64)
        self.remaining = np.zeros(len(self.end), np.int64)
        # Work that was running when that plan was made may still be waiting to go on.
        waiting = np.flatnonzero(self.sequences.set_up & (self.sequences.start >= self.at))
        places = self.sequences.places[waiting]
        self.remaining[places] = self.sequences.worked[waiting] * counts[places]

    def admit(self, amended: Instance, available: Sequence[MachineSpan]) -> Instance:
        """Return the instance with no new span that contradicts the past, and with the downtime that has ended cut.

        Each of `available` begins when its machine or operator is back.
        """
        notices: list[Notice] = []
        spans = {}
        for field, contradicts in (("downtime", self._stops_the_past), ("overtime", self._hastens_the_past)):
            known, given = getattr(self.first, field), getattr(amended, field)
            new: list[MachineSpan] = []
            for index, span in enumerate(given[len(known) :]):
                if span.begins.ticks >= self.at or not contradicts(span):
                    new.append(span)
                    continue
                notices.append(_cut_short(field, index, span, amended))
                new += [replace(span, begins=Moment(self.at))] * (span.ends.ticks > self.at)
            spans[field] = known + tuple(new)
        admitted = replace(amended, **spans, warnings=(*amended.warnings, *notices))
        return with_available(admitted, [self._not_hastening(each) for each in available])

    def follow_news(self, admitted: Instance, running: Flags) -> None:
        """Put in doubt the ends that other open hours or people touch. Only a machine's latest turn can be touched.

        One that may not pause, and now would, is done again. So is one on a machine that is `running` other work.
        """
        sequences, hours = self.sequences, Hours(admitted, self.before.schedule.makespan + 1)
        displaced = sequences.places[running[sequences.machine] & (sequences.end > self.at)]
        self.begun[displaced], self.remaining[displaced] = False, 0
        people = _people_of(self.first) != _people_of(admitted)
        deserted = self._deserted(admitted) if people else {}
        for machine in np.flatnonzero(sequences.counts).tolist():
            if not len(turn := self._latest_turn(machine)):
                continue
            start, end, time = (int(column[turn[0]]) for column in (sequences.start, sequences.end, sequences.worked))
            old, new, places = sequences.hours.by_machine[machine], hours.by_machine[machine], sequences.places[turn]
            needs = sequences.work_times.needs[sequences.work_times.index[turn[0]]]
            working = sequences.attendance.attended(machine, new, needs) if needs else new
            stops = _between(working, start, end) < time or bool(needs and deserted.get(machine, end) < end)
            if stops and self.layout.uninterrupted[sequences.stage[turn]].any():
                self.begun[places] = False
            elif stops or (end - start > time and (_between(new - old, start, end) or (people and needs))):
                self.remaining[places] = max(0, time - _between(working, start, self.at))
                if not self.remaining[places[0]]:
                    self.end[places] = working.end_after(working.worked(start) + time)

    @cached_property
    def can_grow(self) -> Flags:
        """Whether more copies can join each batch step: nothing has followed it, on route or machine."""
        layout, sequences = self.layout, self.sequences
        followed = np.zeros(layout.batch_step_count, np.bool_)
        followed[layout.batch_step[sequences.places[self.begun[sequences.places]]]] = True
        for machine in range(len(sequences.counts)):
            followed[layout.batch_step[sequences.places[self._latest_turn(machine)]]] = False
        followed[layout.batch_step[self.begun & ~layout.stages.is_first[layout.stage]] - 1] = True
        return ~followed

    def changeovers_begun(self, admitted: Instance) -> tuple[tuple[int, Family, int], ...]:
        """Return (machine, family, ticks) for each changeover that was under way.

        Where a machine's latest operation is to be done again, the machine has changed over for it already.
        """
        sequences, hours, families = self.sequences, Hours(admitted, self.at + 1), list(self.layout.families)
        changeovers, found = Changeovers(self.first), []
        for machine in np.flatnonzero(sequences.counts).tolist():
            first, last = sequences.edges[machine : machine + 2]
            following, kept = first + np.searchsorted(sequences.start[first:last], self.at), self._begun_on(machine)
            since = int(self.end[sequences.places[kept[-1]]]) if len(kept) else 0
            if following < last and (under_way := changeover_under_way(self.before, following))[1]:
                position, since, most = following, max(since, under_way[0]), under_way[1]
            elif following > first and not self.begun[sequences.places[following - 1]]:
                position, stages = following - 1, self.layout.stages
                before = families[sequences.family[kept[-1]]] if len(kept) else changeovers.first_family(machine)
                stage = sequences.stage[position]
                most = changeovers.time(machine, before, int(stages.job_type[stage]), int(stages.step[stage]))
            else:
                continue
            family = self.before.family(families[sequences.family[position]])
            if family is not None and (ticks := min(most, _between(hours.by_machine[machine], since, self.at))) > 0:
                found.append((machine, family, ticks))
        return tuple(found)

    def _begun_on(self, machine: int | None) -> Ints:
        """Return the positions of the operations that have begun on a machine."""
        known = machine is not None and machine < len(self.sequences.counts)
        first, last = self.sequences.edges[machine:][:2] if known else (0, 0)
        return np.asarray(first + np.flatnonzero(self.begun[self.sequences.places[first:last]]))

    def _latest_turn(self, machine: int) -> Ints:
        positions = self._begun_on(machine)
        if not self.sequences.is_oven[machine] or not len(positions):
            return positions[-1:]
        return np.asarray(positions[self.sequences.start[positions] == self.sequences.start[positions[-1]]])

    def _deserted(self, admitted: Instance) -> dict[int, int]:
        """Return by machine when the first of its people from now on is no longer on duty for it."""
        rows, found = self.before.assignments, dict[int, int]()
        rows = rows[(rows.resource < len(admitted.shop.people)) & (rows.end > self.at)]
        absences = [~duty for duty in duty_times(admitted, self.before.schedule.makespan + 1)]
        columns = rows.resource, rows.machine, np.maximum(rows.start, self.at), rows.end
        for person, machine, start, end in zip(*(column.tolist() for column in columns), strict=True):
            if (leaves := absences[person].start_after(absences[person].worked(start))) < end:
                found[machine] = min(leaves, found.get(machine, leaves))
        return found

    def _stops_the_past(self, span: MachineSpan) -> bool:
        """Downtime may interrupt a machine's latest turn, unless its batch has gone on. It may touch no other work."""
        sequences, layout, begins = self.sequences, self.layout, span.begins.ticks
        if span.machine is None:
            rows, people = self.before.schedule.assignments, self.first.shop.people
            away = [index for index, each in enumerate(people) if span.operator in (each.name, each.pool)]
            return bool(
                (
                    np.isin(rows.resource, away) & (rows.start < min(span.ends.ticks, self.at)) & (rows.end > begins)
                ).any()
            )
        positions = self._begun_on(span.machine)
        start, end = sequences.start[positions], sequences.end[positions]
        later = positions[(end > begins) | (start >= begins)]
        if not len(later) or sequences.changeover_start(later[:1])[0] >= span.ends.ticks:
            return False
        next_step = np.isin(layout.batch_step, layout.batch_step[sequences.places[later]] + 1)
        gone_on = self.begun[next_step] & ~layout.stages.is_first[layout.stage[next_step]]
        is_latest = len(later) == len(self._latest_turn(span.machine))
        return not is_latest or bool(sequences.start[later[0]] >= begins or gone_on.any() or self._was_needed(later))

    def _was_needed(self, positions: Ints) -> bool:
        """Tell whether this turn has ended, and other work may have had its parts, tools or end since."""
        place = self.sequences.places[positions[0]]
        steps = [self.layout.steps[at] for at in self.layout.stages.route_step[self.sequences.stage[positions]]]
        linked = any(step.consumes for step in self.layout.steps) or any(order.after for order in self.first.orders)
        return bool(self.end[place] < self.at and (linked or any(step.tools for step in steps)))

    def _hastens_the_past(self, span: MachineSpan) -> bool:
        sequences, positions = self.sequences, self._begun_on(span.machine)
        start, end = sequences.start[positions], sequences.end[positions]
        paused = end - start != sequences.open_end[positions] - sequences.open_start[positions]
        return bool((paused & (start < min(span.ends.ticks, self.at)) & (end > span.begins.ticks)).any())

    def _not_hastening(self, back: MachineSpan) -> MachineSpan:
        hastens = back.begins.ticks < self.at and self._hastens_the_past(replace(back, ends=Moment(self.at)))
        return replace(back, ends=Moment(self.at)) if hastens else back


def changeover_under_way(before: PlanBefore, position: int) -> tuple[int, int]:
    """Return when the changeover for a position of the plan before began, and the ticks of it that are done."""
    times, own = before.sequences.changeover_times, np.array([position])
    begins = np.minimum(before.sequences.changeover_start(own), before.at)
    done = times.between(times.index[own], begins, np.array([before.at]))
    return int(begins[0]), int(min(done[0], before.sequences.changeover_taken[position]))


def with_available(instance: Instance, available: Sequence[MachineSpan]) -> Instance:
    """Return the instance with the downtime cut short that covers each one's beginning. It is cut at that one's end."""
    downtime, notices = list(instance.downtime), []
    for index, back in enumerate(available):
        members = {each.name for each in instance.shop.people if back.operator in (each.name, each.pool)}
        found = False
        for at, span in enumerate(downtime[:]):
            if span.begins.ticks <= back.begins.ticks < span.ends.ticks and span.machine == back.machine:
                own = {each.name for each in instance.shop.people if span.operator in (each.name, each.pool)}
                if back.machine is not None or own & members:
                    found, downtime[at] = True, replace(span, ends=min(span.ends, back.ends, key=lambda it: it.ticks))
                    downtime += [replace(span, operator=name) for name in sorted(own - members)]
        if not found:
            message = f'"{back.owner(instance.shop)}" has no downtime at that moment, so there is none to end.'
            notices.append(Notice("not_down", f"available[{index}]", message))
    kept = tuple(span for span in downtime if span.ends.ticks > span.begins.ticks or span in instance.downtime)
    return replace(instance, downtime=kept if available else instance.downtime, warnings=(*instance.warnings, *notices))


def past_rows(rows: Assignments, until: Ints) -> Assignments:
    """Return the assignments up to a moment for each machine."""
    rows = rows[rows.start < until[rows.machine]]
    return replace(rows, end=np.minimum(rows.end, until[rows.machine]))


def _between(time: OpenTime, start: int, end: int) -> int:
    return time.worked(end) - time.worked(start)


def _people_of(instance: Instance) -> object:
    """Return all that says who is on duty when."""
    spans = [[span for span in each if span.operator] for each in (instance.downtime, instance.overtime)]
    return instance.shop.operators and (instance.shop.operators, instance.shop.calendars, spans)


def _cut_short(field: str, index: int, span: MachineSpan, instance: Instance) -> Notice:
    message = (
        f'The {field} of {"operator" if span.operator else "machine"} "{span.owner(instance.shop)}" counts only from '
        '"at", since before that it would change work that has begun. To change that work too, give an earlier "at", '
        'or say what was really done with "completed".'
    )
    return Notice(f"{field}_in_the_past", f"{field}[{index}].from", message)
