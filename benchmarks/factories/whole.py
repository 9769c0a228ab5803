"""Seeded factories with people, tools, ovens and assemblies."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import cycle
from random import Random
from statistics import fmean

from benchmarks.factories.floor import HOLIDAYS, START, WEEKDAYS, Document

ROLES = ("Fitter", "Finisher", "Machinist")
FURNACES = {"Furnace 1": 0.6, "Furnace 2": 0.4}  # with each one's share of the capacity
MOTORS = ("Motor 1", "Motor 2", "Motor 3")
BENCHES = ["Bench-1", "Bench-2", "Bench-3"]
# A team's hours, and its share of the people. Most work the early shift.
TEAMS = {"Early": ("06:00", "14:00", 0.6), "Late": ("14:00", "22:00", 0.4)}
CLOCK_PER_OPEN_MINUTE = 168 / 80  # under two shifts on five days


@dataclass(frozen=True)
class WholeFactory:
    """A kind of factory. A pair is the least and the most of something.

    A *load* is the time that a resource needs for its work, as a multiple of what the busiest work centre needs. Head
    counts and the furnaces' capacity are chosen to give it. With a load of 0 the factory has no such resource.
    """

    orders: int  # those for components included
    parts: int
    centres: int
    steps: tuple[int, int]
    quantity: tuple[int, int]  # in tens
    setup: tuple[int, int] = (2, 18)  # in fives
    transfer_batch: int = 50
    dated: bool = True  # with shifts and due dates
    operator_load: float = 0.0
    setter_load: float = 0.0
    furnace_load: float = 0.0
    fixtures: int = 0
    fixed: float = 0.0  # the share of job types that need a fixture
    products: int = 0  # assembled from parts, from half as many subassemblies, and from bought items
    waits: float = 0.0  # the share of steps that have one
    rare_rules: bool = False  # a crew of two, uninterrupted work, `after`, and shortages that netting must fill
    operations: int = 0  # if given, the quantities are multiplied to come near it


_WHOLE = WholeFactory(
    188, 24, 8, (2, 5), (3, 22), operator_load=1.05, setter_load=0.9, furnace_load=0.6, fixtures=8, fixed=0.3,
    products=8, waits=0.15,
)  # fmt: skip
KINDS = {
    "setters": WholeFactory(60, 30, 6, (3, 5), (2, 18), setup=(8, 36), setter_load=1.4),
    "operators": WholeFactory(50, 20, 7, (3, 6), (3, 40), operator_load=1.05),
    "fixtures": WholeFactory(50, 20, 5, (2, 4), (2, 35), fixtures=6, fixed=0.8),
    "furnaces": WholeFactory(80, 25, 5, (2, 4), (1, 15), furnace_load=0.65),
    "assemblies": WholeFactory(156, 16, 6, (2, 4), (3, 25), products=6),
    "crew-bound": WholeFactory(16, 8, 7, (3, 6), (50, 300), (6, 24), 200, dated=False, operator_load=2.3),
    "furnace-bound": WholeFactory(40, 15, 5, (2, 4), (2, 28), dated=False, furnace_load=1.4),
    "whole-factory": _WHOLE,
    "large-factory": replace(
        _WHOLE, orders=809, parts=90, centres=15, steps=(3, 6), quantity=(1, 20), fixtures=30, products=30
    ),
    "every-rule": replace(_WHOLE, orders=60, rare_rules=True),
    "million-factory": replace(_WHOLE, orders=60, transfer_batch=200, rare_rules=True, operations=1_000_000),
}


def document_of(kind: str, seed: int, orders: int | None, scale: int) -> Document:
    shape = KINDS[kind]
    return _Builder(replace(shape, orders=orders or shape.orders), Random(f"{kind}/{seed}"), scale).document()


class _Builder:
    """Draws routes and orders, and then fits the people, furnaces, stock and due dates to the busiest centre's work."""

    def __init__(self, shape: WholeFactory, rng: Random, scale: int) -> None:
        self.shape, self.rng = shape, rng
        widths = (rng.choice((1, 2, 2, 3, 3, 4)) for _ in range(shape.centres))
        self.centres = [[f"C{at + 1}-{number + 1}" for number in range(width)] for at, width in enumerate(widths)]
        self.recipes = {f"recipe {number + 1}": 60 * rng.randint(4, 9) for number in range(4)}
        self.routes = {f"P{number + 1}": self._part_route() for number in range(shape.parts)}
        if shape.products:
            self._add_assemblies()
            self.centres.append(BENCHES)
        self._give_fixtures()
        self.orders = self._orders(scale)
        self.work = [self._minutes_on(centre) for centre in self.centres]
        self.busiest = max(work / len(centre) for work, centre in zip(self.work, self.centres, strict=True))
        self.horizon = self.busiest * (CLOCK_PER_OPEN_MINUTE if shape.dated else 1)

    def document(self) -> Document:
        shape = self.shape
        job_types = [
            {"name": name, "transfer_batch": shape.transfer_batch, "operations": route}
            for name, route in self.routes.items()
        ]
        machines = [machine for centre in self.centres for machine in centre]
        shop: Document = {"time_unit": "min", "machines": machines, "job_types": job_types}
        document: Document = {"shop": shop, "orders": self.orders}
        if shape.dated:
            shop |= {"time_zone": "Europe/Berlin", "calendars": [_calendar("Two shifts", "06:00", "22:00")]}
            document["start"] = START.isoformat(timespec="minutes")
            self._give_dates()
        if shape.fixtures:
            shop["tools"] = [{"name": _fixture(at), "count": 2 if at % 3 == 2 else 1} for at in range(shape.fixtures)]
        if shape.furnace_load:
            self._add_furnaces(shop)
        if shape.operator_load:
            self._add_operators(shop)
        if shape.setter_load:
            self._add_setters(shop)
        if shape.dated and "operators" in shop:
            self._put_on_shifts(document)
        if shape.products:
            self._add_supply(document)
        return document

    def _step(self, machines: list[str]) -> Document:
        """Return a step. A centre has more machines where the work is slow."""
        rng = self.rng
        able = [machine for machine in machines if rng.random() < 0.85] or [rng.choice(machines)]
        time = len(machines) * rng.uniform(0.7, 3.3)
        times = {machine: max(1, round(time * rng.uniform(0.8, 1.2))) for machine in able}
        step: Document = {"times": times, "setup": 5 * rng.randint(*self.shape.setup)}
        if rng.random() < self.shape.waits:
            step["wait"] = rng.choice((30, 120, 480))
        if self.shape.rare_rules and rng.random() < 0.1:
            step["uninterrupted"] = True
        return step

    def _part_route(self) -> list[Document]:
        route = [self._step(centre) for centre in self.rng.sample(self.centres, self.rng.randint(*self.shape.steps))]
        return self._perhaps_hardened(route, 0.7)

    def _perhaps_hardened(self, route: list[Document], chance: float) -> list[Document]:
        if self.shape.furnace_load and self.rng.random() < chance:
            recipe, time = self.rng.choice(list(self.recipes.items()))
            step = {"times": dict.fromkeys(FURNACES, time), "family": recipe, "size": self.rng.randint(1, 6)}
            route.insert(self.rng.randint(1, len(route) - 1), step | {"setup": 20})
        return route

    def _add_assemblies(self) -> None:
        rng, parts = self.rng, list(self.routes)

        def at_the_bench(consumes: dict[str, int]) -> Document:
            return {"times": {bench: rng.randint(1, 5) for bench in BENCHES}, "setup": 15, "consumes": consumes}

        subassemblies = [f"S{number + 1}" for number in range(max(1, self.shape.products // 2))]
        for name in subassemblies:
            self.routes[name] = [at_the_bench({**dict.fromkeys(rng.sample(parts, rng.randint(1, 2)), 1), "Bearing": 2})]
        for number in range(self.shape.products):
            last, *first = rng.sample(parts, rng.randint(3, 4))
            if rng.random() < 0.5:
                first[0] = rng.choice(subassemblies)
            route = [at_the_bench(dict.fromkeys(first, 1)), at_the_bench({last: 1, rng.choice(MOTORS): 1})]
            self.routes[f"A{number + 1}"] = self._perhaps_hardened(route, 0.25)

    def _give_fixtures(self) -> None:
        for route in self.routes.values():
            if self.rng.random() < self.shape.fixed:
                fixture = _fixture(self.rng.randrange(self.shape.fixtures))
                for step in route:
                    if "size" not in step and self.rng.random() < 0.7:
                        step["tools"] = [fixture]

    def _orders(self, scale: int) -> list[Document]:
        """Return exactly the shape's number of orders. Where one's components would not fit, spare parts are sold."""
        rng, shape, (fewest, most) = self.rng, self.shape, self.shape.quantity
        parts, products = ([name for name in self.routes if name[0] == letter] for letter in "PA")
        orders: list[Document] = []
        sold = 0
        while len(orders) < shape.orders:
            sold += 1
            quantity = 10 * round(rng.triangular(fewest, most, fewest + (most - fewest) / 6))
            tree = list(self._with_components(f"SO-{sold:04}", rng.choice(products or parts), quantity))
            if len(orders) + len(tree) > shape.orders:
                tree = [{**tree[0], "job_type": rng.choice(parts), "to_stock": False}]
            elif shape.rare_rules and sold % 4 == 1:
                tree[0]["after"] = [tree[1]["name"]]
            elif shape.rare_rules and sold % 4 == 2:
                tree.pop()
            orders += tree
        if shape.operations:
            operations = sum(order["quantity"] * len(self.routes[order["job_type"]]) for order in orders)
            for order in orders:
                order["quantity"] = round(order["quantity"] * shape.operations / operations)
        return [order | {"quantity": order["quantity"] * scale} for order in orders]

    def _with_components(self, name: str, job_type: str, quantity: int) -> Iterator[Document]:
        yield {"name": name, "job_type": job_type, "quantity": quantity}
        for step in self.routes[job_type]:
            for item in step.get("consumes", ()):
                if item in self.routes:
                    yield from self._with_components(f"{name}/{item}", item, quantity)

    def _visits(self) -> Iterator[tuple[int, Document]]:
        """Yield each step of each order, after the order's quantity."""
        return ((order["quantity"], step) for order in self.orders for step in self.routes[order["job_type"]])

    def _minutes_on(self, centre: list[str]) -> float:
        own = ((quantity, step) for quantity, step in self._visits() if next(iter(step["times"])) in centre)
        return float(sum(quantity * fmean(step["times"].values()) + step["setup"] for quantity, step in own))

    def _give_dates(self) -> None:
        """Give the orders that are sold due dates within the horizon, so that some must be late."""
        rng = self.rng
        for order in self.orders:
            if "/" not in order["name"]:
                due = rng.uniform(0.28, 1.1)
                order |= {"due": self._date(due), "weight": rng.choice((1, 1, 2, 4))}
                if not self.shape.products and rng.random() < 0.3:
                    order["release"] = self._date(rng.uniform(0, 0.5) * due)

    def _date(self, share_of_horizon: float) -> str:
        return (START + timedelta(minutes=share_of_horizon * self.horizon)).date().isoformat()

    def _add_furnaces(self, shop: Document) -> None:
        hardened = ((quantity, step) for quantity, step in self._visits() if "size" in step)
        volume = sum(quantity * step["size"] * self.recipes[step["family"]] for quantity, step in hardened)
        capacity = volume / (self.shape.furnace_load * self.horizon)
        shop["machines"] += FURNACES
        for name, share in FURNACES.items():
            _properties(shop, name)["capacity"] = 10 * max(1, round(capacity * share / 10))
        shop["changeovers"] = [{"machines": list(FURNACES), "time": 45}]
        if self.shape.dated:
            shifts = [{"days": [*WEEKDAYS, "sat", "sun"], "from": "00:00", "to": "24:00"}]
            shop["calendars"].append({"name": "Always", "machines": list(FURNACES), "shifts": shifts})

    def _add_operators(self, shop: Document) -> None:
        """Give each centre a role, and a whole person or half of one. One centre runs unattended, also by night."""
        rng, unattended = self.rng, self.rng.randrange(self.shape.centres)
        attended = [at for at in range(len(self.centres)) if at != unattended]
        work = dict.fromkeys(ROLES, 0.0)
        for at, role in zip(attended, cycle(ROLES)):
            share = rng.choice((0.5, 1))
            work[role] += share * self.work[at]
            for machine in self.centres[at]:
                _properties(shop, machine)["operators"] = {role: share}
        people = shop.setdefault("operators", [])
        for role, minutes in work.items():
            for team, count in self._head_counts(minutes, self.shape.operator_load).items():
                for number in range(count):
                    second = [rng.choice([each for each in ROLES if each != role])] if rng.random() < 0.25 else []
                    people.append({"name": f"{team} {role.lower()} {number + 1}", "skills": [role, *second]})
        if self.shape.dated:
            shop["calendars"].append(_calendar("Lights out", "06:00", "06:00") | {"machines": self.centres[unattended]})
        if self.shape.rare_rules:
            people.append({"name": "Early rigger", "count": 2, "skills": ["Rigger"]})
            self.routes["S1"][0]["operators"] = {"Rigger": 2}

    def _add_setters(self, shop: Document) -> None:
        for centre in self.centres:
            for machine in centre:
                _properties(shop, machine)["setup_operators"] = {"Setter": 1}
        minutes = sum(step["setup"] for _, step in self._visits() if "size" not in step)
        shop.setdefault("operators", []).extend(
            {"name": f"{team} setter", "count": count, "skills": ["Setter"]}
            for team, count in self._head_counts(minutes, self.shape.setter_load).items()
        )

    def _head_counts(self, minutes: float, load: float) -> dict[str, int]:
        at_once = minutes / (load * self.busiest)
        if not self.shape.dated:
            return {"Day": max(1, round(at_once))}
        return {team: max(1, round(len(TEAMS) * at_once * share)) for team, (_, _, share) in TEAMS.items()}

    def _put_on_shifts(self, document: Document) -> None:
        """Give each team its calendar. The first person is away for three days of the first week."""
        names = [person["name"] for person in document["shop"]["operators"]]
        document["shop"]["calendars"] += [
            _calendar(team, begins, ends) | {"operators": [name for name in names if name.startswith(team)]}
            for team, (begins, ends, _) in TEAMS.items()
        ]
        document["downtime"] = [{"operator": names[0], "from": "2027-03-17", "to": "2027-03-19"}]

    def _add_supply(self, document: Document) -> None:
        """Put two fifths of each bought item in stock, and let the rest come in two receipts."""
        needs: Counter[str] = Counter()
        for quantity, step in self._visits():
            needs.update({item: quantity * amount for item, amount in step.get("consumes", {}).items()})
        bought = {item: need for item, need in needs.items() if item not in self.routes}
        stocked = {item: 20 for item in needs if item[0] == "P" and self.rng.random() < 0.4}
        document["stock"] = {item: need - 2 * (3 * need // 10) for item, need in bought.items()} | stocked
        receipts = [
            {"name": f"PO {item}/{number}", "item": item, "quantity": 3 * need // 10, "at": self._date(0.2 * number)}
            for item, need in bought.items()
            for number in (1, 2)
        ]
        document["receipts"] = receipts[:-1] if self.shape.rare_rules else receipts
        document["shop"]["lead_times"] = dict.fromkeys(bought, 1440 * round(0.7 * self.horizon / 1440))


def _fixture(index: int) -> str:
    return f"Fixture {index + 1}"


def _properties(shop: Document, machine: str) -> Document:
    properties: Document = shop.setdefault("machine_properties", {}).setdefault(machine, {})
    return properties


def _calendar(name: str, begins: str, ends: str) -> Document:
    return {"name": name, "shifts": [{"days": WEEKDAYS, "from": begins, "to": ends}], "closed": HOLIDAYS}
