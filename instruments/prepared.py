"""Queries that Django turns into SQL once. Building a query costs it ten times what the database takes to answer."""

import copy
from collections.abc import Callable, Collection
from datetime import date, datetime
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, Model, QuerySet

P = ParamSpec("P")
Row = TypeVar("Row")


def prepared(build: Callable[P, QuerySet[Any, Row]]) -> Callable[P, list[Row]]:
    """Gives the rows of the function's query. Nothing is remembered but the SQL.

    The function is called once, with stand-ins, so it may only hand its arguments to lookups, and may depend on
    nothing else that changes. Arguments are positional: ids, texts, dates, times, or collections of ids or texts.
    None, booleans and empty collections are passed as they are, and each gets SQL of its own.
    """
    untyped: Callable[..., QuerySet[Any, Row]] = build

    @cache
    def statement(_vendor: str, *shape: object) -> _Statement:
        return _Statement(untyped(*(_Slot(place) if item is ... else item for place, item in enumerate(shape))))

    @wraps(build)
    def fetch(*values: Any) -> list[Row]:
        database = connections[DEFAULT_DB_ALIAS]
        return statement(database.vendor, *map(_shape, values)).rows(database, values)

    return fetch  # type: ignore[return-value]


def attach(record: Model, relation: str, rows: list[Any]) -> None:
    """As `prefetch_related` would: from now on, `record.<relation>.all()` gives these rows."""
    related = getattr(record, relation).all()
    related._result_cache, related._prefetch_done = rows, True
    vars(record).setdefault("_prefetched_objects_cache", {})[relation] = related


def _shape(value: object) -> object:
    if value is None or isinstance(value, bool):
        return value
    return () if _is_several(value) and not value else ...


def _is_several(value: object) -> bool:
    return not isinstance(value, str) and isinstance(value, Collection)


class _Slot(Expression):
    def __init__(self, place: int) -> None:
        super().__init__()
        self.place = place

    def as_sql(self, compiler: object, connection: object) -> tuple[str, list[Any]]:
        return "(%s)", [self]


class _Statement:
    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        self._queryset = queryset
        self._compiler: Any = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        try:
            sql, self._parameters = self._compiler.as_sql()
            columns = [item[0] for item in self._compiler.select[: self._compiler.col_count]]
            self._converters = self._compiler.get_converters(columns)
        except EmptyResultSet:
            sql = ""
        self._template = sql.replace("%%", "%%%%")

    def rows(self, database: Any, values: tuple[Any, ...]) -> list[Any]:
        """Django runs the SQL and builds the rows, on copies, since threads share the statement."""
        if not self._template:
            return []
        groups = [
            _adapted(database, values[item.place]) if isinstance(item, _Slot) else [item] for item in self._parameters
        ]
        sql = self._template % tuple(", ".join(["%s"] * len(group)) for group in groups)
        compiler = copy.copy(self._compiler)
        compiler.connection = database
        compiler.as_sql = lambda: (sql, tuple(value for group in groups for value in group))
        compiler.get_converters = lambda _columns: self._converters
        queryset: Any = self._queryset.all()
        queryset.query.get_compiler = lambda *_alias, **_using: compiler
        return list(queryset)


def _adapted(database: Any, value: Any) -> list[Any]:
    if isinstance(value, datetime):
        return [database.ops.adapt_datetimefield_value(value)]
    if isinstance(value, date):
        return [database.ops.adapt_datefield_value(value)]
    return list(value) if _is_several(value) else [value]
