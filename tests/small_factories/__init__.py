"""One small factory for each rule. `optima.csv` has each one's least makespan, and the reason."""

import csv
import json
from pathlib import Path

from app.formats.reading.documents import read_instance
from app.shop.limits import Limits

_FOLDER = Path(__file__).parent
OPTIMA = {
    row["case"]: int(row["makespan"]) for row in csv.DictReader((_FOLDER / "optima.csv").read_text().splitlines())
}


def small_document(name):
    return json.loads((_FOLDER / f"{name}.json").read_text())


def small_factory(name):
    return read_instance(small_document(name), Limits())
