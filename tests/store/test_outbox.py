import base64
from contextlib import contextmanager

import pytest
from sqlalchemy import update

from app.runs import webhooks
from app.runs.webhooks import WebhookSender, pause_after
from app.settings import SettingsError, load_settings
from app.store.outbox import Outbox
from app.store.tables import webhooks as table
from tests.receiver import SECRET, receiving
from tests.services import free_port, wait_until

KEY = base64.b64decode(SECRET.removeprefix("whsec_"))


@contextmanager
def sending(store, url, monkeypatch, timeout=60):
    """Store one event and send it with hardly a pause, signed by a former key too."""
    monkeypatch.setattr(webhooks, "pause_after", lambda *_: 0)
    monkeypatch.setattr(webhooks, "POLL_SECONDS", 0.01)
    outbox = Outbox(store.database, [url])
    with store.database.writing() as connection:
        outbox.add(connection, "plan.published", {"name": "Süd \ud800"})
    sender = WebhookSender(outbox, [b"a former key", KEY], timeout)
    sender.start()
    try:
        yield
    finally:
        sender.stop()


def test_an_event_is_sent_until_it_is_taken_and_no_redirect_is_followed(store, monkeypatch):
    with receiving() as receiver:
        receiver.answers = [500, 307, 429]
        with sending(store, receiver.url, monkeypatch):
            wait_until(lambda: not store.row_counts())
    assert (len(receiver.attempts), len(set(receiver.attempts)), receiver.paths) == (4, 1, {"/hook?token=hush"})
    assert receiver.data("plan.published") == [{"name": "Süd \ud800"}]


def test_a_receiver_that_never_answers_is_tried_again(store, monkeypatch):
    with receiving() as receiver:
        receiver.answers = [None]
        with sending(store, receiver.url, monkeypatch, timeout=0.5):
            wait_until(lambda: receiver.taken)


def test_a_receiver_that_is_down_is_given_up_after_a_day(store, monkeypatch, caplog):
    with sending(store, f"http://127.0.0.1:{free_port()}/hush", monkeypatch):
        wait_until(lambda: "attempt 3" in caplog.text)
        with store.database.writing() as connection:
            assert connection.execute(update(table).values(first_tried=table.c.first_tried - 86_400)).rowcount == 1
        wait_until(lambda: not store.row_counts())
    assert "given up" in caplog.text
    assert "hush" not in caplog.text


def test_an_event_goes_with_its_transaction_and_to_one_sender_at_a_time(store):
    outbox = Outbox(store.database, ["http://127.0.0.1/a"])

    def change(then):
        with store.database.writing() as connection:
            outbox.add(connection, "run.ended", {})
            then()

    with pytest.raises(ZeroDivisionError):
        change(lambda: 1 / 0)
    assert not store.row_counts()
    change(lambda: None)
    claims = [outbox.claim(outbox.urls[0], lease) for lease in (-1, 600, 600)]
    assert [claim and claim.attempt for claim in claims] == [1, 2, None]


def test_pauses_double_up_to_ten_minutes_unless_the_receiver_asks_for_more():
    assert [pause_after(attempt) for attempt in (1, 4, 5000)] == pytest.approx([0.9, 7.2, 540], rel=0.12)
    assert [pause_after(1, asked) for asked in ("120", "9" * 400)] == [120, 3600]


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"webhook_urls": "http://127.0.0.1/hush"}, "WEBHOOK_SECRET"),
        ({"webhook_urls": "hush", "webhook_secret": SECRET}, "WEBHOOK_URLS"),
        ({"webhook_secret": "whsec_hush"}, "WEBHOOK_SECRET"),
        ({"reporting_api_keys": "hush", "api_keys": "hush"}, "REPORTING_API_KEYS"),
    ],
)
def test_settings_that_cannot_work_are_named_and_not_shown(given, named):
    with pytest.raises(SettingsError, match=f"^FLUIDSHOP_{named}") as refusal:
        load_settings(**given)
    assert "hush" not in str(refusal.value)
