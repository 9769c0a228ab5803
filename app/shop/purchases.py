"""A run's one warning that its plan counts on buying things."""

from app.shop.errors import Notice
from app.shop.model import Instance

MOST_NAMED = 5


def purchase_warnings(instance: Instance) -> tuple[Notice, ...]:
    """Return a warning that names the first few purchases, or none."""
    if not (purchases := instance.purchases):
        return ()
    named = ", ".join(f'{each.quantity.normalize():,f} of "{each.item[:60]}"' for each in purchases[:MOST_NAMED])
    more = f", and {len(purchases) - MOST_NAMED:,} more" * (len(purchases) > MOST_NAMED)
    message = (
        f"Stock and receipts do not cover the orders, so the plan counts on buying {named}{more}. "
        'The schedule\'s "purchases" say when each is needed.'
    )
    return (Notice("items_bought", "stock", message),)
