"""Times of day as people write them."""

import re

from app.formats.reading.tables.files.sheets import Duration

_CLOCK = re.compile(r"(\d\d?)(?:[:h.] ?(\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?|uhr|h)?", re.I | re.A)


def time_of_day(cell: str) -> int | None:
    """Return the seconds after midnight of "06:00", "6 pm", "6h30" or a workbook's time, or None."""
    if isinstance(cell, Duration):
        return round(cell.seconds) if 0 <= cell.seconds <= 86_400 else None
    if not (found := _CLOCK.fullmatch(cell)):
        return None
    hour, minute, second = int(found[1]), int(found[2] or 0), float((found[3] or "0").replace(",", "."))
    if found[4]:
        hour = hour % 12 + 12 * (found[4].lower() == "p") if hour <= 12 else 99
    seconds = 3600 * hour + 60 * minute + round(second)
    return seconds if seconds <= 86_400 and minute < 60 and second < 60 else None


def clock_text(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + f":{seconds % 60:02}" * bool(seconds % 60)
