"""Starting and stopping the server."""

import errno
import gc
import logging
import os
import signal
import socket
import sys
from collections.abc import Callable

import uvicorn

from app.api.application import create_app
from app.api.dependencies import Context
from app.api.guards import is_loopback
from app.runs.logs import configure_logging
from app.runs.service import Service
from app.settings import Settings, SettingsError
from app.store.errors import StoreError

logger = logging.getLogger(__name__)

# At shutdown, how long a request that is under way may still take.
DRAIN_SECONDS = 5
# While a thread computes, the event loop waits this long for the interpreter after each read or write, and not 5 ms.
SWITCH_SECONDS = 0.001


class StartError(Exception):
    """The server cannot start. The message says why, and what to do."""


def serve(settings: Settings, host: str = "127.0.0.1", port: int = 8000) -> None:
    """Migrate the database, start the workers, and serve until SIGTERM or Ctrl-C. Port 0 means any free port."""
    configure_logging(settings)
    with _listen(settings, host, port) as listener:
        address, port = listener.getsockname()[:2]
        try:
            service = Service(settings)
            app = create_app(settings, service, loopback_names=(host, address) if is_loopback(address) else None)
            config = uvicorn.Config(
                app,
                # httptools would drop the body of a request that offers HTTP/2, as Java's client does by default.
                http="h11",
                ws="none",
                lifespan="on",
                log_config=None,
                log_level=logging.WARNING,
                access_log=False,
                server_header=False,
                timeout_keep_alive=settings.keep_alive_seconds,
                timeout_graceful_shutdown=DRAIN_SECONDS,
            )
            server = _Server(config, app.state.context, lambda: _greet(settings, address, port))
            # Uvicorn raises a signal again once it has shut down. With these in place, that is not a second death.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, server.handle_exit)
            service.start()
        except (SettingsError, StoreError) as error:
            raise StartError(str(error)) from error
        try:
            sys.setswitchinterval(SWITCH_SECONDS)
            gc.freeze()  # or each full collection stops all requests, to walk the objects of every library
            server.run([listener])
        finally:
            service.stop()
    logger.info("Fluidshop has stopped")


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, context: Context, on_started: Callable[[], None]) -> None:
        super().__init__(config)
        self._context, self._on_started = context, on_started

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._on_started()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._context.service.stop_taking_runs()
        self._context.watcher.close()
        await super().shutdown(sockets)


def _listen(settings: Settings, host: str, port: int) -> socket.socket:
    """Take the port first: a second server that was started by mistake must not touch the first one's runs."""
    if not 0 <= port < 2**16:
        raise StartError(f"There is no port {port}. Choose one from 1 to 65535.")
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
    except (OSError, UnicodeError) as error:
        raise StartError(f'Cannot listen on "{host}": it is not an address, nor a name that has one.') from error
    family, kind, protocol, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    if not (is_loopback(str(address[0])) or settings.has_keys or settings.allow_no_auth):
        raise StartError(
            f"On {host}, anyone who can reach this machine could use the server. Set FLUIDSHOP_API_KEYS, "
            "or set FLUIDSHOP_ALLOW_NO_AUTH=true if something else guards it."
        )
    listener = None
    try:
        listener = socket.socket(family, kind, protocol)  # asyncio sets TCP_NODELAY only if the protocol is named
        if os.name == "posix":  # elsewhere this option would let two servers share a port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen()
    except OSError as error:
        if listener:
            listener.close()
        if error.errno == errno.EADDRINUSE:
            raise StartError(f"Port {port} on {host} is in use. Choose another with --port.") from error
        raise StartError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error
    return listener


def _greet(settings: Settings, address: str, port: int) -> None:
    url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
    # Printed and not logged: whatever the log level, this is how a person learns where to go.
    print(f"Fluidshop is at {url} and its API is described at {url}/docs", file=sys.stderr, flush=True)
    if not (settings.has_keys or is_loopback(address)):
        logger.warning("There are no keys: anyone who can reach %s can use the server", url)
