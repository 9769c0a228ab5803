"""Why the store refuses. Each `code` is stable, and each message is fit to show to a client."""

from typing import ClassVar


class StoreError(Exception):
    code: ClassVar[str]


class NotFoundError(StoreError):
    code = "not_found"

    def __init__(self, kind: str, id: str, key: str = "id") -> None:
        super().__init__(f"There is no {kind} with the {key} {id[:100]!r}.")
        self.kind = kind


class InUseError(StoreError):
    """Something else refers to what was to be deleted."""

    code = "in_use"


class NoScheduleYetError(StoreError):
    code = "no_schedule_yet"


class RunNotEndedError(StoreError):
    code = "run_not_ended"


class StalePlanError(StoreError):
    """A published plan is not in the state that a request made its condition."""

    code = "stale_plan"


class QueueFullError(StoreError):
    code = "queue_full"


class KeyReusedError(StoreError):
    """An idempotency key came again with another request."""

    code = "idempotency_key_reused"


class StorageUnavailableError(StoreError):
    """The database is down, locked or full. Nothing was half stored, and the same call may work later."""

    code = "storage_unavailable"


class UnknownFormatError(StoreError):
    """The data was stored by a later version of Fluidshop."""

    code = "unknown_stored_format"
