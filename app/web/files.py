"""Where the page's files are, and the examples that it offers."""

import json
from functools import cache
from pathlib import Path

STATIC = Path(__file__).parent / "static"

# A wheel carries the checkout's `examples` folder inside the package.
_PACKAGED = Path(__file__).parent / "shops"
EXAMPLES = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "examples"


@cache
def examples_json() -> bytes:
    """Return a JSON list of the examples that are bodies for `POST /v1/instances`."""
    documents = (json.loads(path.read_bytes()) for path in sorted(EXAMPLES.rglob("*.json")))
    return json.dumps([document for document in documents if "shop" in document]).encode()
