"""What had happened by the moment of a replan, in the columns of the first plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.changeovers import Changeovers
from app.shop.errors import InputError, Notice
from app.shop.hours import Hours, horizons
from app.shop.layout import Layout
from app.shop.model import Family, Instance, MachineSpan
from app.shop.orders import Moment
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences


class Past:
    """The operations that have `begun`, and each one's `end` once the news is known."""

    def __init__(self, first: Instance, schedule: Schedule, at: int, reported: Flags) -> None:
        """`reported` tells for each order whether a progress report replaces its past."""
        self.first, self.schedule, self.at, self.layout = first, schedule, at, Layout(first)
        self.sequences = Sequences(self.layout, schedule)
        self.begun = (schedule.start < at) & ~reported[self.layout.stages.order][self.layout.stage]
        self.end = schedule.end.astype(np.int64)

    def admit(self, amended: Instance) -> Instance:
        """Return the instance with no new span that contradicts the past, and let the others move the ends."""
        notices: list[Notice] = []
        spans = {}
        for field, contradicts in (("downtime", self._stops_the_past), ("overtime", self._hastens_the_past)):
            known, given = getattr(self.first, field), getattr(amended, field)
            new: list[MachineSpan] = []
            for index, span in enumerate(given[len(known) :]):
                if span.begins.ticks >= self.at or not contradicts(span):
                    new.append(span)
                    continue
                notices.append(_cut_short(field, index, span.owner(amended.shop)))
                new += [replace(span, begins=Moment(self.at))] * (span.ends.ticks > self.at)
            spans[field] = tuple(new)
        admitted = replace(
            amended,
            downtime=self.first.downtime + spans["downtime"],
            overtime=self.first.overtime + spans["overtime"],
            warnings=(*amended.warnings, *notices),
        )
        self._move_ends(admitted, spans["downtime"] + spans["overtime"])
        return admitted

    @cached_property
    def can_grow(self) -> Flags:
        """Whether more copies can join each batch step: nothing has followed it, on route or machine."""
        layout, sequences = self.layout, self.sequences
        followed = np.zeros(layout.batch_step_count, np.bool_)
        followed[layout.batch_step[sequences.places[self.begun[sequences.places]]]] = True
        for machine in range(len(sequences.counts)):
            followed[layout.batch_step[sequences.places[self._begun_on(machine)[-1:]]]] = False
        followed[layout.batch_step[self.begun & ~layout.stages.is_first[layout.stage]] - 1] = True
        return ~followed

    def changeovers_begun(self, admitted: Instance) -> tuple[tuple[int, Family, int], ...]:
        """Return (machine, family, ticks) for each changeover that was under way.

        Where a machine's latest operation is to be done again, the machine has changed over for it already.
        """
        sequences, hours, families = self.sequences, Hours(admitted, self.at + 1), list(self.layout.families)
        changeovers, found = Changeovers(admitted), []
        for machine in np.flatnonzero(sequences.counts).tolist():
            first, last = sequences.edges[machine : machine + 2]
            following, kept = first + np.searchsorted(sequences.start[first:last], self.at), self._begun_on(machine)
            since = int(self.end[sequences.places[kept[-1]]]) if len(kept) else 0
            if following < last and (begins := int(sequences.changeover_start(np.array([following]))[0])) < self.at:
                position, since = following, max(since, begins)
                most = int(np.diff(sequences.hours.by_machine[machine].worked([begins, self.at]))[0])
            elif following > first and not self.begun[sequences.places[following - 1]]:
                position, stages = following - 1, self.layout.stages
                before = families[sequences.family[kept[-1]]] if len(kept) else changeovers.first_family(machine)
                stage = sequences.stage[position]
                most = changeovers.time(machine, before, int(stages.job_type[stage]), int(stages.step[stage]))
            else:
                continue
            if (ticks := min(most, int(np.diff(hours.by_machine[machine].worked([since, self.at]))[0]))) > 0:
                found.append((machine, families[sequences.family[position]], ticks))
        return tuple(found)

    def _begun_on(self, machine: int | None) -> Ints:
        """Return the positions of the operations that have begun on a machine."""
        known = machine is not None and machine < len(self.sequences.counts)
        first, last = self.sequences.edges[machine:][:2] if known else (0, 0)
        return np.asarray(first + np.flatnonzero(self.begun[self.sequences.places[first:last]]))

    def _stops_the_past(self, span: MachineSpan) -> bool:
        """Downtime may interrupt a machine's latest operation, unless its batch has gone on. It may touch no other."""
        sequences, layout, begins = self.sequences, self.layout, span.begins.ticks
        positions = self._begun_on(span.machine)
        start, end = sequences.start[positions], sequences.end[positions]
        later = positions[(end > begins) | (start >= begins)]
        if not len(later) or sequences.changeover_start(later[:1])[0] >= span.ends.ticks:
            return False
        next_step = layout.batch_step == layout.batch_step[sequences.places[later[0]]] + 1
        gone_on = self.begun[next_step] & ~layout.stages.is_first[layout.stage[next_step]]
        return len(later) > 1 or bool(sequences.start[later[0]] >= begins or gone_on.any())

    def _hastens_the_past(self, span: MachineSpan) -> bool:
        sequences, positions = self.sequences, self._begun_on(span.machine)
        start, end = sequences.start[positions], sequences.end[positions]
        paused = end - start != sequences.open_end[positions] - sequences.open_start[positions]
        return bool((paused & (start < span.ends.ticks) & (end > span.begins.ticks)).any())

    def _move_ends(self, admitted: Instance, spans: Sequence[MachineSpan]) -> None:
        """Only a machine's latest operation can be touched. One that may not pause, and now would, is done again."""
        sequences = self.sequences
        latest = [self._begun_on(machine)[-1:] for machine in {span.machine for span in spans}]
        positions = np.concatenate([np.zeros(0, np.int64), *latest])
        positions = positions[sequences.end[positions] > sequences.start[positions]]
        if not len(positions):
            return
        machine, start, places = sequences.machine[positions], sequences.start[positions], sequences.places[positions]
        time = sequences.open_end[positions] - sequences.open_start[positions]
        for until in horizons(admitted, self.schedule.makespan):
            hours = Hours(admitted, until)
            if (end := hours.end_after(machine, hours.worked(machine, start) + time)).max() < until:
                break
        again = self.layout.uninterrupted[sequences.stage[positions]] & (end - start != time)
        if len(never := machine[~again & (end >= until)]):
            name = admitted.shop.machine_names[never[0]]
            message = (
                f'Machine "{name}" would not be open again within 50 years, to end the operation that it has begun. '
                'End its downtime sooner, or take that work off it by giving the order\'s "completed".'
            )
            raise InputError.at("never_open", "downtime", message)
        self.begun[places[again]] = False
        self.end[places[~again]] = end[~again]


def _cut_short(field: str, index: int, machine: str) -> Notice:
    message = (
        f'The {field} of machine "{machine}" counts only from "at", since before that it would change work that has '
        'begun. To change that work too, give an earlier "at", or say what was really done with "completed".'
    )
    return Notice(f"{field}_in_the_past", f"{field}[{index}].from", message)
