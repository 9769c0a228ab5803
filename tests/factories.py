"""Seeded instances that mix people, tools, ovens, materials and pins with the shop floor's rules, and plans for them.

They are the instances of `tests.floors` with more rules, so the unit is the hour.
"""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import count
from math import ceil
from random import Random

import numpy as np

from app.shop.assignments import NO_ASSIGNMENTS, Assignments
from app.shop.calendars import duty_times, open_times
from app.shop.changeovers import Changeovers
from app.shop.model import Calendar, MachineSpan, Receipt, Resumption, Shift
from app.shop.orders import Moment, Order, Pin
from app.shop.resources import Pool
from app.shop.schedule import Schedule
from tests.floors import RULES as FLOOR_RULES
from tests.floors import random_floor

FACTORY_RULES = ("operators", "setters", "duties", "tools", "ovens", "materials", "after", "pins", "firm", "unsplit")
RULES = (*FLOOR_RULES, *FACTORY_RULES)
LAST_TICK = 3_000
HALF, ONE, TWO = Decimal("0.5"), Decimal(1), Decimal(2)


def random_factory(seed, *, rules=None, **sizes):
    """Return a seeded instance under the given `RULES`, or else a random choice of them, of `random_floor`'s sizes.

    It always has a schedule, and its supply covers its demand.
    """
    sizes = {"steps": 3, "orders": 4, "copies": 5, **sizes}
    return next(each for attempt in count() if _has_plan(each := _draft((seed, attempt), rules, sizes)))


def tiny_factory(seed, *, batch_steps=5, rules=None, **sizes):
    """Return a `random_factory` with no more than so many steps of transfer batches, and at least half as many."""
    sizes = {"steps": 2, "machines": 3, "orders": 3, "copies": 3, "longest": 4, **sizes}
    for attempt in range(2000):
        instance = _draft((seed, attempt), rules, sizes)
        size = sum(cohort.batch_count * cohort.steps for cohort in instance.cohorts)
        if batch_steps // 2 <= size <= batch_steps and _has_plan(instance):
            return instance
    raise AssertionError("These sizes give no instance that small")


def _has_plan(instance):
    try:
        _Planner(instance, Random(0)).schedule()
    except _NoRoomError:
        return False
    return True


def _draft(seed, rules, sizes):
    rng = Random(str(seed))
    if rules is None:
        share = rng.choice((0.25, 0.5, 0.85))
        rules = [rule for rule in RULES if rng.random() < share]
    if unknown := set(rules) - set(RULES):
        raise ValueError(f"No such rules: {unknown}")
    instance = random_floor(seed, rules=[rule for rule in rules if rule in FLOOR_RULES], **sizes)
    shop, has_people = instance.shop, "operators" in rules or "setters" in rules

    def sometimes(rule, chance=0.5):
        return rule in rules and rng.random() < chance

    def needs(rule, chance):
        choices = [(), *[(("Turner", share),) for share in (HALF, HALF, ONE, ONE, TWO)], (("Setter", ONE),)]
        return rng.choice([*choices, (("Ann", HALF), ("Setter", HALF))]) if sometimes(rule, chance) else None

    def machine(given):
        capacity = Decimal(rng.choice(("2", "3", "4.5"))) if sometimes("ovens", 0.45) else None
        return replace(
            given, operators=needs("operators", 0.7), setup_operators=needs("setters", 0.7), capacity=capacity
        )

    def step(given, job_type):
        items = ["Seal", *(each.name for each in shop.job_types[job_type + 1 :])]
        return replace(
            given,
            times=tuple((at, max(time, 1) if machines[at].capacity else time) for at, time in given.times),
            operators=needs("operators", 0.25),
            setup_operators=needs("setters", 0.25),
            tools=tuple(pool.name for pool in tools if sometimes("tools", 0.45)),
            size=Decimal(rng.choice(("1", "1", "0.5", "1.5", "2"))) if "ovens" in rules else ONE,
            consumes=tuple(
                (item, rng.choice((ONE, ONE, HALF))) for item in sorted(items) if sometimes("materials", 0.3)
            ),
        )

    def order(given):
        later = [each.name for each in orders if (each.job_type, each.name) > (given.job_type, given.name)]
        return replace(
            given,
            after=tuple(name for name in later if sometimes("after")),
            to_stock=not sometimes("materials", 0.15),
            firm=given.due is not None and sometimes("firm", 0.4),
            split=not sometimes("unsplit"),
        )

    def pin(given):
        route = shop.job_types[given.job_type].steps
        at, moment = rng.randrange(len(route)), Moment(rng.randint(0, 20))
        own = rng.choice(route[at].times)[0]
        return Pin(given.name, at, *rng.choice(((own, None), (None, moment), (own, moment))))

    def away(rule):
        begins, who = rng.randint(0, 20), rng.choice(("Ann", "Setter", "Bob"))
        spans = [MachineSpan(None, Moment(begins), Moment(begins + rng.randint(2, 9)), who)]
        return tuple(spans * (has_people and "duties" in rules and sometimes(rule)))

    machines, orders = tuple(map(machine, shop.machines)), instance.orders
    tools = (Pool("Jig"), Pool("Die", rng.randint(1, 2))) if "tools" in rules else ()
    people = Pool("Ann", 1, ("Turner",)), Pool("Bob", 1, ("Turner", "Setter")[: rng.randint(1, 2)]), Pool("Setter")
    duties = tuple(
        Calendar(None, (Shift(tuple(range(7)), 60 * begins, 60 * ((begins + 9) % 24 + 1)),), operators=(pool.name,))
        for pool in people
        for begins in [rng.choice((0, 6, 14, 20))]
        if has_people and sometimes("duties", 0.6)
    )
    shop = replace(
        shop,
        machines=machines,
        job_types=tuple(
            replace(each, steps=tuple(step(given, index) for given in each.steps))
            for index, each in enumerate(shop.job_types)
        ),
        operators=people if has_people else (),
        tools=tools,
        calendars=shop.calendars + duties,
    )
    items = sorted({item for each in shop.job_types for given in each.steps for item, _ in given.consumes})
    instance = replace(
        instance,
        shop=replace(shop, lead_times=(("Seal", rng.randint(0, 15)),) * ("Seal" in items)),
        given_orders=tuple(map(order, orders)),
        downtime=instance.downtime + away("downtime"),
        overtime=instance.overtime + away("overtime"),
        stock=tuple((item, Decimal(rng.randint(1, 3))) for item in items if rng.random() < 0.5),
        receipts=tuple(
            Receipt(item, Decimal(rng.randint(1, 3)), Moment(rng.randint(1, 20)), f"PO-{number}")
            for number, item in enumerate(items, 1)
            if rng.random() < 0.4
        ),
        pins=tuple(pin(each) for each in orders if sometimes("pins")),
    )
    return _supplied(instance)


def _supplied(instance):
    """Add one order for each part that is short, from the top level down, and buy the seals that are."""

    def shortage(item):
        short = -sum(amount for name, amount in instance.stock if name == item)
        short -= sum(each.quantity for each in instance.receipts if each.item == item)
        takers = []
        for cohort in instance.cohorts:
            job_type, order = instance.shop.job_types[cohort.job_type], instance.orders[cohort.order]
            taken = sum(dict(each.consumes).get(item, 0) for each in job_type.steps[cohort.first_step :])
            short += cohort.copies * (taken - (job_type.name == item and order.to_stock))
            takers += [order.name] * bool(taken)
        return short, takers

    for index, job_type in enumerate(instance.shop.job_types):
        short, takers = shortage(job_type.name)
        if short > 0:
            added = Order(f"{takers[-1]}/{job_type.name}", index, ceil(short), for_order=takers[-1])
            instance = replace(instance, added_orders=(*instance.added_orders, added))
    if (short := shortage("Seal")[0]) > 0:
        instance = replace(instance, purchases=(Receipt("Seal", short, Moment(instance.shop.lead_times[0][1])),))
    return instance


def factory_plan(instance, seed=0):
    """Return a feasible schedule under every rule, made tick by tick, with visits in any order and on any machine."""
    for attempt in range(30):
        with suppress(_NoRoomError):
            return _Planner(instance, Random(str((seed, attempt)))).schedule()
    return _Planner(instance, Random(0)).schedule()


class _NoRoomError(Exception):
    """Some work finds no time on the machine that it was given."""


class _Batch:
    def __init__(self, instance, index, copies, ready):
        self.cohort, self.copies, self.ready = instance.cohorts[index], copies, ready
        self.first_place, self.step = instance.first_operations[index], self.cohort.first_step
        self.order, self.job_type = instance.orders[self.cohort.order], instance.shop.job_types[self.cohort.job_type]

    @property
    def given(self):
        return self.job_type.steps[self.step]

    @property
    def key(self):
        return self.cohort.job_type, self.step

    def place(self, copy):
        return self.first_place + copy * self.cohort.steps + self.step - self.cohort.first_step


class _Planner:
    def __init__(self, instance, rng):
        self.instance, self.shop, self.rng, self.changeovers = instance, instance.shop, rng, Changeovers(instance)
        machines, ticks = range(len(self.shop.machines)), np.arange(LAST_TICK + 1)
        state = instance.resumption or Resumption((), (0,) * len(machines), (0,) * len(instance.orders))
        self.is_open = [np.diff(time.worked(ticks)).tolist() for time in open_times(instance, LAST_TICK)]
        self.on_duty = [np.diff(time.worked(ticks)).tolist() for time in duty_times(instance, LAST_TICK)]
        self.free, self.family = list(state.machine_free), [self.changeovers.first_family(at) for at in machines]
        self.done = {order.name: done for order, done in zip(instance.orders, state.order_done, strict=True)}
        self.booked, self.tool_free, self.tools_on = Counter(), Counter(), defaultdict(list)
        self.drawn, self.gains = Counter(), defaultdict(list)
        for each in (*(Receipt(*pair, Moment(0)) for pair in instance.stock), *instance.receipts, *instance.purchases):
            self.gains[each.item].append((each.at.ticks, each.quantity))
        self.pins = {(pin.order, pin.step): pin for pin in instance.pins}
        self.columns, self.rows = np.zeros((3, instance.operation_count), np.int64), []
        self.waiting = [
            _Batch(instance, index, range(first, min(first + cohort.batch_size, cohort.copies)), ready)
            for index, cohort in enumerate(instance.cohorts)
            for first, ready in zip(
                range(0, cohort.copies, cohort.batch_size),
                cohort.arrivals or [cohort.ready] * cohort.batch_count,
                strict=True,
            )
        ]

    def schedule(self):
        while self.waiting:
            self.rng.shuffle(self.waiting)
            self.visit(next(lot for batch in self.waiting if self.ready(lot := self.lot_of(batch)) is not None))
        columns = zip(*self.rows, strict=True) if self.rows else ()
        rows = Assignments(*map(np.array, columns)) + NO_ASSIGNMENTS if self.rows else NO_ASSIGNMENTS
        return Schedule(*self.columns, assignments=rows)

    def lot_of(self, batch):
        """Return the batches that must be done in one go with this one."""
        if batch.order.split and (batch.order.name, batch.step) not in self.pins:
            return [batch]
        return [each for each in self.waiting if each.order is batch.order and each.step <= batch.step]

    def ready(self, batches):
        """Return when these batches and their materials are there, or None if that waits on work still to place."""
        moments, needed = [], Counter()
        for batch in batches:
            behind = any(each.order is batch.order and each.step < batch.step for each in batches)
            if behind or any(each.order.name in batch.order.after for each in self.waiting):
                return None
            pin = self.pins.get((batch.order.name, batch.step))
            moments += [batch.ready, pin.at.ticks if pin and pin.at else 0, *map(self.done.get, batch.order.after)]
            needed.update({item: amount * len(batch.copies) for item, amount in batch.given.consumes})
        for item, amount in needed.items():
            gains = sorted(self.gains[item])
            enough = np.cumsum([quantity for _, quantity in gains]) >= self.drawn[item] + amount
            if not enough.any():
                return None
            moments.append(gains[enough.argmax()][0])
        return max(moments)

    def visit(self, lot):
        first, pin = lot[0], self.pins.get((lot[0].order.name, lot[0].step))
        machines = [pin.machine] if pin and pin.machine is not None else [at for at, _ in first.given.times]
        machine = self.rng.choice(machines)
        turns = self.turns(lot, machine)
        batches = list(dict.fromkeys(batch for turn in turns for batch, _ in turn))
        ready = self.ready(batches) + self.rng.choice((0, 0, 0, 2))
        for turn in turns:
            self.take_turn(turn, machine, ready)
        for batch in batches:
            self.move_on(batch)

    def turns(self, lot, machine):
        """Return the turns of a lot, each a list of (batch, copy). An oven's last load takes others that fit."""
        copies, capacity = (
            [(batch, copy) for batch in lot for copy in batch.copies],
            self.shop.machines[machine].capacity,
        )
        size = int(capacity // lot[0].given.size) if capacity else 1
        turns = [copies[at : at + size] for at in range(0, len(copies), size)]
        for other in self.waiting if capacity else ():
            load, family = turns[-1] + [(other, copy) for copy in other.copies], self.shop.family_of(*other.key)
            fits = sum(batch.given.size for batch, _ in load) <= capacity and machine in dict(other.given.times)
            is_free = other not in lot and other.order.split and (other.order.name, other.step) not in self.pins
            if fits and is_free and family == self.shop.family_of(*lot[0].key):
                batches = dict.fromkeys([*lot, *(batch for batch, _ in load)])
                turns[-1] = load if self.ready(list(batches)) is not None else turns[-1]
        return turns

    def take_turn(self, turn, machine, ready):
        key, steps, start, end = turn[0][0].key, [batch.given for batch, _ in turn], ready, ready
        if self.changeovers.takes_turn(machine, *key):
            pools, free = {tool for step in steps for tool in step.tools}, self.free[machine]
            kept = {self.shop.resources[at].pool: at for at in self.tools_on[machine] if self.tool_free[at] == free}
            tools = [kept[pool] if pool in kept else self.any_tool(pool) for pool in sorted(pools)]
            came = max([free, *(self.tool_free[tool] for tool in tools)])
            family, is_oven = self.shop.family_of(*key), self.shop.machines[machine].capacity
            changes = family != self.family[machine]
            due = self.changeovers.rule_time(machine, self.family[machine], family) * changes
            if changes or is_oven or came > free:
                due += max(dict(step.setups).get(machine, 0) for step in steps)
            needs = [self.shop.changeover_needs(step, machine) for step in steps]
            set_up = self.work(machine, needs, max(came, ready) if is_oven else came, due)[1]
            time, needs = (
                max(dict(step.times)[machine] for step in steps),
                [self.shop.work_needs(each, machine) for each in steps],
            )
            start, end = self.work(machine, needs, max(set_up, ready), time, any(step.uninterrupted for step in steps))
            if not time:
                start = end = self.first_tick(start, lambda at: any(self.is_open[machine][max(0, at - 1) : at + 1]))
            for tool in tools:
                role = self.shop.roles.index(self.shop.resources[tool].pool)
                self.rows += [(tool, role, machine, 1.0, came, end)] * (end > came)
                self.tool_free[tool] = end
            self.free[machine], self.family[machine], self.tools_on[machine] = end, family, tools
        for batch, copy in turn:
            self.columns[:, batch.place(copy)] = machine, start, end

    def any_tool(self, pool):
        return self.rng.choice(
            [at for at, each in enumerate(self.shop.resources) if each.is_tool and each.pool == pool]
        )

    def work(self, machine, needs, since, time, uninterrupted=False):
        """Book people for so many ticks, and return when the first begins and the last ends."""
        largest, start, end = dict(sorted(need for each in needs for need in each)), since, since

        def can_go_on(tick):
            span = range(tick, tick + (time - done if uninterrupted else 1))
            return all(self.is_open[machine][at] and self.crew(largest, at) is not None for at in span)

        for done in range(time):
            tick = self.first_tick(end, can_go_on)
            for person, role, share in self.crew(largest, tick):
                self.booked[person, tick] += share
                self.rows.append((person, self.shop.roles.index(role), machine, float(share), tick, tick + 1))
            start, end = start if done else tick, tick + 1
        return start, end

    def crew(self, needs, tick):
        """Return a (person, role, share) for each place to fill, or None if someone is lacking."""
        crew = []
        for role, amount in needs.items():
            share = min(amount, 1)
            able = [
                (person, role, share)
                for person, each in enumerate(self.shop.people)
                if role in each.roles and self.on_duty[person][tick]
                if self.booked[person, tick] + sum(row[2] for row in crew if row[0] == person) + share <= 1
            ]
            if len(able) < amount:
                return None
            crew += able[: ceil(amount)]
        return crew

    @staticmethod
    def first_tick(since, suits):
        if (tick := next(filter(suits, range(since, min(since + 200, LAST_TICK - 50))), None)) is None:
            raise _NoRoomError
        return tick

    def move_on(self, batch):
        self.drawn.update({item: amount * len(batch.copies) for item, amount in batch.given.consumes})
        batch.ready = int(max(self.columns[2, batch.place(copy)] for copy in batch.copies)) + batch.given.wait
        batch.step += 1
        if batch.step == len(batch.job_type.steps):
            self.waiting.remove(batch)
            self.done[batch.order.name] = max(self.done[batch.order.name], batch.ready)
            self.gains[batch.job_type.name] += [(batch.ready, len(batch.copies))] * batch.order.to_stock
