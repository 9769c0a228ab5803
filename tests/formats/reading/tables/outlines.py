"""An instance in a line of text, so that a test can state a table's right reading beside the table."""

from app.formats.reading.files import File, read_files
from app.formats.reading.tables.mapping.document import ImportOptions
from app.shop.limits import Limits


def outline(instance):
    """Return such as "min A×10: Saw 2 > Mill 9+30|Lathe 7; B×5: …", where +30 is a setup and ~5 a wait."""
    shop = instance.shop

    def option(step, machine, ticks):
        setup = dict(step.setups).get(machine)
        return f"{shop.machine_names[machine]} {shop.to_decimal(ticks)}" + (
            f"+{shop.to_decimal(setup)}" if setup else ""
        )

    def text(step):
        wait = f" ~{shop.to_decimal(step.wait)}" if step.wait else ""
        return "|".join(sorted(option(step, *each) for each in step.times)) + wait

    routes = (f"{each.name}×{copies}: {' > '.join(map(text, each.steps))}" for each, copies in instance.demand)
    return f"{shop.time_unit or ''} {'; '.join(routes)}".strip()


def imported(*tables, copies=None, **choices):
    """Return the instance and the reading of one table, or of several that are each a (file name, text)."""
    named = [(None, each) if isinstance(each, str | bytes) else each for each in tables]
    files = [File(data.encode() if isinstance(data, str) else data, name) for name, data in named]
    return read_files(files, Limits(), copies=copies, tables=ImportOptions.of(**choices))
