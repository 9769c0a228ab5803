"""`fluidshop methods`: the registry, as text."""

import json
import textwrap
from collections.abc import Iterator

from app.solvers.method import AnyMethod
from app.solvers.registry import DEFAULT_METHOD, METHODS

WIDTH = 100


def describe_methods() -> str:
    return "\n\n".join("\n".join(_lines(method)) for method in METHODS.values())


def _lines(method: AnyMethod) -> Iterator[str]:
    default = "the default; " if method.name == DEFAULT_METHOD else ""
    yield f"{method.name} ({default}time limit {method.default_time_limit:g} s)"
    yield _indented(method.summary, 2)
    defaults = method.options().model_dump(mode="json")
    for name, field in method.options.model_fields.items():
        value = defaults[name]
        yield f"  --option {name}={value if isinstance(value, str) else json.dumps(value, separators=(',', ':'))}"
        if field.description:
            yield _indented(field.description, 6)


def _indented(text: str, spaces: int) -> str:
    return textwrap.fill(text, WIDTH, initial_indent=" " * spaces, subsequent_indent=" " * spaces)
