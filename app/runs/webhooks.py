"""Sends the outbox's events, signed as the Standard Webhooks specification says. Every server does this."""

import asyncio
import base64
import hmac
import logging
import random
import ssl
import time
from collections.abc import Sequence
from contextlib import suppress
from http import HTTPStatus

import httpx

from app.runs.background import BackgroundTask
from app.store.errors import StorageUnavailableError
from app.store.outbox import Delivery, Outbox

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.25
# An event whose sender is killed goes out again this long after its receiver's time would have run out.
LEASE_MARGIN_SECONDS = 3
LONGEST_PAUSE_SECONDS, LONGEST_RETRY_AFTER_SECONDS = 600, 3_600
GIVE_UP_SECONDS = 86_400


def signed_headers(event_id: str, payload: bytes, keys: Sequence[bytes]) -> dict[str, str]:
    """Return the specification's three headers for an attempt made now, with a signature by each key."""
    timestamp = str(int(time.time()))
    content = f"{event_id}.{timestamp}.".encode() + payload
    signatures = (f"v1,{base64.b64encode(hmac.digest(key, content, 'sha256')).decode()}" for key in keys)
    return {"webhook-id": event_id, "webhook-timestamp": timestamp, "webhook-signature": " ".join(signatures)}


def pause_after(attempt: int, retry_after: str = "") -> float:
    """Return the seconds until the next attempt: exponential backoff with jitter, or what the receiver asked for."""
    backoff = min(2.0 ** min(attempt - 1, 20), LONGEST_PAUSE_SECONDS) * random.uniform(0.8, 1)
    asked = float(retry_after) if retry_after.isdecimal() else 0
    return max(backoff, min(asked, LONGEST_RETRY_AFTER_SECONDS))


class WebhookSender(BackgroundTask):
    """Each address has a task of its own, so a receiver that never answers delays only its own events."""

    def __init__(self, outbox: Outbox, keys: Sequence[bytes], timeout_seconds: float) -> None:
        super().__init__("webhooks")
        self._outbox, self._keys, self._timeout = outbox, keys, timeout_seconds

    def _work(self) -> None:
        if self._outbox.urls:
            asyncio.run(self._send_until_stopped())

    async def _send_until_stopped(self) -> None:
        trusted = ssl.create_default_context()  # the system's authorities, or those of SSL_CERT_FILE
        async with httpx.AsyncClient(verify=trusted, trust_env=False, follow_redirects=False, timeout=None) as client:
            with suppress(StorageUnavailableError):
                await asyncio.to_thread(self._outbox.remove_unaddressed, GIVE_UP_SECONDS)
            tasks = [asyncio.create_task(self._serve(client, url)) for url in self._outbox.urls]
            while not self._stopping.is_set():
                await asyncio.sleep(POLL_SECONDS)
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    async def _serve(self, client: httpx.AsyncClient, url: str) -> None:
        while not self._stopping.is_set():
            try:
                if delivery := await asyncio.to_thread(self._outbox.claim, url, self._timeout + LEASE_MARGIN_SECONDS):
                    await self._attempt(client, delivery)
                    continue
            except StorageUnavailableError:
                pass  # recovery says so in the log
            except Exception:  # nothing else would send these events, so this task outlives any fault
                logger.exception("Could not send a webhook")
            await asyncio.sleep(POLL_SECONDS)

    async def _attempt(self, client: httpx.AsyncClient, delivery: Delivery) -> None:
        """Send an event once. The log names an address by its place in the setting, since it may hold a secret."""
        status, retry_after = None, ""
        try:
            answer = await self._post(client, delivery)
            status, retry_after = answer.status_code, answer.headers.get("retry-after", "")
            if answer.is_success:
                return await asyncio.to_thread(self._outbox.remove, delivery)
            failure = f"answered {status}"
        except TimeoutError:
            failure = f"did not answer in {self._timeout:g} s"
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            failure = f"could not be reached ({type(error).__name__})"
        said = f"webhook={delivery.id} attempt {delivery.attempt}: address {self._outbox.urls.index(delivery.url) + 1}"
        if status == HTTPStatus.GONE or delivery.age >= GIVE_UP_SECONDS:
            logger.error("%s %s. The event is given up", said, failure)
            return await asyncio.to_thread(self._outbox.remove, delivery)
        pause = pause_after(delivery.attempt, retry_after)
        logger.warning("%s %s. The next is in %.0f s", said, failure, pause)
        return await asyncio.to_thread(self._outbox.retry, delivery, pause)

    async def _post(self, client: httpx.AsyncClient, delivery: Delivery) -> httpx.Response:
        """Return the answer's status and headers. Its body is never read, so it cannot be too large or too slow."""
        payload = delivery.payload.encode()
        headers = {"content-type": "application/json", **signed_headers(delivery.id, payload, self._keys)}
        async with (
            asyncio.timeout(self._timeout),
            client.stream("POST", delivery.url, content=payload, headers=headers) as answer,
        ):
            return answer
