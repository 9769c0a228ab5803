import os
import re
from pathlib import Path

import pytest

from app.settings import PREFIX, Settings, SettingsError, load_settings


@pytest.fixture(autouse=True)
def clean_environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith(PREFIX)]:
        monkeypatch.delenv(name)


def test_the_defaults_need_no_other_service():
    settings = load_settings()
    assert (settings.database_url, settings.broker_url) == ("sqlite:///fluidshop.db", None)
    assert (settings.lease_seconds, settings.api_keys, settings.allow_no_auth) == (30, (), False)
    assert settings.workers >= 1


def test_values_are_read_as_people_write_them(monkeypatch):
    given = {
        "API_KEYS": " one, two ,",
        "MAX_BODY_BYTES": "2MiB",
        "LOG_LEVEL": "debug",
        "BROKER_URL": "",
        "WORKERS": "3",
    }
    for name, value in given.items():
        monkeypatch.setenv(PREFIX + name, value)
    settings = load_settings(workers=None)
    assert (settings.api_keys, settings.limits.max_body_bytes) == (("one", "two"), 2 * 2**20)
    assert (settings.log_level, settings.broker_url, settings.workers) == ("DEBUG", None, 3)
    assert load_settings(workers=1).workers == 1


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("WORKERS", "many"),
        ("LEASE_SECONDS", "0"),
        ("LEASE_SECONDS", "nan"),
        ("DATABASE_URL", "mysql://user:hunter2@localhost/db"),
        ("DATABASE_URL", "sqlite:///:memory:"),
        ("ROOT_PATH", "https://example.com/planning"),
        ("ROOT_PATH", "/a/../b"),
        ("ROOT_PATH", "/v1"),
        ("BROKER_URL", "amqp://user:hunter2@localhost"),
    ],
)
def test_a_bad_value_is_named_and_not_shown(monkeypatch, name, value):
    monkeypatch.setenv(PREFIX + name, value)
    with pytest.raises(SettingsError, match=PREFIX + name) as refusal:
        load_settings()
    assert "hunter2" not in str(refusal.value)


def test_a_key_is_not_both_full_and_read_only():
    with pytest.raises(SettingsError, match="READ_ONLY_API_KEYS: one of these is also in"):
        load_settings(api_keys="one,two", read_only_api_keys="two")


@pytest.mark.parametrize(("given", "kept"), [("/", ""), ("plans", "/plans"), ("/a/b.c/", "/a/b.c")])
def test_a_root_path_needs_no_particular_slashes(given, kept):
    assert load_settings(root_path=given).root_path == kept


def test_a_repr_shows_no_secret():
    urls = {"database_url": "postgresql://u:hunter2@localhost/d", "broker_url": "redis://:hunter2@localhost"}
    assert "hunter2" not in repr(Settings(api_keys="hunter2", read_only_api_keys="hunter22", **urls))


def test_the_manual_has_every_setting_and_no_other():
    manual = (Path(__file__).parents[1] / "docs" / "operations.md").read_text(encoding="utf-8")
    listed = re.findall(rf"^\| `{PREFIX}(\w+)`", manual, re.MULTILINE)
    assert sorted(listed) == sorted(name.upper() for name in Settings.model_fields)
