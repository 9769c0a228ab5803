"""Templates: how many of a batch's operations each machine does, so that the largest load is small."""

import hashlib
import threading
from collections import OrderedDict

import numpy as np

from app.fluid.lp import solve_fluid
from app.fluid.rounding import round_amounts
from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop, with_copies
from app.solvers.control import Control
from app.solvers.tctr.levelling import level_loads
from app.solvers.tctr.options import TctrOptions


class TemplateCache:
    """The templates that were used last, up to a number of bytes."""

    ENTRY_BYTES = 400  # what a key and an array cost beside the counts

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._bytes = 0
        self._templates: OrderedDict[bytes, Ints] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: bytes) -> Ints | None:
        with self._lock:
            if key in self._templates:
                self._templates.move_to_end(key)
            return self._templates.get(key)

    def put(self, key: bytes, template: Ints) -> None:
        with self._lock:
            if key not in self._templates:
                self._templates[key] = template
                self._bytes += template.nbytes + self.ENTRY_BYTES
            while self._bytes > self._max_bytes:
                self._bytes -= self._templates.popitem(last=False)[1].nbytes + self.ENTRY_BYTES

    def clear(self) -> None:
        with self._lock:
            self._templates.clear()
            self._bytes = 0


CACHE = TemplateCache(max_bytes=32 * 2**20)


class Templates:
    """Makes the templates of one run. A key holds all that its template depends on, but for CP-SAT's clock."""

    def __init__(self, options: TctrOptions, control: Control) -> None:
        self._options, self._control = options, control
        self._allocations: dict[bytes, Floats] = {}

    def of(self, batch: FlatShop) -> Ints:
        """Return the counts by option, for a shop whose demand is one batch."""
        key = self._key(batch)
        template = CACHE.get(key)
        if template is None:
            template = self._solve(batch)
            # The end of the run may have cut CP-SAT short, and another run would then have found a better template.
            if not self._control.should_stop():
                CACHE.put(key, template)
        return template

    def _key(self, batch: FlatShop) -> bytes:
        by_cp_sat = self._options.template_solver == "cp-sat"
        solver = (self._options.template_time_limit, self._control.seed) if by_cp_sat else None
        digest = hashlib.sha256(repr((solver, batch.machine_count, batch.step_count)).encode())
        for column in (batch.first_option, batch.copies, batch.machine, batch.time):
            digest.update(column.tobytes())
        return digest.digest()

    def _solve(self, batch: FlatShop) -> Ints:
        if len(batch.step) == batch.step_count:
            return batch.copies
        if self._options.template_solver == "cp-sat":
            from app.solvers.tctr.integer_model import solve_template  # OR-Tools is slow to import

            template = solve_template(batch, self._options.template_time_limit, self._control)
            if template is not None:
                return template
        return self._round(batch)

    def _round(self, batch: FlatShop) -> Ints:
        # Batches in the same proportions share one LP.
        proportions = batch.copies // np.gcd.reduce(batch.copies)
        key = proportions.tobytes()
        if key not in self._allocations:
            self._allocations[key] = solve_fluid(with_copies(batch, proportions)).amounts
        template = round_amounts(batch, self._allocations[key], batch.copies)
        level_loads(batch, template)
        return template
