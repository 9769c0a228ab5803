"""Reads the broker's URL. Kombu would fail on a bad one only when it connects, and in words that show the password."""

import inspect
import math
import re
import ssl
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from app.settings import PREFIX, SettingsError


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError
    return float(text)


def _flag(text: str) -> bool:
    return text.lower() not in ("0", "f", "false", "n", "no")


def _verify_mode(text: str) -> ssl.VerifyMode:
    return ssl.VerifyMode["CERT_" + text.upper().removeprefix("CERT_")]


# Parameters of redis-py's URLs, which Kombu takes only as transport options, and how to read each.
_TRANSPORT_OPTIONS: dict[str, Callable[[str], object]] = {
    "socket_timeout": _seconds,
    "socket_connect_timeout": _seconds,
    "socket_keepalive": _flag,
    "retry_on_timeout": _flag,
    "health_check_interval": int,
    "max_connections": int,
    "client_name": str,
}
_TLS_OPTIONS: dict[str, Callable[[str], object]] = {"ssl_cert_reqs": _verify_mode, "ssl_check_hostname": _flag}
# These take the place of a part of the URL, and Kombu reads the rest itself.
_PARTS = ("db", "username", "password")
_KOMBU_OPTIONS = ("credential_provider", "connect_timeout", "heartbeat")

_FORM = "Write it as redis://:PASSWORD@HOST:PORT/NUMBER, and in the password / ? # ; as %2F %3F %23 %3B"


@dataclass
class BrokerUrl:
    """`urls` has more than one if the setting lists others to fail over to, after semicolons."""

    urls: list[str] = field(default_factory=list, repr=False)
    transport_options: dict[str, Any] = field(default_factory=dict)
    tls: dict[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def read(cls, setting: str) -> "BrokerUrl":
        """Raise a SettingsError, which quotes nothing of the URL, if Kombu could not use it."""
        broker = cls()
        for url in filter(None, setting.split(";")):
            broker._add(url)
        if broker.tls or setting.startswith("rediss://"):
            # Kombu would accept any certificate, and redis-py before 6 one for any host.
            verify_mode = broker.tls.setdefault("ssl_cert_reqs", ssl.CERT_REQUIRED)
            broker.tls.setdefault("ssl_check_hostname", verify_mode != ssl.CERT_NONE)
        return broker

    def _add(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            readable = parts.port != 0 and parts.scheme in ("redis", "rediss") and "@" not in parts.fragment
        except ValueError:
            readable = False
        if not readable or not re.fullmatch(r"/*[0-9]*", parts.path) or "@" in parts.query.partition("=")[0]:
            raise _refusal(f"this cannot be read as a URL. {_FORM}")
        kept = {
            "db": parts.path.lstrip("/") or "0",
            "username": unquote(parts.username or ""),
            "password": unquote(parts.password or ""),
        }
        for name, text in parse_qsl(parts.query):
            try:
                self._note(name, text, kept)
            except (ValueError, KeyError):
                raise _refusal(f"the value of its parameter {name} cannot be used") from None
        db, username, password = (quote(kept.pop(name), safe="") for name in _PARTS)
        host = parts.netloc.rpartition("@")[2]
        self.urls.append(f"{parts.scheme}://{username}:{password}@{host}/{db}?{urlencode(kept)}".removesuffix("?"))

    def _note(self, name: str, text: str, kept: dict[str, str]) -> None:
        from redis import SSLConnection

        if name in _TRANSPORT_OPTIONS:
            self.transport_options[name] = _TRANSPORT_OPTIONS[name](text)
        elif name.startswith("ssl_") and name in inspect.signature(SSLConnection.__init__).parameters:
            self.tls[name] = _TLS_OPTIONS.get(name, str)(text)
        elif name in _PARTS + _KOMBU_OPTIONS:
            kept[name] = str(int(text)) if name == "db" else text
        else:
            known = ", ".join([*_PARTS, *_TRANSPORT_OPTIONS])
            raise _refusal(f"it has an unknown parameter. Use {known} or redis-py's that begin with ssl_. {_FORM}")


def _refusal(reason: str) -> SettingsError:
    return SettingsError(f"{PREFIX}BROKER_URL: {reason}.")
