"""Celery on Redis. A message only tells the workers of a run at once: the table is the queue, and they read it too."""

import queue
import threading
import time
from typing import Any

from app.runs.broker_url import BrokerUrl
from app.runs.logs import RunLog
from app.settings import PREFIX, Settings, SettingsError

TASK = "fluidshop.solve"
SOCKET_SECONDS = 5
RETRY_SECONDS = 1.0


def celery_app(settings: Settings) -> Any:
    try:
        import redis  # noqa: F401  # or Celery would fail only at its first message
        from celery import Celery
    except ImportError:
        raise SettingsError(
            f'{PREFIX}BROKER_URL: a broker needs the extra "celery". In a clone: pip install ".[celery]"'
        ) from None
    broker = BrokerUrl.read(settings.broker_url or "")
    app = Celery("fluidshop", set_as_current=False, fixups=[])
    app.conf.update(
        # Given apart, these two are not overridden by another application's CELERY_BROKER_URL.
        broker_read_url=";".join(broker.urls),
        broker_write_url=";".join(broker.urls),
        broker_use_ssl=broker.tls or False,
        broker_transport_options={
            "global_keyprefix": f"{settings.broker_queue}:",
            "socket_connect_timeout": SOCKET_SECONDS,
            "socket_timeout": SOCKET_SECONDS,
            "socket_keepalive": True,
            **broker.transport_options,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_default_queue=settings.broker_queue,
        task_ignore_result=True,
        task_publish_retry=False,
        # A message that comes again, after a lost worker or Redis's visibility timeout, finds its run claimed.
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        worker_prefetch_multiplier=1,
        # The lease is in the table, so a run goes on while Redis is away.
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        accept_content=["json"],
    )
    try:
        app.connection_for_write().release()  # this does not connect
    except Exception as error:
        raise SettingsError(f"{PREFIX}BROKER_URL: Celery cannot use this URL ({type(error).__name__}).") from None
    return app


class Publisher:
    """Sends from a thread of its own, so that a broker that is slow or down never holds up a request."""

    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings)
        self._run_ids: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="publisher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._run_ids.put(None)
        if self._thread.is_alive():
            self._thread.join(RETRY_SECONDS)

    def publish(self, run_id: str) -> None:
        self._run_ids.put(run_id)

    def _work(self) -> None:
        while True:
            with self._app.connection_for_write(transport_options={"max_retries": 0}) as connection:
                if not self._send_until_failure(connection):
                    return

    def _send_until_failure(self, connection: Any) -> bool:
        """Return False at a stop. What is not sent is dropped, since the workers find those runs in the table."""
        while run_id := self._run_ids.get():
            try:
                self._app.send_task(TASK, [run_id], connection=connection, ignore_result=True)
            except Exception as error:
                RunLog(run_id).warning("the broker did not take it, so a worker will find it in the table: %s", error)
                connection.collect()
                time.sleep(RETRY_SECONDS)
                return all(self._run_ids.get() for _ in range(self._run_ids.qsize()))
        return False
