"""An instance that has every field of the shop floor. Time 0 is a Monday at 06:00, and the Wednesday is closed."""

from app.formats.reading.documents import read_instance
from app.shop.limits import Limits

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
DOORS = {
    "shop": {
        "time_unit": "min",
        "time_zone": "Europe/Berlin",
        "machines": ["Mill 1", "Mill 2", "Booth", "Bench"],
        "job_types": [
            {
                "name": "Door",
                "transfer_batch": 20,
                "operations": [
                    {
                        "name": "Mill",
                        "number": 10,
                        "times": {"Mill 1": 9, "Mill 2": 7.5},
                        "setup": {"Mill 1": 45, "Mill 2": 60},
                    },
                    {"name": "Paint", "times": {"Booth": 2}, "family": "white", "wait": 120, "uninterrupted": True},
                    {"name": "Pack", "times": {"Bench": 3}, "setup": 5},
                ],
            }
        ],
        "changeovers": [
            {"machines": ["Booth"], "time": 10},
            {"machines": ["Booth"], "from": "black", "to": "white", "time": 40},
        ],
        "calendars": [
            {
                "name": "Two shifts",
                "closed": ["2027-01-06"],
                "shifts": [{"days": WEEKDAYS, "from": "06:00", "to": "22:00"}],
            }
        ],
    },
    "start": "2027-01-04T06:00",
    "orders": [
        {"name": "SO-1", "job_type": "Door", "quantity": 120, "due": "2027-01-08", "weight": 2, "completed": [40, 20]},
        {"name": "SO-2", "job_type": "Door", "quantity": 300, "release": "2027-01-05T12:00", "due": "2027-01-15"},
    ],
    "set_up_for": {"Booth": "black", "Mill 1": {"job_type": "Door", "step": 1}},
    "downtime": [{"machine": "Mill 2", "from": "2027-01-05T08:00", "to": "2027-01-05T14:00"}],
    "overtime": [{"machine": "Mill 1", "from": "2027-01-09T06:00", "to": "2027-01-09T12:00"}],
}


def doors():
    return read_instance(DOORS, Limits())
