"""Conditional requests (RFC 9110) on a published plan."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header
from starlette.responses import Response

from app.store.plans import PlanRecord


def etag_of(plan: PlanRecord) -> dict[str, str]:
    """Return the header. It changes with each publication, and differs for a plan that was deleted and made again."""
    return {"ETag": f'"{plan.version}-{plan.id[:8]}"'}


@dataclass(frozen=True)
class Conditions:
    if_match: str | None = None
    if_none_match: str | None = None

    def hold(self, plan: PlanRecord | None) -> bool:
        """Tell whether the request may change a plan that is in this state."""
        return (self.if_match is None or _matches(self.if_match, plan)) and not _matches(self.if_none_match, plan)

    def not_modified(self, plan: PlanRecord) -> Response | None:
        """Return a 304 if the client has this version already."""
        return Response(status_code=304, headers=etag_of(plan)) if _matches(self.if_none_match, plan) else None


def _matches(header: str | None, plan: PlanRecord | None) -> bool:
    """A weak tag counts too: a proxy that compresses an answer weakens its tag, and the version is still the same."""
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in (header or "").split(",")}
    return plan is not None and not tags.isdisjoint({"*", etag_of(plan)["ETag"].strip('"')})


async def _for_writing(
    if_match: Annotated[str | None, Header(alias="If-Match", description="Only if this is still its `ETag`.")] = None,
    if_none_match: Annotated[
        str | None, Header(alias="If-None-Match", description="With `*`, only if there is no such plan yet.")
    ] = None,
) -> Conditions:
    return Conditions(if_match, if_none_match)


async def _for_reading(
    if_none_match: Annotated[
        str | None, Header(alias="If-None-Match", description="Answer 304 while this is its `ETag`.")
    ] = None,
) -> Conditions:
    return Conditions(None, if_none_match)


WriteConditions = Annotated[Conditions, Depends(_for_writing)]
ReadConditions = Annotated[Conditions, Depends(_for_reading)]
