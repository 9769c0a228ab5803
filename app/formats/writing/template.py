"""The workbook to fill in: every sheet and column that a download has, with a small factory as its example."""

from datetime import date, timedelta

from app.formats.reading.tables.columns.roles import SHEETS, Kind, Role
from app.formats.writing.instance_workbook import Cells, Page, When, page_of, write_pages

_HELP = """\
Replace the example with your own data. Only Routing is needed: empty whatever else you have no use for.
Routing has a row for each step and machine. Rows with the same step are alternatives.
    Machine may also be a group from the sheet Machines. Time is for one piece or, on an oven, for one load.
    Setup is needed when the machine last worked on another Setup family or, if there is none, on another step.
    Wait passes after the step, on no machine. An Uninterrupted step does not pause over a break.
    Transfer batch is how many pieces move on together, or "order" for all of them.
    Operators are the skills that the work needs, as in "Miller: 0.5" for one who tends two machines, or "none".
    Left empty, they are those of the machine. Scrap % raises the quantities of the orders.
Orders: nothing starts before Release, nor before the orders in After are done. A Due date lasts to the day's end.
    Weight says how much being late counts. It is 1 unless given. With Firm, the due date is a deadline.
    Completed lists the pieces that have finished each step, as in "40; 20". A single number is pieces wholly done.
    "no" under Split keeps each step in one lot, and under To stock keeps other orders from consuming it.
    An order whose Status is done or cancelled is left out.
Machines: Count makes several like machines of one row. One with no Calendar follows the shifts that have none.
    One with an Oven capacity runs loads, in which the pieces' sizes add up to no more than that.
    Efficiency % divides its times. One whose Status is "down" is not used.
Changeovers: the time to change between families, on top of the setup. An empty Machines, From or To means any.
Shifts: one that ends before it begins runs into the next day. With no shifts, machines never close.
Holidays drop the shifts that begin on them. Downtime closes a machine or takes a person away, and Overtime opens.
    Dates with no time of day are whole days.
Operators and Tools: Count makes several like ones of one row. A person's own name counts as a skill.
Bill of materials: a step consumes so much of a component for each piece. With no Step, the first does.
    Orders are added for products that would go short. Other items are bought, with their Lead time from Items.
Stock is what is on hand at the start, and Receipts are what is on order.
Progress is another way to give Completed. Running says what is on a machine now.
Pins hold what is left of a step to a machine, to a start, or to both.
Settings: Start is when the plan begins. Time zone is a name such as Europe/Berlin or America/Chicago."""
# Only a download has a use for these.
_LEFT_OUT: dict[Kind, set[Role]] = {
    "routing": {"step_number"},
    "orders": {"for_order"},
    "machines": {"job_type", "step"},
    "shifts": {"operator"},
}


def template_workbook(today: date) -> bytes:
    """Return the template, whose example starts on the Monday after `today`."""
    monday = today + timedelta(7 - today.weekday())

    def day(number: int, clock: str = "") -> When:
        return When(f"{monday + timedelta(number)}{clock and 'T'}{clock}")

    # A row has its cells in the order of its sheet's columns.
    example: dict[Kind, list[list[object]]] = {
        "routing": [
            ["Door", 10, "Mill", "Mill 1", 9, 45, None, None, None, 20, None, None, "Door jig"],
            ["Door", 10, "Mill", "Mill 2", 7.5, 60],
            ["Door", 20, "Paint", "Booth", 2, None, "white", 120, "yes"],
            ["Door", 30, "Pack", "Bench", 3, 5],
            ["Shelf", 10, "Mill", "Mills", 4, 30, None, None, None, 25],
            ["Shelf", 20, "Paint", "Booth", 1.5, None, "black", 120, "yes"],
            ["Shelf", 30, "Pack", "Bench", 2, 5],
            ["Handle", 10, "Dry", "Kiln", 180, 15, None, None, None, None, None, None, None, 0.5],
        ],
        "orders": [
            ["SO-1", "Door", 120, None, day(1), 2, "40; 20"],
            ["SO-2", "Shelf", 300, day(0, "12:00"), day(3)],
            ["WO-3", "Handle", 100],
        ],
        "machines": [
            ["Mill 1", "Mills", None, None, None, "Miller: 0.5"],
            ["Mill 2", "Mills", None, None, None, "Miller: 0.5"],
            ["Booth", None, None, None, "black"],
            ["Bench", None, 2, "Day shift", None, "Packer"],
            ["Kiln", None, None, None, None, None, None, 50],
        ],
        "changeovers": [["Booth", None, None, 10], ["Booth", "black", "white", 40]],
        "shifts": [
            [None, "Mon-Fri", "06:00", "22:00"],
            ["Day shift", "Mon-Fri", "07:00", "12:00"],
            ["Day shift", "Mon-Fri", "12:30", "16:00"],
        ],
        "holidays": [[day(4)]],
        "downtime": [["Mill 2", None, day(1, "08:00"), day(1, "14:00")], [None, "Packer 2", day(2), day(2)]],
        "overtime": [["Booth", None, day(5, "06:00"), day(5, "12:00")]],
        "operators": [["E01", None, "Miller; Packer"], ["Packer", 2, None, "Day shift"]],
        "tools": [["Door jig", 2]],
        "bom": [["Door", 30, "Handle", 1], ["Door", 30, "Hinge", 2]],
        "items": [["Hinge", 7200]],
        "stock": [["Handle", 20], ["Hinge", 200]],
        "receipts": [["PO-7", "Hinge", 400, day(1)]],
        "settings": [["Name"], ["Start", day(0, "06:00")], ["Time zone"], ["Time unit", "min"]],
    }
    pages = [Page("Help", ["Fluidshop: how to fill in this workbook"], [[line] for line in _HELP.splitlines()])]
    for kind, sheet in SHEETS.items():
        roles = [role for role in sheet.titles if role not in _LEFT_OUT.get(kind, ())]
        records: list[Cells] = [dict(zip(roles, row, strict=False)) for row in example.get(kind, ())]
        pages.append(page_of(kind, records, "min", roles))
    return write_pages(pages)
