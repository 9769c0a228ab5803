"""The workbook to fill in: every sheet and column that an import knows, with a small factory as its example."""

from collections.abc import Sequence
from datetime import date, timedelta

from app.formats.writing.instance_workbook import Page, When, write_pages

_HELP = """\
Replace the example with your own data. Only Routing is needed: empty whatever else you have no use for.
Routing has a row for each step and machine. Rows with the same step are alternatives.
    Machine may also be a group from the sheet Machines. Time is for one piece.
    Setup is needed when the machine last worked on another Setup family or, if there is none, on another step.
    Wait passes after the step, on no machine. An Uninterrupted step does not pause over a break.
    Transfer batch is how many pieces move on together, or "order" for all of them.
Orders: nothing starts before Release. A Due with no time of day means the end of that day.
    Weight says how much being late counts. It is 1 unless given.
    Completed lists the pieces that have finished each step, as in "40; 20". A single number is pieces wholly done.
Machines: Count makes several like machines of one row. One with no Calendar follows the shifts that have none.
Changeovers: the time to change between families, on top of the setup. An empty Machines, From or To means any.
Shifts: one that ends before it begins runs into the next day. With no shifts, machines never close.
Holidays drop the shifts that begin on them. Downtime closes a machine, and Overtime opens it.
Settings: Start is when the plan begins. Time zone is a name such as Europe/Berlin or America/Chicago."""


def template_workbook(today: date) -> bytes:
    """Return the template, whose example starts on the Monday after `today`."""
    monday = today + timedelta(7 - today.weekday())

    def day(number: int, clock: str = "") -> When:
        return When(f"{monday + timedelta(number)}{clock and 'T'}{clock}")

    return write_pages(
        [
            _page("Help", ["Fluidshop: how to fill in this workbook"], *([line] for line in _HELP.splitlines())),
            _page(
                "Routing",
                [
                    "Product",
                    "Step",
                    "Operation",
                    "Machine",
                    "Time (min)",
                    "Setup (min)",
                    "Setup family",
                    "Wait (min)",
                    "Uninterrupted",
                    "Transfer batch",
                ],
                ["Door", 10, "Mill", "Mill 1", 9, 45, None, None, None, 20],
                ["Door", 10, "Mill", "Mill 2", 7.5, 60],
                ["Door", 20, "Paint", "Booth", 2, None, "white", 120, "yes"],
                ["Door", 30, "Pack", "Bench", 3, 5],
                ["Shelf", 10, "Mill", "Mills", 4, 30, None, None, None, 25],
                ["Shelf", 20, "Paint", "Booth", 1.5, None, "black", 120, "yes"],
                ["Shelf", 30, "Pack", "Bench", 2, 5],
            ),
            _page(
                "Orders",
                ["Order", "Product", "Quantity", "Release", "Due", "Weight", "Completed"],
                ["SO-1", "Door", 120, None, day(1), 2, "40; 20"],
                ["SO-2", "Shelf", 300, None, day(3)],
                ["SO-3", "Door", 200, day(1, "12:00"), day(7)],
            ),
            _page(
                "Machines",
                ["Machine", "Group", "Count", "Calendar", "Set up for"],
                ["Mill 1", "Mills"],
                ["Mill 2", "Mills"],
                ["Booth", None, None, None, "black"],
                ["Bench", None, 2, "Day shift"],
            ),
            _page(
                "Changeovers",
                ["Machines", "From", "To", "Time (min)"],
                ["Booth", None, None, 10],
                ["Booth", "black", "white", 40],
            ),
            _page(
                "Shifts",
                ["Calendar", "Days", "From", "To"],
                [None, "Mon-Fri", "06:00", "22:00"],
                ["Day shift", "Mon-Fri", "07:00", "12:00"],
                ["Day shift", "Mon-Fri", "12:30", "16:00"],
            ),
            _page("Holidays", ["Date", "Calendar"], [day(4)]),
            _page("Downtime", ["Machine", "From", "To"], ["Mill 2", day(1, "08:00"), day(1, "14:00")]),
            _page("Overtime", ["Machine", "From", "To"], ["Mill 1", day(5, "06:00"), day(5, "12:00")]),
            _page(
                "Settings",
                ["Setting", "Value"],
                ["Name", None],
                ["Start", day(0, "06:00")],
                ["Time zone", None],
                ["Time unit", "min"],
            ),
        ]
    )


def _page(name: str, titles: list[str], *rows: Sequence[object]) -> Page:
    return Page(name, titles, [dict(zip(titles, row, strict=False)) for row in rows])
