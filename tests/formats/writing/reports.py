"""Schedules to write, made without any solver."""

from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np

from app.formats.writing.exports import Report, Selection, export
from app.shop.model import Calendar, Instance, JobType, Shift, Shop, Step
from app.shop.orders import Moment, Order
from app.shop.resources import machines_named
from app.shop.schedule import Schedule

ODD_NAMES = [
    "=1+1",
    "+SUM(A1)",
    "-2",
    "@cmd",
    "{=1+1}",
    "<b>&amp;</b>",
    "<r><t>x</t></r>",
    "]]></text><script>alert(1)</script>",
    'say "a, b"; c',
    "two\r\nlines",
    "bell\x07\x1b",
    "_x0041_",
    " padded ",
    "007",
    "http://example.invalid/",
    "Fräse 铣床 🔧",
    "../..\\up",
]


def bracket_line():
    """Two brackets are cut (4) and milled (7.5). A pin is cut (0.25) and then looked at on the mill, in no time."""
    job_types = (
        JobType("Bracket", (Step(((0, 400),), "Cut"), Step(((1, 750),), "Mill"))),
        JobType("Not ordered", (Step(((2, 100),)),)),
        JobType("Pin", (Step(((0, 25),)), Step(((1, 0),), "Look"))),
    )
    shop = Shop(machines_named(["Saw", "Mill", "Idle"]), job_types, decimals=2, name="Bracket line", time_unit="min")
    columns = [[0, 1, 0, 1, 0, 1], [0, 400, 400, 1150, 800, 825], [400, 1150, 800, 1900, 825, 825]]
    return Report(Instance(shop, (2, 0, 1)), Schedule(*np.array(columns)), 15.0, Decimal(19), "fifo")


def doors():
    """Three doors, over the weekend on which the clocks go forward. The unit is an hour, and a tick 20 minutes.

    The shop is open on Friday from time 0, at noon, until tick 6, and on Monday from 06:00, which is tick 195.
    A door is milled (3 ticks, after a setup of 3) and painted (1), and dries (3). SO-1 is due at tick 202.
    """
    steps = Step(((0, 3),), "Mill", setups=((0, 3),), number="0010"), Step(((1, 1),), "Paint", wait=3)
    days = Calendar("Days", (Shift((0, 1, 2, 3, 4), 6 * 60, 14 * 60),))
    fields = {"time_unit": "h", "time_zone": "Europe/Berlin", "calendars": (days,), "subdivision": 3}
    shop = Shop(machines_named(["Mill", "Booth"]), (JobType("Door", steps),), name="Doors", **fields)
    orders = Order("SO-1", 0, 2, due=Moment(202)), Order("SO-2", 0, 1, release=Moment(1), due=Moment(210))
    instance = Instance(
        shop, (3,), given_orders=orders, start=datetime(2027, 3, 26, 12, tzinfo=ZoneInfo(shop.time_zone))
    )
    rows = [(0, 3, 6), (1, 195, 196), (0, 196, 199), (1, 204, 205), (0, 199, 202), (1, 202, 203)]
    return Report(instance, Schedule(*np.array(rows).T), 60.0)


def named(name):
    """One operation, with this name for everything."""
    shop = Shop(machines_named([name]), (JobType(name, (Step(((0, 5),), name),)),), name=name)
    return one_after_another(Instance(shop, (1,)))


def one_after_another(instance):
    """Each operation on its first machine, and only one at a time in the whole shop. This is quick at any size."""
    routes = [np.tile([step.times[0] for step in job_type.steps], (copies, 1)) for job_type, copies in instance.demand]
    machine, time = np.concatenate(routes).T
    end = np.cumsum(time)
    return Report(instance, Schedule(machine, end - time, end), 0.0)


def report_of(instance):
    """Each operation on its first machine, as soon as that and its own copy allow."""
    free, rows = [0] * len(instance.shop.machines), []
    for job_type, copies in instance.demand:
        for _ in range(copies):
            ready = 0
            for step in job_type.steps:
                machine, time = step.times[0]
                start = max(ready, free[machine])
                ready = free[machine] = start + time
                rows.append((machine, start, ready))
    return Report(instance, Schedule(*np.array(rows, np.int64).reshape(-1, 3).T), 0.0)


def written(report, export_format, **filters):
    return b"".join(export(report, export_format, Selection(**filters)).pieces)
