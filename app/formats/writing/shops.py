"""A shop as a JSON document."""

from typing import Any

from app.formats.reading.calendars import DAYS
from app.formats.writing.numbers import exact_time
from app.shop.model import Calendar, ChangeoverRule, JobType, Shift, Shop, Step


def shop_document(shop: Shop) -> dict[str, Any]:
    """Return the document that reads back as this shop. `numbers.dumps` writes it with every digit.

    A field that has its default is left out.
    """
    return given(
        name=shop.name,
        time_unit=shop.time_unit,
        time_zone=shop.time_zone,
        machines=list(shop.machine_names),
        job_types=[_job_type_document(shop, job_type) for job_type in shop.job_types],
        changeovers=[_rule_document(shop, rule) for rule in shop.changeovers] or None,
        calendars=[_calendar_document(shop, calendar) for calendar in shop.calendars] or None,
    )


def _job_type_document(shop: Shop, job_type: JobType) -> dict[str, Any]:
    return given(
        name=job_type.name,
        transfer_batch=None if job_type.transfer_batch == 1 else job_type.transfer_batch,
        operations=[_step_document(shop, step) for step in job_type.steps],
    )


def _step_document(shop: Shop, step: Step) -> dict[str, Any]:
    times, setups = (
        {shop.machine_names[machine]: exact_time(shop, ticks) for machine, ticks in pairs}
        for pairs in (step.times, step.setups)
    )
    same_on_all = setups.keys() == times.keys() and len(set(setups.values())) == 1
    return given(
        name=step.name,
        number=step.number,
        times=times,
        setup=next(iter(setups.values())) if same_on_all else setups or None,
        family=step.family,
        wait=exact_time(shop, step.wait) if step.wait else None,
        uninterrupted=step.uninterrupted or None,
    )


def _rule_document(shop: Shop, rule: ChangeoverRule) -> dict[str, Any]:
    families = {"from": rule.from_family, "to": rule.to_family}
    return given(machines=_names(shop, rule.machines), **families, time=exact_time(shop, rule.time))


def _calendar_document(shop: Shop, calendar: Calendar) -> dict[str, Any]:
    return given(
        name=calendar.name,
        machines=_names(shop, calendar.machines),
        shifts=[shift_document(shift) for shift in calendar.shifts],
        closed=[day.isoformat() for day in calendar.closed] or None,
    )


def shift_document(shift: Shift) -> dict[str, Any]:
    begins, ends = (f"{minutes // 60:02d}:{minutes % 60:02d}" for minutes in (shift.begins, shift.ends))
    return {"days": [DAYS[day] for day in shift.days], "from": begins, "to": ends}


def _names(shop: Shop, machines: tuple[int, ...] | None) -> list[str] | None:
    return None if machines is None else [shop.machine_names[machine] for machine in machines]


def given(**fields: object) -> dict[str, Any]:
    """Return the fields that are not None."""
    return {name: value for name, value in fields.items() if value is not None}
