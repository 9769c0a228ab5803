"""Compare our cases and their fluid bounds with a table made elsewhere."""

import csv
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.harness.results import Outcome
from benchmarks.instances.cases import Case

COLUMNS = ("instance", "profile", "multiplicities", "fluid_bound")
TOLERANCE = 1e-6  # a table has six decimal places

Expected = dict[tuple[str, str], tuple[tuple[int, ...], float]]


def read_expected(path: Path) -> Expected:
    """Return the multiplicities and the fluid bound of each base instance and profile."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file, restval="")
        if missing := [column for column in COLUMNS if column not in (rows.fieldnames or ())]:
            raise ValueError(f'{path} has no column "{missing[0]}".')
        try:
            return {
                (base, profile): (tuple(map(int, counts.split())), float(bound))
                for base, profile, counts, bound in ([row[column] for column in COLUMNS] for row in rows)
            }
        except ValueError as error:
            raise ValueError(f"{path}, line {rows.line_num}: {error}.") from None


def differences(expected: Expected, cases: Sequence[Case], outcomes: Sequence[Outcome]) -> Iterator[str]:
    for case, outcome in zip(cases, outcomes, strict=True):
        if (case.base, case.profile) not in expected:
            yield f"{case.name} is not in the table."
            continue
        counts, bound = expected[case.base, case.profile]
        ours = outcome.fluid_bound / case.instance.shop.ticks_per_unit
        if counts != case.instance.multiplicities:
            yield f"{case.name} has the multiplicities {case.instance.multiplicities}, and the table {counts}."
        elif not math.isclose(ours, bound, rel_tol=1e-10, abs_tol=TOLERANCE):
            yield f"{case.name} has the fluid bound {ours}, and the table {bound}."
