"""Shops and instances."""

from dataclasses import replace
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Row,
    Select,
    Table,
    bindparam,
    delete,
    func,
    literal,
    select,
)

from app.shop.model import Instance, Shop
from app.store.columns import new_id, now
from app.store.database import Database
from app.store.errors import InUseError, NotFoundError
from app.store.idempotency import insert_once, key_columns
from app.store.packed_instances import PackedInstance, pack_instance, unpack_instance
from app.store.packing import Packed, pack_notices, pack_shop, unpack_notices, unpack_shop
from app.store.records import Idempotency, InstanceRecord, NewInstance, Page, ShopRecord
from app.store.summaries import Summary, summarise
from app.store.tables import instances, plans, runs, shops

Values = dict[str, Any]

_SHOPS = select(shops.c.id, shops.c.created_at, shops.c.summary)
_INSTANCES = select(*instances.c["id", "shop_id", "created_at", "summary", "demand", "format"])
_INSTANCE = _INSTANCES.where(instances.c.id == bindparam("id"))
WHOLE_INSTANCE = (
    select(instances.c.summary, instances.c.demand, shops.c.format, shops.c.data)
    .add_columns(instances.c.format.label("own_format"), instances.c.data.label("own_data"))
    .join_from(instances, shops)
    .where(instances.c.id == bindparam("id"))
)


class Catalogue:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add_shop(self, shop: Shop, idempotency: Idempotency | None = None) -> ShopRecord:
        """A key that is known gives its shop, and stores nothing."""
        values = _shop_values(shop, standalone=True) | key_columns(idempotency)

        def insert() -> ShopRecord:
            with self._database.writing() as connection:
                connection.execute(shops.insert(), values)
            return _shop_record(values)

        record, replayed = insert_once(self._database, shops, idempotency, insert, self.get_shop)
        return replace(record, replayed=replayed)

    def get_shop(self, id: str) -> ShopRecord:
        with self._database.reading() as connection:
            return _shop_record(found(connection.execute(_SHOPS.where(shops.c.id == id)).first(), "shop", id))

    def load_shop(self, id: str) -> Shop:
        with self._database.reading() as connection:
            row = connection.execute(select(shops.c.format, shops.c.data).where(shops.c.id == id)).first()
        return unpack_shop(Packed(**found(row, "shop", id)))

    def list_shops(self, *, limit: int, offset: int = 0) -> Page[ShopRecord]:
        with self._database.reading() as connection:
            rows = newest(connection, _SHOPS, shops, [], limit, offset)
            return Page([_shop_record(row) for row in rows], count(connection, shops))

    def delete_shop(self, id: str, *, cascade: bool = False) -> None:
        with self._database.writing() as connection:
            _lock(connection, shops, "shop", id)
            its_instances = select(instances.c.id).where(instances.c.shop_id == id)
            if users := len(connection.execute(its_instances.with_for_update()).all()):
                _require_cascade(cascade, "shop", users, "instance")
                delete_runs(connection, runs.c.instance_id.in_(its_instances))
                connection.execute(delete(instances).where(instances.c.shop_id == id))
            connection.execute(delete(shops).where(shops.c.id == id))

    def add_instance(self, new: NewInstance, idempotency: Idempotency | None = None) -> InstanceRecord:
        """A key that is known gives its instance, and stores nothing."""
        rows = InstanceRows(new)
        rows.instance |= key_columns(idempotency)

        def insert() -> InstanceRecord:
            with self._database.writing() as connection:
                rows.insert(connection)
            return _instance_record(rows.instance)

        record, replayed = insert_once(self._database, instances, idempotency, insert, self.get_instance)
        return replace(record, replayed=replayed)

    def get_instance(self, id: str) -> InstanceRecord:
        with self._database.reading() as connection:
            return _instance_record(found(connection.execute(_INSTANCE, {"id": id}).first(), "instance", id))

    def load_instance(self, id: str) -> Instance:
        with self._database.reading() as connection:
            row = found(connection.execute(WHOLE_INSTANCE, {"id": id}).first(), "instance", id)
        instance, summary = unpack_instance(packed_instance(row)), row["summary"]
        return replace(instance, name=summary["name"], warnings=unpack_notices(summary["warnings"]))

    def list_instances(self, *, limit: int, offset: int = 0, shop_id: str | None = None) -> Page[InstanceRecord]:
        filters = [] if shop_id is None else [instances.c.shop_id == shop_id]
        with self._database.reading() as connection:
            rows = newest(connection, _INSTANCES, instances, filters, limit, offset)
            return Page([_instance_record(row) for row in rows], count(connection, instances, *filters))

    def delete_instance(self, id: str, *, cascade: bool = False) -> None:
        with self._database.writing() as connection:
            _lock(connection, instances, "instance", id)
            if users := count(connection, runs, runs.c.instance_id == id):
                _require_cascade(cascade, "instance", users, "run")
                delete_runs(connection, runs.c.instance_id == id)
            connection.execute(delete(instances).where(instances.c.id == id))


class InstanceRows:
    """The rows of a new instance. They are made ahead of the transaction, since a large shop is slow to pack."""

    def __init__(self, new: NewInstance) -> None:
        instance, shop = new.instance, new.instance.shop
        self._shop = _shop_values(shop, standalone=False) if new.shop_id is None else None
        self.instance: Values = {
            "id": new_id(),
            "shop_id": self._shop["id"] if self._shop else new.shop_id,
            "created_at": now(),
            "demand": [
                [each.name, copies] for each, copies in zip(shop.job_types, instance.multiplicities, strict=True)
            ],
            "summary": summarise(new),
            **(packed._asdict() if (packed := pack_instance(instance)) else dict.fromkeys(Packed._fields)),
        }

    def insert(self, connection: Connection) -> None:
        if self._shop:
            connection.execute(shops.insert(), self._shop)
        else:
            _lock(connection, shops, "shop", self.instance["shop_id"], shared=True)
        connection.execute(instances.insert(), self.instance)


def delete_runs(connection: Connection, which: ColumnElement[bool]) -> int:
    """Delete runs and return their number, or raise InUseError if one of them is published."""
    connection.execute(select(runs.c.id).where(which).with_for_update()).all()  # so that none is published meanwhile
    if plan := connection.execute(select(plans.c.name, plans.c.run_id).join_from(plans, runs).where(which)).first():
        raise InUseError(
            f"The run {plan.run_id} is published as the plan {plan.name!r}. Publish another run, or delete the plan."
        )
    return connection.execute(delete(runs).where(which)).rowcount


def packed_instance(row: Values) -> PackedInstance:
    """Return the instance in a row of WHOLE_INSTANCE."""
    rest = None if row["own_format"] is None else Packed(row["own_format"], row["own_data"])
    return PackedInstance(Packed(row["format"], row["data"]), tuple(copies for _, copies in row["demand"]), rest)


def found(row: "Row[*tuple[Any, ...]] | None", kind: str, id: str) -> Values:
    if row is None:
        raise NotFoundError(kind, id)
    return row._asdict()


def count(connection: Connection, table: Table, *filters: ColumnElement[bool]) -> int:
    return connection.execute(select(func.count()).select_from(table).where(*filters)).scalar_one()


def newest(
    connection: Connection,
    query: "Select[*tuple[Any, ...]]",
    table: Table,
    filters: list[ColumnElement[bool]],
    limit: int,
    offset: int,
) -> list[Values]:
    """Return a page. Its ids are chosen first, so the rows that are passed over are never read."""
    page = query.where(table.c.id.in_(newest_ids(table, filters, limit, offset).correlate(None)))
    return [row._asdict() for row in connection.execute(page.order_by(table.c.created_at.desc(), table.c.id.desc()))]


def newest_ids(table: Table, filters: list[ColumnElement[bool]], limit: int, offset: int) -> "Select[*tuple[Any, ...]]":
    # As literals, or PostgreSQL may settle on one plan for every offset.
    limit_value, offset_value = (literal(value, BigInteger, literal_execute=True) for value in (limit, offset))
    ids = select(table.c.id).where(*filters).order_by(table.c.created_at.desc(), table.c.id.desc())
    return ids.limit(limit_value).offset(offset_value)


def _lock(connection: Connection, table: Table, kind: str, id: str, *, shared: bool = False) -> None:
    """Lock a row, so that deleting it and making something that refers to it cannot cross."""
    query = select(table.c.id).where(table.c.id == id).with_for_update(read=shared)
    found(connection.execute(query).first(), kind, id)


def _require_cascade(cascade: bool, kind: str, users: int, user_kind: str) -> None:
    if not cascade:
        raise InUseError(
            f"The {kind} has {users:,} {user_kind}{'s' * (users > 1)}. "
            f"Use cascade=true to delete the {kind} with all that refers to it."
        )


def _shop_values(shop: Shop, *, standalone: bool) -> Values:
    summary = {
        "name": shop.name,
        "time_unit": shop.time_unit,
        "machine_count": len(shop.machines),
        "job_type_count": len(shop.job_types),
        "warnings": pack_notices(shop.warnings),
    }
    return {
        "id": new_id(),
        "created_at": now(),
        "summary": summary,
        "standalone": standalone,
        **pack_shop(shop)._asdict(),
    }


def _shop_record(row: Values) -> ShopRecord:
    summary = row["summary"]
    return ShopRecord(
        id=row["id"],
        name=summary["name"],
        time_unit=summary["time_unit"],
        machine_count=summary["machine_count"],
        job_type_count=summary["job_type_count"],
        warnings=unpack_notices(summary["warnings"]),
        created_at=row["created_at"],
    )


def _instance_record(row: Values) -> InstanceRecord:
    summary = Summary(row["summary"])
    return InstanceRecord(
        id=row["id"],
        shop_id=row["shop_id"],
        name=summary["name"],
        shop_name=summary["shop_name"],
        time_unit=summary["time_unit"],
        multiplicities=dict(row["demand"]),
        job_count=sum(copies for _, copies in row["demand"]) + summary.stored.get("added_copies", 0),
        operation_count=summary["operation_count"],
        order_count=summary["order_count"],
        start=summary.start,
        time_zone=summary["time_zone"],
        features=summary["features"],
        detailed=row["format"] is not None,
        replanned_at=summary.optional_time(summary["replanned_at"]),
        fluid_bound=summary.fluid_bound,
        warnings=unpack_notices(summary["shop_warnings"] + summary["warnings"]),
        created_at=row["created_at"],
    )
