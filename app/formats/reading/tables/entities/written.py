"""A job type once it is in the document, for the tables that name its steps or add to them."""

from typing import Any, NamedTuple

from app.formats.reading.messages import listed, quoted
from app.formats.reading.tables.cells.step_numbers import is_step_number, without_prefix
from app.formats.reading.tables.columns.evidence import rough_number
from app.formats.reading.tables.entities.records import Record
from app.formats.reading.tables.entities.steps import RouteStep


class Written(NamedTuple):
    """A job type in the document, with the product and the route that it comes from."""

    at: int  # its place in the document's list
    fields: dict[str, Any]
    product: str
    route: list[RouteStep]

    def position(self, record: Record) -> int:
        """Return the step, from 0, that a row names by its number, else by its name, else by its position."""
        cell = record.key("step")
        for keys in ([step.key for step in self.route], [step.name for step in self.route]):
            found = [at for at, key in enumerate(keys) if key and _step_key(key) == _step_key(cell)]
            if len(found) == 1:
                return found[0]
        numbered = any(step.key and is_step_number(step.key) for step in self.route)
        if not numbered and cell.isascii() and cell.isdigit() and 0 < int(cell[:9]) <= len(self.route):
            return int(cell) - 1
        known = listed([step.key or step.name or str(at) for at, step in enumerate(self.route, 1)])
        text = f"{quoted(self.product)} has no single step {quoted(cell)}. Its steps are {known}"
        raise record.place("step").error("invalid_value", text)

    def path(self, step: int, key: str) -> str:
        return f"shop.job_types[{self.at}].operations[{step}].{key}"


def _step_key(cell: str) -> object:
    """Return what is equal for "0010", "10" and "Op 10"."""
    return cell.casefold() if (number := rough_number(without_prefix(cell))) is None else number
