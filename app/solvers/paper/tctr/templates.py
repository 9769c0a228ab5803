"""Templates: how many of a part set's operations each machine does, so that the largest load is small."""

import hashlib
import threading
from collections import OrderedDict

import numpy as np

from app.fluid.lp import solve_fluid
from app.fluid.rounding import round_amounts
from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop, with_copies
from app.solvers.control import Control
from app.solvers.paper.tctr.levelling import level_loads
from app.solvers.paper.tctr.options import TctrOptions


class TemplateCache:
    """The templates that were used last, up to a number of bytes."""

    ENTRY_BYTES = 400  # what a key and an array cost beside the counts

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._bytes = 0
        self._templates: OrderedDict[bytes, Ints] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: bytes) -> Ints | None:
        """Return the template with this key, if it is held."""
        with self._lock:
            if key in self._templates:
                self._templates.move_to_end(key)
            return self._templates.get(key)

    def put(self, key: bytes, template: Ints) -> None:
        """Keep a template, and drop the least recently used ones that no longer fit."""
        with self._lock:
            if key not in self._templates:
                self._templates[key] = template
                self._bytes += template.nbytes + self.ENTRY_BYTES
            while self._bytes > self._max_bytes:
                self._bytes -= self._templates.popitem(last=False)[1].nbytes + self.ENTRY_BYTES

    def clear(self) -> None:
        """Drop every template."""
        with self._lock:
            self._templates.clear()
            self._bytes = 0


CACHE = TemplateCache(max_bytes=32 * 2**20)


class Templates:
    """Makes the templates of one run. A key holds all that its template depends on, but for CP-SAT's clock."""

    def __init__(self, options: TctrOptions, control: Control) -> None:
        self._options, self._control = options, control
        self._allocations: dict[bytes, Floats] = {}

    def of(self, part_set: FlatShop) -> Ints:
        """Return the counts by option, for a shop whose demand is one part set."""
        key = self._key(part_set)
        template = CACHE.get(key)
        if template is None:
            template = self._solve(part_set)
            # The end of the run may have cut CP-SAT short, and another run would then have found a better template.
            if not self._control.should_stop():
                CACHE.put(key, template)
        return template

    def _key(self, part_set: FlatShop) -> bytes:
        by_cp_sat = self._options.template_solver == "cp-sat"
        solver = (self._options.template_time_limit, self._control.seed) if by_cp_sat else None
        digest = hashlib.sha256(repr((solver, part_set.machine_count, part_set.step_count)).encode())
        for column in (part_set.first_option, part_set.copies, part_set.machine, part_set.time):
            digest.update(column.tobytes())
        return digest.digest()

    def _solve(self, part_set: FlatShop) -> Ints:
        if len(part_set.step) == part_set.step_count:
            return part_set.copies
        if self._options.template_solver == "cp-sat":
            from app.solvers.paper.tctr.integer_model import solve_template  # OR-Tools is slow to import

            template = solve_template(part_set, self._options.template_time_limit, self._control)
            if template is not None:
                return template
        return self._round(part_set)

    def _round(self, part_set: FlatShop) -> Ints:
        # Batches in the same proportions share one LP.
        proportions = part_set.copies // np.gcd.reduce(part_set.copies)
        key = proportions.tobytes()
        if key not in self._allocations:
            self._allocations[key] = solve_fluid(with_copies(part_set, proportions)).amounts
        template = round_amounts(part_set, self._allocations[key], part_set.copies)
        level_loads(part_set, template)
        return template
