"""Shops."""

from fastapi import APIRouter

from app.api import examples
from app.api.answers import Answer, stored_at
from app.api.dependencies import DEFAULT_PAGE, App, Cascade, Id, IdempotencyKey, Limit, Offset, RequestBody
from app.api.models.shops import Shop, ShopList, ShopSummary
from app.api.problems import BODY_ERRORS, documented
from app.api.schemas import json_body
from app.api.submissions import idempotency_of
from app.formats.reading.documents import read_shop
from app.formats.writing.shops import shop_document
from app.shop import model
from app.store.records import ShopRecord

router = APIRouter(prefix="/v1/shops", tags=["shops"])


@router.post(
    "",
    status_code=201,
    response_model=Shop,
    responses=BODY_ERRORS,
    openapi_extra=json_body("ShopIn", example=examples.SHOP),
)
async def create_shop(body: RequestBody, app: App, key: IdempotencyKey = None) -> Answer:
    """Store a shop. It never changes afterwards."""

    def store(document: object) -> Answer:
        shop = read_shop(document, app.limits)
        record = app.service.add_shop(shop, idempotency_of(key, document))
        return Answer(_whole(record, shop), 201, stored_at(f"{router.prefix}/{record.id}", replayed=record.replayed))

    return await body.as_json(store)


@router.get("", response_model=ShopList)
def list_shops(app: App, limit: Limit = DEFAULT_PAGE, offset: Offset = 0) -> Answer:
    """Shops, newest first, without their machines and job types."""
    return Answer(ShopList.of(app.service.list_shops(limit=limit, offset=offset)))


@router.get("/{id}", response_model=Shop, responses=documented(404))
def get_shop(id: Id, app: App) -> Answer:
    """A shop, as it was read."""
    return Answer(_whole(app.service.get_shop(id), app.service.load_shop(id)))


@router.delete("/{id}", status_code=204, responses=documented(403, 404, 409))
def delete_shop(id: Id, app: App, cascade: Cascade = False) -> None:
    """Delete a shop. One that has instances needs `cascade`, which deletes them and their runs."""
    app.service.delete_shop(id, cascade=cascade)


def _whole(record: ShopRecord, shop: model.Shop) -> dict[str, object]:
    return vars(ShopSummary.of(record)) | shop_document(shop)
