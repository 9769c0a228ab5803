"""A receiver of webhooks on loopback, which verifies them with the Standard Webhooks specification's own library."""

import base64
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks import Webhook

SECRET = "whsec_" + base64.b64encode(b"thirty-two bytes for these tests").decode()


class Receiver(ThreadingHTTPServer):
    """`answers` are the statuses for the next requests, and then `usual`. None is no answer at all.

    `attempts` has the id of each request that verified. `taken` has the id and the payload of each that got a 2xx.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook?token=hush"
        self.answers, self.usual, self.attempts, self.taken, self.paths = [], 204, [], [], set()
        self.closing = threading.Event()

    def data(self, event_type):
        return [payload["data"] for _, payload in self.taken if payload["type"] == event_type]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server
        receiver.paths.add(self.path)
        payload = Webhook(SECRET).verify(self.rfile.read(int(self.headers["content-length"])), dict(self.headers))
        status = receiver.answers.pop(0) if receiver.answers else receiver.usual
        receiver.attempts.append(self.headers["webhook-id"])
        if status is None:
            receiver.closing.wait()
            return
        if status < 300:
            receiver.taken.append((self.headers["webhook-id"], payload))
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receiving():
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.closing.set()
            receiver.shutdown()
