"""Cases under the shop floor's rules, from folders that are not in this repository."""

import csv
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice, permutations
from pathlib import Path

from app.formats.reading.files import read_file
from app.shop.limits import Limits
from app.shop.model import ChangeoverRule, Instance, JobType, Shop, Step
from app.shop.orders import Moment, Order
from app.shop.resources import machines_named
from benchmarks.factories import factory
from benchmarks.instances.cases import Case


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def document_case(folder: Path, name: str) -> Case:
    """Return the case in a file that holds a body for `POST /v1/instances`."""
    path = folder / f"{name}.json"
    return Case(name, read_file(path.read_bytes(), Limits(), filename=path.name))


def factory_case(kind: str, seed: int, scale: int = 1, orders: int | None = None) -> Case:
    return Case(f"{kind}/{seed}" + f" × {scale}" * (scale > 1), factory(kind, seed, orders=orders, scale=scale), kind)


def lawrence(path: Path, factor: Fraction) -> Instance:
    """Return one of Lawrence's job shops with due dates, from Hurink's `edata` file of it.

    A step's first machine in that file is Lawrence's. A job is due at `factor` times the sum of its times, rounded
    down. The first fifth of the jobs weigh 4, the last fifth 1, and the rest 2.
    """
    _, *lines = filter(str.strip, path.read_text(encoding="utf-8").splitlines())
    routes = [list(_first_machines(map(int, line.split()))) for line in lines]
    shop, fifth = Shop.numbered(routes), len(routes) // 5
    weights = [4] * fifth + [2] * (len(routes) - 2 * fifth) + [1] * fifth
    dues = [Moment(math.floor(factor * sum(step.shortest for step in each.steps))) for each in shop.job_types]
    orders = (Order(each.name, at, 1, due=dues[at], weight=weights[at]) for at, each in enumerate(shop.job_types))
    return Instance(shop, (1,) * len(routes), path.stem, given_orders=tuple(orders))


def _first_machines(numbers: Iterator[int]) -> Iterator[dict[int, int]]:
    for _ in range(next(numbers)):
        machine, time, *_ = islice(numbers, 2 * next(numbers))
        yield {machine: time}


def flow_shop(path: Path) -> Instance:
    """Return one of Ruiz, Maroto and Alcaraz's flow shops, in which there is no changeover before the first job.

    The file has the numbers of jobs and machines, a row of times for each job, and for each machine a matrix of
    changeovers from job (row) to job (column).
    """
    jobs, machines, *numbers = map(int, path.read_text(encoding="utf-8").split())
    if len(numbers) != jobs * machines * (1 + jobs):
        raise ValueError(f"{path} does not hold the times and changeovers of {jobs} jobs on {machines} machines.")
    names = [f"J{job + 1}" for job in range(jobs)]
    job_types = tuple(
        JobType(name, tuple(Step(((at, numbers[job * machines + at]),), family=name) for at in range(machines)))
        for job, name in enumerate(names)
    )
    rules = tuple(
        ChangeoverRule(numbers[jobs * (machines + at * jobs + before) + after], (at,), names[before], names[after])
        for at in range(machines)
        for before, after in permutations(range(jobs), 2)
    )
    shop = Shop(machines_named(f"M{at + 1}" for at in range(machines)), job_types, changeovers=rules)
    return Instance(shop, (1,) * jobs, path.stem)


def with_tiny_setups(case: Case) -> Case:
    """Return a plain case with a setup of one tick for every step, on each of its machines."""

    def set_up(job_type: JobType) -> JobType:
        steps = (replace(step, setups=tuple((machine, 1) for machine, _ in step.times)) for step in job_type.steps)
        return replace(job_type, steps=tuple(steps))

    shop = replace(case.instance.shop, job_types=tuple(map(set_up, case.instance.shop.job_types)))
    return replace(case, name=f"{case.name} with setups", instance=replace(case.instance, shop=shop))


def as_whole_orders(case: Case) -> Case:
    """Return a case in which every order moves from step to step as one batch."""
    job_types = tuple(replace(each, transfer_batch="order") for each in case.instance.shop.job_types)
    return replace(case, instance=replace(case.instance, shop=replace(case.instance.shop, job_types=job_types)))
