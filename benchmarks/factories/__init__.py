"""Seeded factories, as bodies for `POST /v1/instances`. `python -m benchmarks.factories KIND --seed N` prints one."""

import json
from argparse import ArgumentParser
from collections.abc import Sequence

from app.formats.reading.documents import read_instance
from app.shop.limits import Limits
from app.shop.model import Instance
from benchmarks.factories import floor, whole
from benchmarks.factories.floor import Document

KINDS = tuple(floor.KINDS)  # with changeovers, calendars and orders
WHOLE_KINDS = tuple(whole.KINDS)  # with people, tools, ovens or assemblies too


def factory_document(kind: str, seed: int, *, orders: int | None = None, scale: int = 1) -> Document:
    """Return a factory of this kind. `orders` replaces its usual number of them.

    With `scale` it is the same factory with so many times the quantities, and with dates as much further off.
    """
    generator = whole if kind in WHOLE_KINDS else floor
    return {"name": f"{kind}/{seed}", **generator.document_of(kind, seed, orders, scale)}


def factory(kind: str, seed: int, *, orders: int | None = None, scale: int = 1) -> Instance:
    """Return the same as `factory_document`, read as the service reads it."""
    limits = Limits(max_operations=10**9)
    return read_instance(factory_document(kind, seed, orders=orders, scale=scale), limits)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = ArgumentParser("python -m benchmarks.factories", description="Print a seeded factory as JSON.")
    parser.add_argument("kind", choices=KINDS + WHOLE_KINDS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--orders", type=int, metavar="N", help="in place of the kind's usual number")
    given = parser.parse_args(arguments)
    print(json.dumps(factory_document(given.kind, given.seed, orders=given.orders)))
