"""Whether a plan's dates will hold."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.api.answers import Answer
from app.api.dependencies import App, Id
from app.api.models.risk import Risk
from app.api.problems import documented
from app.formats.reading.choices import MAX_SEED
from app.formats.writing.risk import risk_document
from app.shop.risk import DEFAULT_SAMPLES, DEFAULT_VARIATION, MAX_SAMPLES, Sampling

router = APIRouter(prefix="/v1/runs/{id}", tags=["runs"])

Variation = Annotated[float, Query(ge=0, le=1, description="Each lot's time is off by up to this share, either way.")]


@router.get("/risk", response_model=Risk, responses=documented(404, 409))
async def get_risk(
    id: Id,
    app: App,
    variation: Variation = DEFAULT_VARIATION,
    samples: Annotated[int, Query(ge=1, le=MAX_SAMPLES)] = DEFAULT_SAMPLES,
    seed: Annotated[int, Query(ge=0, le=MAX_SEED)] = 0,
) -> Answer:
    """Each order's chance of being on time, from timing the plan's sequences again with other processing times."""

    def answer() -> Answer:
        _, instance, schedule, _ = app.service.schedule(id)
        return Answer(risk_document(instance, app.service.risk(instance, schedule, Sampling(variation, samples, seed))))

    return await app.lanes.analysis.run(answer)
