"""An exhaustive search of a tiny factory, tick by tick, that shares nothing with the bounds or the solvers.

In any tick any machine may pause, and anybody may take over. Between ticks a machine may commit to its next turn, which
brings its tools, and a turn whose changeover is done may start.
"""

import math
from collections import Counter
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from app.shop.calendars import duty_times, open_times
from app.shop.changeovers import Changeovers
from app.shop.model import Resumption
from app.shop.outcome import done_before

LAST_TICK = 600


class TooManyStatesError(Exception):
    """The search would take too long."""


class Batch(NamedTuple):
    step: int
    unstarted: int
    unfinished: int
    ready: int  # no earlier than now. After the last step, when it is done


class Turn(NamedTuple):
    copies: tuple  # (batch, step, count)
    changeover: int
    loading: int
    work: int
    started: bool = False
    must_run: bool = False


class Lane(NamedTuple):
    family: object
    last: frozenset | None  # the groups of its turn before, or None before its first
    just_free: bool
    turn: Turn | None = None


class State(NamedTuple):
    now: int
    batches: tuple
    lanes: tuple
    homes: frozenset  # (group, machine) for each batch step, or whole lot, that has begun
    late: tuple  # by order


def can_reach(instance, *, makespan=LAST_TICK - 50, tardiness=math.inf, most_states=4_000):
    """Tell whether some schedule has no more than this makespan and this weighted tardiness."""
    search = _Search(instance)
    if search.past.makespan > makespan:
        return False
    stack, seen = [search.first], set()
    while stack:
        if (state := stack.pop()) in seen:
            continue
        seen.add(state)
        if len(seen) > most_states:
            raise TooManyStatesError
        end, late = search.at_least(state)
        if end <= makespan and late <= tardiness:
            if all(batch.step == len(route) for batch, route in zip(state.batches, search.routes, strict=True)):
                return True
            stack += [*search.ticks(state), *search.commitments(state), *search.starts(state)]
    return False


def _with(items, index, item):
    return (*items[:index], item, *items[index + 1 :])


class _Search:
    def __init__(self, instance):
        self.instance, self.shop, self.changeovers = instance, instance.shop, Changeovers(instance)
        machines, ticks = range(len(self.shop.machines)), np.arange(LAST_TICK + 1)
        self.past = past = instance.resumption or Resumption((), (0,) * len(machines), (0,) * len(instance.orders))
        self.is_open = [np.diff(time.worked(ticks)).tolist() for time in open_times(instance, LAST_TICK)]
        self.on_duty = [np.diff(time.worked(ticks)).tolist() for time in duty_times(instance, LAST_TICK)]
        self.cohorts, self.sizes, batches = [], [], []
        for cohort in instance.cohorts:
            for number, first in enumerate(range(0, cohort.copies, cohort.batch_size)):
                size, ready = (
                    min(cohort.batch_size, cohort.copies - first),
                    (*cohort.arrivals[number:], cohort.ready)[0],
                )
                self.cohorts.append(cohort)
                self.sizes.append(size)
                batches.append(Batch(cohort.first_step, size, size, ready))
        self.routes = [self.shop.job_types[cohort.job_type].steps for cohort in self.cohorts]
        self.orders = [instance.orders[cohort.order] for cohort in self.cohorts]
        self.pins = {(pin.order, pin.step): pin for pin in instance.pins}
        self.settled = {order.name: done for order, done in zip(instance.orders, done_before(instance), strict=True)}
        late = tuple(order.tardiness(self.settled.get(order.name)) or 0 for order in instance.orders)
        lanes = tuple(Lane(self.changeovers.first_family(at), None, past.machine_free[at] == 0) for at in machines)
        self.first = State(0, tuple(batches), lanes, frozenset(), late)
        self.end_alone, self.can_staff = cache(self._end_alone), cache(self._can_staff)

    def at_least(self, state):
        """Return a makespan and a tardiness that nothing from here on can beat."""
        end, late = state.now, list(state.late)
        for index, batch in enumerate(state.batches):
            if batch.step < len(self.routes[index]):
                done = self.end_alone(index, batch.step, batch.unstarted, batch.ready)
                end, order = max(end, done - self.routes[index][-1].wait), self.cohorts[index].order
                late[order] = max(late[order], self.orders[index].tardiness(done) or 0)
        return end, sum(order.weight * ticks for order, ticks in zip(self.instance.orders, late, strict=True))

    def _end_alone(self, index, step, copies, now):
        for given in self.routes[index][step:]:
            ends = []
            for machine, time in given.times:
                end, work = now, time * (min(copies, 1) if self.shop.machines[machine].capacity else copies)
                while work and end < LAST_TICK:
                    end, work = end + 1, work - self.is_open[machine][end]
                ends.append(end)
            now, copies = min(ends) + given.wait, self.sizes[index]
        return now

    def commitments(self, state):
        for machine, lane in enumerate(state.lanes):
            if lane.turn or state.now < self.past.machine_free[machine]:
                continue
            for copies in self.turns(state, machine):
                steps, (index, step, _) = self.steps(copies), copies[0]
                family = self.shop.family_of(self.cohorts[index].job_type, step)
                setup = max(dict(each.setups).get(machine, 0) for each in steps)
                loading = setup * bool(self.shop.machines[machine].capacity)
                again = any(each.tools for each in steps) and not lane.just_free and not loading
                due = setup * bool(again or loading or family != lane.family)
                due += self.changeovers.rule_time(machine, lane.family, family) * (family != lane.family)
                groups = self.groups(copies, machine)
                if again and setup and any(group[0] == "lot" for group in groups & (lane.last or set())):
                    continue
                for at, into, ticks in self.past.changeovers_begun if lane.last is None and lane.just_free else ():
                    if (at, into) == (machine, family):
                        due, loading = due - ticks, loading - ticks * self.are_there(state, copies)
                turn = Turn(copies, max(0, due), max(0, loading), max(dict(each.times)[machine] for each in steps))
                if not (self.are_there(state, copies) or turn.changeover or (setup and steps[0].tools)):
                    continue  # there is nothing to gain by committing yet
                lanes = _with(state.lanes, machine, Lane(family, groups, False, turn))
                yield state._replace(lanes=lanes, homes=state.homes | {(group, machine) for group in groups})

    def turns(self, state, machine):
        """Yield the copies that the machine's next turn may hold."""
        capacity, able = self.shop.machines[machine].capacity, []
        for index, batch in enumerate(state.batches):
            for step in range(batch.step, len(self.routes[index])):
                left = batch.unstarted if step == batch.step else self.sizes[index]
                if left and self.may_use(state, index, step, machine) and self.takes_turn(index, step, machine):
                    able.append((index, step, left))
        going_on = {
            (index, step) for index, step, _ in able if ("batch", index, step) in (state.lanes[machine].last or ())
        }
        if capacity:
            counts = product(*(range(left + 1) for _, _, left in able))
            loads = [tuple((*each[:2], n) for each, n in zip(able, own, strict=True) if n) for own in counts]
        else:
            loads = [((index, step, 1),) for index, step, _ in able]
        for copies in filter(None, loads):
            families = {self.shop.family_of(self.cohorts[index].job_type, step) for index, step, _ in copies}
            fits = not capacity or sum(self.routes[index][step].size * n for index, step, n in copies) <= capacity
            apart = len({index for index, _, _ in copies}) == len(copies)
            if len(families) == 1 and fits and apart and going_on <= {each[:2] for each in copies}:
                yield copies

    def groups(self, copies, machine):
        """Return the batch steps of these copies, and the lots that they are in if those must stay whole."""
        groups = set()
        for index, step, _ in copies:
            order = self.orders[index]
            groups.add(("batch", index, step))
            if (order.name, step) in self.pins or not (order.split or self.shop.machines[machine].capacity):
                groups.add(("lot", order.name, step))
        return frozenset(groups)

    def may_use(self, state, index, step, machine):
        pin, homes = self.pins.get((self.orders[index].name, step)), dict(state.homes)
        if machine not in dict(self.routes[index][step].times) or (pin and pin.machine not in (None, machine)):
            return False
        begun = [group for group in self.groups([(index, step, 1)], machine) if group in homes]
        follows = not self.takes_turn(index, step, machine) or (state.lanes[machine].last or set()) >= set(begun)
        return follows and all(homes[group] == machine for group in begun)

    def takes_turn(self, index, step, machine):
        return self.changeovers.takes_turn(machine, self.cohorts[index].job_type, step)

    def steps(self, copies):
        return [self.routes[index][step] for index, step, _ in copies]

    def are_there(self, state, copies):
        return all(
            state.batches[index].step == step and state.batches[index].ready <= state.now for index, step, _ in copies
        )

    def starts(self, state):
        for machine, lane in enumerate(state.lanes):
            turn = lane.turn
            if (
                turn
                and not (turn.started or turn.changeover or turn.loading)
                and (new := self.started(state, turn.copies))
            ):
                if turn.work:
                    lane = lane._replace(turn=turn._replace(started=True, must_run=True))
                    yield new._replace(lanes=_with(new.lanes, machine, lane))
                elif any(self.is_open[machine][max(0, state.now - 1) : state.now + 1]):
                    new = self.ended(new, turn.copies)
                    yield new._replace(lanes=_with(new.lanes, machine, lane._replace(turn=None, just_free=True)))
        for index, batch in enumerate(state.batches):
            for machine, _ in self.routes[index][batch.step].times if batch.unstarted else ():
                copies = ((index, batch.step, 1),)
                is_free = not self.takes_turn(*copies[0][:2], machine) and self.may_use(state, *copies[0][:2], machine)
                if is_free and (new := self.started(state, copies)):
                    homes = {(group, machine) for group in self.groups(copies, machine)}
                    yield self.ended(new, copies)._replace(homes=state.homes | homes)

    def started(self, state, copies):
        """Return the state once these copies have started, or None if they may not."""
        if not self.are_there(state, copies):
            return None
        batches = list(state.batches)
        for index, step, count in copies:
            order, batches[index] = (
                self.orders[index],
                batches[index]._replace(unstarted=batches[index].unstarted - count),
            )
            if (pin := self.pins.get((order.name, step))) and pin.at and state.now < pin.at.ticks:
                return None
            before = [at for at, other in enumerate(self.orders) if other.name in order.after]
            settled = all((self.settled.get(name) or 0) <= state.now for name in order.after)
            if not settled or not all(self.is_done(state, at) for at in before):
                return None
        new = state._replace(batches=tuple(batches))
        items = {item for each in self.steps(copies) for item, _ in each.consumes}
        return new if all(self.stock(new, item) >= 0 for item in items) else None

    def is_done(self, state, index):
        return state.batches[index].step == len(self.routes[index]) and state.batches[index].ready <= state.now

    def stock(self, state, item):
        instance = self.instance
        come = (each for each in instance.receipts + instance.purchases if each.at.ticks <= state.now)
        level = instance.opening_stock.get(item, 0) + sum(each.quantity for each in come if each.item == item)
        for index, (batch, cohort, size) in enumerate(zip(state.batches, self.cohorts, self.sizes, strict=True)):
            if self.shop.job_types[cohort.job_type].name == item and self.orders[index].to_stock:
                level += size * self.is_done(state, index)
            for step, given in list(enumerate(self.routes[index]))[cohort.first_step : batch.step + 1]:
                level -= dict(given.consumes).get(item, 0) * (size - batch.unstarted * (step == batch.step))
        return level

    def ended(self, state, copies):
        batches, late = list(state.batches), list(state.late)
        for index, step, count in copies:
            batches[index] = batches[index]._replace(unfinished=batches[index].unfinished - count)
            if not batches[index].unfinished:
                ready, order = state.now + self.routes[index][step].wait, self.cohorts[index].order
                size = self.sizes[index] * (step + 1 < len(self.routes[index]))
                batches[index] = Batch(step + 1, size, size, ready)
                late[order] = max(late[order], (not size and self.orders[index].tardiness(ready)) or 0)
        return state._replace(batches=tuple(batches), late=tuple(late))

    def ticks(self, state):
        """Yield the states a tick later, for each choice of the machines that go on. The idlest comes first."""
        now, turns = state.now, {machine: lane.turn for machine, lane in enumerate(state.lanes) if lane.turn}
        held = Counter(
            tool for turn in turns.values() for tool in {t for each in self.steps(turn.copies) for t in each.tools}
        )
        if any(held[pool.name] > pool.count for pool in self.shop.tools):
            return
        forced = {machine for machine, turn in turns.items() if turn.must_run}
        able = [
            machine
            for machine, turn in turns.items()
            if self.is_open[machine][now]
            and (turn.started or turn.changeover or (turn.loading and self.are_there(state, turn.copies)))
        ]
        duty = tuple(person[now] for person in self.on_duty)
        for chosen in (own for count in range(len(able) + 1) for own in combinations(able, count)):
            needs = tuple(need for machine in chosen for need in self.needs(machine, turns[machine]))
            if forced.issubset(chosen) and self.can_staff(needs, duty):
                yield self.tick(state, chosen)

    def needs(self, machine, turn):
        needs_of = self.shop.work_needs if turn.started else self.shop.changeover_needs
        largest = dict(sorted(need for step in self.steps(turn.copies) for need in needs_of(step, machine)))
        return [(role, min(amount, 1)) for role, amount in largest.items() for _ in range(math.ceil(amount))]

    def _can_staff(self, needs, room):
        return not needs or any(
            self.can_staff(needs[1:], _with(room, index, room[index] - needs[0][1]))
            for index, person in enumerate(self.shop.people)
            if needs[0][0] in person.roles and room[index] >= needs[0][1]
        )

    def tick(self, state, chosen):
        now, lanes = state.now + 1, []
        new = state._replace(
            now=now, batches=tuple(each._replace(ready=max(each.ready, now)) for each in state.batches)
        )
        for machine, lane in enumerate(state.lanes):
            turn, just_free = lane.turn, now == self.past.machine_free[machine]
            if machine in chosen and not turn.started:
                loading = turn.loading - self.are_there(state, turn.copies)
                turn = turn._replace(changeover=max(0, turn.changeover - 1), loading=max(0, loading))
            elif machine in chosen and turn.work > 1:
                turn = turn._replace(
                    work=turn.work - 1, must_run=any(each.uninterrupted for each in self.steps(turn.copies))
                )
            elif machine in chosen:
                new, turn, just_free = self.ended(new, turn.copies), None, True
            lanes.append(lane._replace(turn=turn, just_free=just_free))
        return new._replace(lanes=tuple(lanes))
