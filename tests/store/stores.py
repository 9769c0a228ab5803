"""The parts of the store on one database, and made-up schedules to put in it."""

import numpy as np
from sqlalchemy import func, select

from app.shop.schedule import Schedule
from app.store.catalogue import Catalogue
from app.store.packing import pack_schedule
from app.store.queue import Queue
from app.store.records import Found, Mark, NewInstance, Parameters
from app.store.runs import Runs
from app.store.tables import metadata
from app.store.transitions import MOST_ATTEMPTS
from tests.shops import controlled

PARAMETERS = Parameters(2.0, 0, {})
NEW = NewInstance(controlled(), 1260.0)


class Store:
    def __init__(self, database):
        self.database, self.catalogue = database, Catalogue(database)
        self.runs, self.queue = Runs(database, max_queued=1000), Queue(database, lease_seconds=600)
        self.expiring = Queue(database, lease_seconds=-1)

    def submit(self, instance=NEW, method="fifo", idempotency=None):
        return self.runs.add(instance, method, PARAMETERS, idempotency).run

    def claim(self, run_id=None):
        return self.queue.claim(run_id, MOST_ATTEMPTS)

    def finish(self, claim, schedule):
        return self.queue.change(claim, lambda run: (run.keep(schedule), run.end()))

    def history(self, run_id):
        return [event.makespan or event.status for event in self.runs.events(run_id)]

    def row_counts(self):
        """The tables that hold anything of a user's."""
        with self.database.reading() as connection:
            counts = {
                name: connection.scalar(select(func.count()).select_from(table))
                for name, table in metadata.tables.items()
                if name not in ("totals", "solve_times")
            }
        return {name: count for name, count in counts.items() if count}


def found(makespan, lower_bound=1260, earlier=()):
    schedule = Schedule(np.array([0]), np.array([0]), np.array([makespan]))
    marks = [Mark(each, lower_bound, 0.1) for each in earlier]
    return Found(pack_schedule(schedule), Mark(makespan, lower_bound, 0.5), {"of": makespan}, marks)
