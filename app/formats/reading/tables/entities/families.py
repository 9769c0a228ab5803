"""A changeover family that stands on an order or an item, and so holds for the steps of its route."""

from collections import defaultdict
from copy import deepcopy

from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.order_book import Reader
from app.formats.reading.tables.entities.orders import Demand
from app.formats.reading.tables.entities.records import Record
from app.formats.reading.tables.entities.written import Written


def write_families(
    document: Document, job_types: dict[str, Written], demands: list[Demand], items: dict[str, Record], read: Reader
) -> None:
    """An order's family comes before its item's. Orders of one product in different families get a job type each."""
    orders: dict[str, dict[str | None, list[Demand]]] = defaultdict(lambda: defaultdict(list))
    for demand in demands:
        records = (Record(read(table), row) for table, row in demand.rows if table.kind == "orders")
        orders[demand.job_type][next(filter(None, map(_family, records)), None)].append(demand)
    covered = {machine for rule in document.shop.get("changeovers", ()) for machine in rule.get("machines") or [None]}
    for name, job_type in list(job_types.items()):
        own, *others = orders.get(name) or [None]
        of_the_item = _family(items[job_type.product]) if job_type.product in items else None
        for family in others:
            fields = deepcopy(job_type.fields) | {"name": f"{name} ({family or 'no family'})"}
            job_types[fields["name"]] = job_type._replace(at=len(document.shop["job_types"]), fields=fields)
            document.shop["job_types"].append(fields)
            _give(job_types[fields["name"]], family or of_the_item, covered)
            for demand in orders[name][family]:
                demand.job_type = fields["name"]
        _give(job_type, own or of_the_item, covered)
    if not document.context.exact_names:
        _name_families_after_products(document)


def _family(record: Record) -> str | None:
    with record.or_left_out("this family", "family"):
        return record.name("family")
    return None


def _give(job_type: Written, family: str | None, covered: set[str | None]) -> None:
    """Where changeovers are listed, the family holds only on their machines. Elsewhere a step keeps its own setup."""
    for step in job_type.fields["operations"] if family else ():
        if not covered or None in covered or not covered.isdisjoint(step["times"]):
            step.setdefault("family", family)


def _name_families_after_products(document: Document) -> None:
    """Changeovers may be between products. A step on a machine that they cover then has its product as its family."""
    job_types, rules = document.shop["job_types"], document.shop.get("changeovers", [])
    steps = [step for job_type in job_types for step in job_type["operations"]]
    covered: dict[str | None, set[str | None]] = {}
    for rule in rules:
        for key in ("from", "to"):
            covered.setdefault(rule.get(key), set()).update(rule.get("machines") or [None])
    taken = {step.get("family") for step in steps}
    for job_type in job_types:
        machines = set() if job_type["name"] in taken else covered.get(job_type["name"], set())
        for step in job_type["operations"] if machines else ():
            if None in machines or not machines.isdisjoint(step["times"]):
                step.setdefault("family", job_type["name"])
