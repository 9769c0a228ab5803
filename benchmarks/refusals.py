"""How soon a factory that cannot be planned is refused: `python -m benchmarks.refusals`.

Each body is one that a careless reader would expand or search for a very long time.
"""

import argparse
from collections.abc import Iterator, Mapping
from time import process_time

from app.formats.reading.documents import read_instance
from app.shop.errors import InputError
from app.shop.limits import MAX_LEVELS, MAX_PEOPLE, Limits
from benchmarks.factories.floor import START, WEEKDAYS, Document
from benchmarks.harness.tables import figure, markdown


def with_bills(bills: Mapping[str, Mapping[str, float]], orders: int = 1, stock: int = 0) -> Document:
    """Return orders for 100 of the first job type, where each job type consumes its bill in one step."""
    job_types = [{"name": name, "operations": [{"times": {"M": 1}, "consumes": bill}]} for name, bill in bills.items()]
    return {
        "shop": {"job_types": job_types},
        "orders": [{"name": f"SO-{k}", "job_type": job_types[0]["name"], "quantity": 100} for k in range(orders)],
        "stock": dict.fromkeys(list(bills)[1:], stock),
    }


def with_people(people: int, shift: Document, step: Document, job_types: int) -> Document:
    """Return like job types on machines of their own, and people on one shift who are each away for a while."""
    names = [f"E{number}" for number in range(people)]
    routes = ({"name": f"P{k}", "operations": [step | {"times": {f"M{k}": 500}}]} for k in range(job_types))
    shop = {
        "time_unit": "min",
        "operators": [{"name": name, "skills": ["Hand"]} for name in names],
        "calendars": [{"operators": names, "shifts": [shift]}],
        "job_types": list(routes),
    }
    away = [{"operator": name, "from": 10 * number, "to": 10 * number + 500} for number, name in enumerate(names)]
    return {"shop": shop, "start": START.isoformat(), "multiplicities": [5] * job_types, "downtime": away}


def cases() -> Iterator[tuple[str, Document]]:
    for amount in (1, 0.9):
        bills = {f"{side}{k}": {f"L{k + 1}": amount, f"R{k + 1}": amount} for k in range(30) for side in "LR"}
        yield f"30 levels that each take {amount} of two parts", with_bills(bills)
    yield "A level too many", with_bills({f"P{k}": {f"P{k + 1}": 1} for k in range(MAX_LEVELS + 1)})
    parts = dict.fromkeys((f"P{k}" for k in range(1_000)), 1)
    wide = with_bills({"Top": parts} | {name: {} for name in parts}, 5_000, 499_999)
    yield "5,000 orders of 1,000 parts, each one short", wide
    minute, day = {"days": ["sun"], "from": "03:00", "to": "03:01"}, {"days": WEEKDAYS, "from": "06:00", "to": "14:00"}
    yield "3,000 steps for a role that works a minute a week", with_people(1, minute, {"operators": {"Hand": 1}}, 3_000)
    unbroken = {"operators": {"Hand": 2}, "uninterrupted": True}
    yield "300 people, and steps longer than their shift", with_people(300, day, unbroken, 300)
    yield "A person too many", with_people(MAX_PEOPLE + 1, day, unbroken, 1)


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    rows = []
    for name, body in cases():
        started, answer = process_time(), "accepted"
        try:
            read_instance(body, Limits())
        except InputError as error:
            answer = error.code
        rows.append([name, answer, figure(process_time() - started, 2)])
    print(markdown(["Body", "Answer", "Processor seconds"], rows, names=2))


if __name__ == "__main__":
    main()
