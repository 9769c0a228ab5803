"""A shop as a JSON document."""

from typing import Any

from app.formats.reading.definitions.shops import SHIFT, SHOP
from app.shop.model import Shift, Shop


def shop_document(shop: Shop) -> dict[str, Any]:
    """Return the document that reads back as this shop. `numbers.dumps` writes it with every digit."""
    return SHOP.write(shop, shop)


def shift_document(shift: Shift) -> dict[str, Any]:
    return SHIFT.write(shift, Shop((), ()))
