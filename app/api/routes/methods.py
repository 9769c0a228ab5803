"""The methods, as the registry has them."""

from fastapi import APIRouter

from app.api.answers import Answer
from app.api.dependencies import App
from app.api.models.runs import Method, MethodList
from app.solvers.registry import METHODS

router = APIRouter(prefix="/v1/methods", tags=["methods"])


@router.get("", response_model=MethodList)
def list_methods(app: App) -> Answer:
    """Each method, with its default time limit and the schema of its options."""
    return Answer(
        MethodList(data=[Method.within(method, app.limits) for method in METHODS.values()], count=len(METHODS))
    )
