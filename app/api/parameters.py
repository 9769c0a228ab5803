"""A query parameter that is misspelt, or given twice, is an error: passing over it would answer another question."""

from collections import Counter

from starlette.requests import Request

from app.formats.reading.messages import MOST_FAULTS, quoted, shortened, suggestion
from app.shop.errors import Fault, InputError


async def refuse_unknown_parameters(request: Request) -> None:
    route = request.scope["route"]
    if not (request.query_params and route.include_in_schema):
        return
    operation = request.app.openapi()["paths"][route.path][request.method.lower()]
    known = {entry["name"]: entry["schema"] for entry in operation.get("parameters", ()) if entry["in"] == "query"}
    faults = []
    for name, count in Counter(name for name, _ in request.query_params.multi_items()).items():
        if name not in known:
            faults.append(
                Fault(shortened(name), f"This route has no parameter {quoted(name)}. {suggestion(name, known)}")
            )
        elif count > 1 and known[name].get("type") != "array":
            faults.append(Fault(name, f'The parameter "{name}" is given {count} times.'))
        if len(faults) == MOST_FAULTS:
            break
    if faults:
        raise InputError("invalid_parameter", faults)
