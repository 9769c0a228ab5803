"""Exits with 0 if the server on this container's loopback port is ready."""

import os
import sys
from http.client import HTTPConnection

first_allowed = os.environ.get("FLUIDSHOP_ALLOWED_HOSTS", "").split(",")[0].strip()
connection = HTTPConnection("127.0.0.1", int(sys.argv[1]), timeout=8)
try:
    connection.request("GET", "/readyz", headers={"Host": first_allowed.replace("*", "health") or "localhost"})
    answer = connection.getresponse()
except OSError as error:
    sys.exit(f"No answer: {error}")
sys.exit(0 if answer.status == 200 else answer.read().decode())
