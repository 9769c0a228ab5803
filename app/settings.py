"""Every setting. Each is read from the environment variable of its name, in capitals, after `FLUIDSHOP_`."""

import base64
import math
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AnyHttpUrl, ByteSize, Field, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.shop.limits import Limits

PREFIX = "FLUIDSHOP_"
MOST_RETENTION_DAYS = 100_000
LEAST_SECRET_BYTES = 24  # as the Standard Webhooks specification asks
CPU_QUOTA_FILE = Path("/sys/fs/cgroup/cpu.max")

CommaSeparated = Annotated[tuple[str, ...], NoDecode]
Seconds = Annotated[float, Field(gt=0, le=10**7)]


class SettingsError(Exception):
    """The settings cannot be used. The message names the variable and says why."""


def usable_cores() -> int:
    """Return the cores that this process may run on, or its container's CPU quota where that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no such file, or "max" for no quota
        quota, period = map(int, CPU_QUOTA_FILE.read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def _signing_key(secret: str) -> bytes:
    """Return the bytes of a webhook secret, or none if it is not base64."""
    text = secret.removeprefix("whsec_")
    try:
        return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        return b""


class Settings(BaseSettings):
    # URLs and keys hold secrets, so neither an error nor a repr shows them.
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    database_url: str = Field(default="sqlite:///fluidshop.db", repr=False)
    database_timeout_seconds: Seconds = 5
    retention_days: float | None = Field(default=None, gt=0, le=MOST_RETENTION_DAYS)
    broker_url: str | None = Field(default=None, repr=False)
    broker_queue: str = Field(default="fluidshop", pattern=r"^[A-Za-z0-9_.-]{1,100}$")

    workers: int = Field(default_factory=usable_cores, ge=0, le=1024)
    max_threads_per_run: int = Field(default=1, ge=1, le=64)
    warm_methods: CommaSeparated = ()
    lease_seconds: Seconds = 30
    grace_seconds: Seconds = 5
    first_schedule_seconds: Seconds = 120
    max_solver_memory_bytes: ByteSize = Field(default=ByteSize(4 * 2**30), ge=2**27)

    api_keys: CommaSeparated = Field(default=(), repr=False)
    read_only_api_keys: CommaSeparated = Field(default=(), repr=False)
    reporting_api_keys: CommaSeparated = Field(default=(), repr=False)
    allow_no_auth: bool = False
    allowed_hosts: CommaSeparated = ()
    root_path: str = ""
    keep_alive_seconds: int = Field(default=95, gt=0, le=10**7)
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    webhook_urls: CommaSeparated = Field(default=(), repr=False)
    webhook_secret: CommaSeparated = Field(default=(), repr=False, validate_default=True)
    webhook_timeout_seconds: Seconds = 15

    max_body_bytes: ByteSize = Field(default=ByteSize(Limits.max_body_bytes), gt=0)
    max_machines: int = Field(default=Limits.max_machines, gt=0)
    max_pairs: int = Field(default=Limits.max_pairs, gt=0)
    max_copies: int = Field(default=Limits.max_copies, gt=0, le=2**53)
    max_operations: int = Field(default=Limits.max_operations, gt=0, lt=2**31)
    max_time_limit: Seconds = Limits.max_time_limit
    max_queued_runs: int = Field(default=10_000, gt=0)

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.read_only_api_keys or self.reporting_api_keys)

    @property
    def webhook_keys(self) -> list[bytes]:
        return list(map(_signing_key, self.webhook_secret))

    @property
    def limits(self) -> Limits:
        return Limits(
            max_body_bytes=int(self.max_body_bytes),
            max_machines=self.max_machines,
            max_pairs=self.max_pairs,
            max_copies=self.max_copies,
            max_operations=self.max_operations,
            max_time_limit=self.max_time_limit,
        )

    @field_validator(
        "api_keys",
        "read_only_api_keys",
        "reporting_api_keys",
        "allowed_hosts",
        "warm_methods",
        "webhook_urls",
        "webhook_secret",
        mode="before",
    )
    @classmethod
    def _split(cls, value: object) -> object:
        return tuple(filter(None, map(str.strip, value.split(",")))) if isinstance(value, str) else value

    @field_validator("read_only_api_keys", "reporting_api_keys")
    @classmethod
    def _check_apart(cls, keys: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if set(keys) & set(info.data.get("api_keys", ())):
            raise ValueError(f"one of these is also in {PREFIX}API_KEYS, and so could write")
        if set(keys) & set(info.data.get("read_only_api_keys", ())):
            raise ValueError(f"one of these is also in {PREFIX}READ_ONLY_API_KEYS, so it is not clear if it may report")
        return keys

    @field_validator("webhook_urls")
    @classmethod
    def _check_webhook_urls(cls, urls: tuple[str, ...]) -> tuple[str, ...]:
        for number, url in enumerate(urls, 1):
            try:
                AnyHttpUrl(url)
            except ValidationError:
                raise ValueError(f"address {number} is not a URL such as https://erp.example.com/hooks") from None
        return urls

    @field_validator("webhook_secret")
    @classmethod
    def _check_webhook_secret(cls, secrets: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        how = 'Make one with: echo "whsec_$(openssl rand -base64 32)"'
        if info.data.get("webhook_urls") and not secrets:
            raise ValueError(f"webhooks are signed, so {PREFIX}WEBHOOK_URLS needs a secret. {how}")
        if any(len(_signing_key(secret)) < LEAST_SECRET_BYTES for secret in secrets):
            raise ValueError(f"a secret is whsec_ and then {LEAST_SECRET_BYTES} or more random bytes in base64. {how}")
        return secrets

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        path = f"/{path.strip('/')}".removesuffix("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
            raise ValueError("give a path such as /planning/fluidshop, of letters, digits and - . _ ~")
        if re.fullmatch(r"/(v1|static|docs/static)(/.*)?|/(docs|openapi.json|healthz|readyz|metrics)", path):
            raise ValueError("that is one of Fluidshop's own paths, so choose another")
        return path

    @field_validator("log_level", mode="before")
    @classmethod
    def _capitalise(cls, value: object) -> object:
        return value.upper() if isinstance(value, str) else value

    @field_validator("database_url")
    @classmethod
    def _check_database(cls, url: str) -> str:
        if not url.startswith(("sqlite:///", "postgresql://", "postgres://", "postgresql+psycopg://")):
            raise ValueError("use sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE")
        if url == "sqlite:///" or ":memory:" in url or "mode=memory" in url:
            raise ValueError("a database in memory would lose its runs, so name a file")
        return url

    @field_validator("broker_url")
    @classmethod
    def _check_broker(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("redis://", "rediss://")):
            raise ValueError("use redis://HOST:PORT/NUMBER, or rediss:// for TLS")
        return url


def load_settings(**overrides: Any) -> Settings:
    """Read the environment, under any overrides that are not None. Raise a SettingsError that a person can act on."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        faults = (
            f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        )
        raise SettingsError(" ".join(faults)) from None
