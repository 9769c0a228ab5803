"""Seeded factories with changeovers, calendars and orders."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from random import Random
from statistics import fmean
from typing import Any, Literal

Document = dict[str, Any]

START = datetime(2027, 3, 15, 6)  # a Monday, two weeks before Easter and the change of the clocks
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
HOLIDAYS = ["2027-03-26", "2027-03-29"]
# A calendar's shifts, and its hours in a week.
CALENDARS = {
    "One shift": ([("06:00", "10:00"), ("10:30", "14:30")], 40),
    "Two shifts": ([("06:00", "22:00")], 80),
    "Three shifts": ([("06:00", "22:00"), ("22:00", "06:00")], 120),
}


@dataclass(frozen=True)
class Factory:
    """A kind of factory: work centres of one to four like machines. A pair is the least and the most of something."""

    orders: int
    job_types: int
    machines: tuple[int, int]
    steps: tuple[int, int]
    quantity: tuple[int, int]  # in tens
    setup: tuple[int, int] = (2, 18)  # in fives
    colours: int = 0  # of every third centre, where going to a lighter one takes long
    due_dates: bool = True
    shifts: Literal["none", "same", "mixed"] = "none"
    transfer_batch: int | Literal["order"] = 1
    waits: float = 0.0  # the share of steps that have one
    under_way: float = 0.0  # the share of orders that have completed steps


@dataclass(frozen=True)
class JobShop:
    """A flexible job shop in the manner of the public instances, with setups of `setup` times an operation."""

    job_types: int
    machines: int
    steps: int
    widest: int  # the most machines for one step
    times: tuple[int, int]
    like_machines: bool
    setup: int


KINDS: dict[str, Factory | JobShop] = {
    "rigid-setups-10": JobShop(10, 11, 10, widest=1, times=(2, 99), like_machines=True, setup=10),
    "flexible-setups-10": JobShop(15, 10, 10, widest=3, times=(5, 99), like_machines=True, setup=10),
    "unlike-setups-2": JobShop(15, 8, 6, widest=3, times=(1, 9), like_machines=False, setup=2),
    "unlike-setups-50": JobShop(20, 5, 5, widest=5, times=(1, 19), like_machines=False, setup=50),
    "few-products": Factory(4, 4, (7, 10), (3, 5), (100, 700), setup=(12, 48), due_dates=False),
    "paint-shop": Factory(30, 24, (10, 13), (3, 5), (2, 36), colours=8, due_dates=False),
    "due-dates": Factory(30, 12, (10, 14), (3, 6), (2, 40)),
    "two-shifts": Factory(40, 15, (12, 15), (3, 6), (2, 32), shifts="same", transfer_batch=10, waits=0.25),
    "mixed-shifts": Factory(50, 20, (13, 17), (3, 6), (2, 40), colours=5, shifts="mixed", waits=0.2, under_way=0.2),
    "whole-orders": Factory(60, 30, (20, 25), (3, 7), (1, 11), shifts="same", transfer_batch="order"),
    "million-operations": Factory(60, 30, (17, 21), (4, 7), (50, 750), setup=(12, 96), colours=6),
    "three-hundred-orders": Factory(300, 100, (32, 38), (4, 8), (1, 30), colours=6, shifts="same", transfer_batch=10),
    "two-thousand-orders": Factory(2000, 600, (200, 200), (4, 8), (1, 30), colours=6, shifts="same", transfer_batch=10),
}


def document_of(kind: str, seed: int, orders: int | None, scale: int) -> Document:
    shape, rng = KINDS[kind], Random(f"{kind}/{seed}")
    if isinstance(shape, JobShop):
        return _job_shop(shape, rng, scale)
    return _FactoryBuilder(replace(shape, orders=orders or shape.orders), rng, scale).document()


def _job_shop(shape: JobShop, rng: Random, scale: int) -> Document:
    """Return about 10,000 operations, in equal quantities or in quantities of one, two and four parts."""
    machines = [f"M{number + 1}" for number in range(shape.machines)]

    def step(own: str) -> Document:
        others = rng.sample([each for each in machines if each != own], rng.randrange(shape.widest))
        time = rng.randint(*shape.times)
        times = {each: time if shape.like_machines else rng.randint(*shape.times) for each in (own, *others)}
        return {"times": times, "setup": round(shape.setup * fmean(shape.times) * rng.uniform(0.5, 1.5))}

    routes = {f"P{number + 1}": rng.sample(machines, shape.steps) for number in range(shape.job_types)}
    job_types = [{"name": name, "operations": list(map(step, route))} for name, route in routes.items()]
    sizes = rng.choice(((1,), (1, 2, 4)))
    parts = {name: rng.choice(sizes) for name in routes}
    each = round(10_000 / shape.steps / sum(parts.values())) * scale
    multiplicities = {name: each * part for name, part in parts.items()}
    return {"shop": {"machines": machines, "job_types": job_types}, "multiplicities": multiplicities}


class _FactoryBuilder:
    """Draws the shop, then the orders, and last their dates, which are fitted to the busiest centre's work."""

    def __init__(self, shape: Factory, rng: Random, scale: int) -> None:
        self.shape, self.rng, self.scale = shape, rng, scale
        self.centres: list[list[str]] = []
        left = rng.randint(*shape.machines)
        while left:
            width = min(left, rng.choice((1, 1, 2, 2, 3, 4)), max(1, left + len(self.centres) - shape.steps[1] + 1))
            self.centres.append([f"C{len(self.centres) + 1}-{number + 1}" for number in range(width)])
            left -= width
        self.painting = range(1, len(self.centres), 3) if shape.colours else range(0)
        self.calendar = ["Two shifts"] * len(self.centres)
        if shape.shifts == "mixed":
            self.calendar[-2:] = "Three shifts", "One shift"
        self.routes = {
            f"P{number + 1}": [
                (centre, self._step(centre))
                for centre in rng.sample(range(len(self.centres)), rng.randint(*shape.steps))
            ]
            for number in range(shape.job_types)
        }

    def document(self) -> Document:
        shape, orders = self.shape, [self._order(number) for number in range(self.shape.orders)]
        if shape.due_dates:
            horizon = self._busiest(orders) * self.rng.uniform(0.8, 1)
            for order in orders:
                order |= self._dates(order, horizon)
        job_types = [
            {"name": name, "transfer_batch": shape.transfer_batch, "operations": [step for _, step in route]}
            for name, route in self.routes.items()
        ]
        machines = [machine for centre in self.centres for machine in centre]
        shop = {"time_unit": "min", "machines": machines, "job_types": job_types}
        document: Document = {"shop": shop, "orders": orders}
        if shape.colours:
            shop["changeovers"] = self._colour_changes()
        if shape.shifts != "none":
            shop |= {"time_zone": "Europe/Berlin", "calendars": self._calendars()}
            document["start"] = START.isoformat(timespec="minutes")
        if shape.shifts == "mixed":
            repair = {"from": "2027-03-17T08:00", "to": "2027-03-18T12:00"}
            document["downtime"] = [{"machine": self.rng.choice(machines), **repair}]
        return document

    def _step(self, centre: int) -> Document:
        """Return a step. A factory has more machines, or more shifts, where the work is slow."""
        rng, shape, machines = self.rng, self.shape, self.centres[centre]
        able = [machine for machine in machines if rng.random() < 0.82] or [rng.choice(machines)]
        time = len(machines) * rng.uniform(0.8, 4.0) * CALENDARS[self.calendar[centre]][1] / 80
        step: Document = {"times": {machine: max(1, round(time * rng.uniform(0.8, 1.2))) for machine in able}}
        if centre in self.painting:
            step["family"] = f"colour {rng.randint(1, shape.colours)}"
        else:
            step["setup"] = 5 * rng.randint(*shape.setup)
        if rng.random() < shape.waits:
            step["wait"] = rng.choice((30, 60, 120, 480))
        return step

    def _order(self, number: int) -> Document:
        rng, (fewest, most) = self.rng, self.shape.quantity
        job_type, tens = (
            rng.choice(list(self.routes)),
            round(rng.triangular(fewest, most, fewest + (most - fewest) / 6)),
        )
        order: Document = {"name": f"SO-{number + 1:04}", "job_type": job_type, "quantity": 10 * tens * self.scale}
        if rng.random() < self.shape.under_way:
            counts = [10 * rng.randint(0, tens) * self.scale for _ in self.routes[job_type][1:]]
            order["completed"] = sorted(counts, reverse=True)
        return order

    def _by_the_clock(self, centre: int, minutes: float) -> float:
        """Return about how long a centre takes to be open for so many minutes, from a Monday morning."""
        if self.shape.shifts == "none":
            return minutes
        weeks, days = divmod(5 * minutes / (60 * CALENDARS[self.calendar[centre]][1]), 5)
        return 1440 * (7 * weeks + days)

    def _busiest(self, orders: Sequence[Document]) -> float:
        """Return about how many minutes the busiest centre needs, with a setup for each order."""
        loads = [0.0] * len(self.centres)
        for order in orders:
            for centre, step in self.routes[order["job_type"]]:
                work = order["quantity"] * fmean(step["times"].values()) + step.get("setup", 30) * self.scale
                loads[centre] += work / len(self.centres[centre])
        return max(self._by_the_clock(centre, load) for centre, load in enumerate(loads))

    def _dates(self, order: Document, horizon: float) -> Document:
        """Return a due date within the horizon, so that some orders must be late, though few would be if alone."""
        rng, route = self.rng, self.routes[order["job_type"]]
        times = [order["quantity"] * min(step["times"].values()) for _, step in route]
        alone = sum(times) if self.shape.transfer_batch == "order" else max(times)
        release = rng.uniform(0, 0.3) * horizon * (rng.random() < 0.2)
        due = max(rng.uniform(0.2, 0.95) * horizon, release + self._by_the_clock(0, alone))
        dates = {"due": self._moment(due), "weight": rng.choice((1, 1, 2, 2, 4))}
        return {**dates, "release": self._moment(release)} if release and "completed" not in order else dates

    def _moment(self, minutes: float) -> int | str:
        if self.shape.shifts == "none":
            return round(minutes)
        return (START + timedelta(minutes=minutes)).date().isoformat()

    def _colour_changes(self) -> list[Document]:
        machines = [machine for centre in self.painting for machine in self.centres[centre]]
        steps = (step for route in self.routes.values() for _, step in route)
        colours = sorted({int(step["family"].split()[1]) for step in steps if "family" in step})
        return [{"machines": machines, "time": 30}] + [
            {
                "machines": machines,
                "from": f"colour {before}",
                "to": f"colour {after}",
                "time": 10 + 5 * (after - before) if after > before else 60 + 20 * (before - after),
            }
            for before in colours
            for after in colours
            if before != after
        ]

    def _calendars(self) -> list[Document]:
        return [
            {
                "name": name,
                "machines": [
                    machine
                    for centre, own in zip(self.centres, self.calendar, strict=True)
                    if own == name
                    for machine in centre
                ],
                "shifts": [{"days": WEEKDAYS, "from": begins, "to": ends} for begins, ends in CALENDARS[name][0]],
                "closed": HOLIDAYS,
            }
            for name in sorted(set(self.calendar))
        ]
