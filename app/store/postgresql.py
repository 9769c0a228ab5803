"""Connections to PostgreSQL. They keep no state between transactions, so a pooler such as PgBouncer may share them."""

import math
import re
from urllib.parse import unquote

from sqlalchemy import URL, Connection, Engine, create_engine, exc, make_url

from app.settings import SettingsError

KEPT_CONNECTIONS, MOST_CONNECTIONS = 8, 20
# PostgreSQL ends the transaction of a client that stays silent in it for so many timeouts, and so frees its locks.
SILENT_TIMEOUTS = 4

_URL = re.compile(r"(?P<before>[^/]*//(?:[^:/]*(?::[^@]*)?@)?)(?P<hosts>[^/?]*)(?P<after>.*)", re.DOTALL)
_HOST = re.compile(r"(?:\[(?P<ipv6>[^]]+)\]|(?P<name>[^:@]*))(?::(?P<port>\d*))?")


def read_url(url: str) -> URL:
    """Read SQLAlchemy's form of a URL, and libpq's: a list of hosts, or a socket's folder in place of one."""
    parts = _URL.fullmatch(url)
    hosts = [_HOST.fullmatch(host) for host in parts["hosts"].split(",")] if parts else []
    if not parts or not all(hosts):
        raise ValueError("The hosts cannot be read")
    if len(hosts) == 1 and "%" not in parts["hosts"]:
        parsed = make_url(url)
    else:
        names = ",".join(unquote(host["ipv6"] or host["name"]) for host in hosts if host)
        ports = ",".join(host["port"] or "" for host in hosts if host)
        given = {"host": names} | ({"port": ports} if ports.strip(",") else {})
        parsed = make_url(parts["before"] + parts["after"]).update_query_dict(given)
    listed, port = parsed.query.get("host", ""), parsed.query.get("port", "")
    if isinstance(listed, str) and isinstance(port, str) and port.isdigit():  # one port serves for all hosts
        parsed = parsed.update_query_dict({"port": ",".join([port] * len(listed.split(",")))})
    return parsed


def engine(url: URL, timeout: float) -> Engine:
    # Without these, a call to a machine that has vanished would wait for many minutes.
    defaults: dict[str, object] = {
        "connect_timeout": math.ceil(timeout),
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "tcp_user_timeout": SILENT_TIMEOUTS * _milliseconds(timeout),
        "application_name": "fluidshop",
    }
    if "," in ",".join(url.normalized_query.get("host", ())):
        defaults["target_session_attrs"] = "read-write"  # of several hosts, pass over the standbys
    # A prepared statement belongs to one server connection. Under SQL_ASCII, the driver would give text as bytes.
    fixed = {"autocommit": True, "prepare_threshold": None, "client_encoding": "utf8"}
    try:
        return create_engine(
            url.set(drivername="postgresql+psycopg"),
            connect_args={name: defaults[name] for name in defaults.keys() - url.query.keys()} | fixed,
            pool_size=KEPT_CONNECTIONS,
            max_overflow=MOST_CONNECTIONS - KEPT_CONNECTIONS,
            pool_timeout=2 * timeout,  # longer than any that has a connection waits for a lock
            hide_parameters=True,
        )
    except ImportError:
        raise SettingsError(
            'FLUIDSHOP_DATABASE_URL: PostgreSQL needs the extra "postgres". In a clone: pip install ".[postgres]"'
        ) from None


def begin(connection: Connection, timeout: float) -> None:
    """Begin a transaction with all the settings that we rely on, whatever the server's own are."""
    statements = (
        "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3; "
        f"SET LOCAL lock_timeout = {_milliseconds(timeout)}; "
        f"SET LOCAL idle_in_transaction_session_timeout = {SILENT_TIMEOUTS * _milliseconds(timeout)}"
    )
    try:
        connection.exec_driver_sql(statements)
    except exc.DBAPIError as error:
        if not error.connection_invalidated:
            raise
        connection.rollback()  # it was closed while it lay idle, and the next statement opens another
        connection.exec_driver_sql(statements)


def _milliseconds(timeout: float) -> int:
    return min(math.ceil(1000 * timeout), 2**31 // SILENT_TIMEOUTS - 1)
