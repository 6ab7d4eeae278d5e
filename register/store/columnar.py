"""Reading a large table a column at a time.

COPY sends a message for every row and prints every number as text. Here the server joins each column's binary values
into one string, which NumPy or Arrow takes as it is.
"""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from psycopg import ClientCursor
from sqlalchemy import (
    Boolean,
    Column,
    CompoundSelect,
    Connection,
    Date,
    DateTime,
    Double,
    Integer,
    Table,
    literal_column,
    select,
    text,
    true,
    union_all,
)

from register.database.connect import driver_connection
from register.store.state import columns_in_use

_ROWS_AT_ONCE = 200_000
_LAST_PAGE = 2**32 - 2
_EPOCH = np.datetime64("2000-01-01", "us")
# Per type: how a cell is sent, and the form in which it arrives. NULL goes as NaN or as the lowest integer.
_SENT = {
    Double: ("float8send(coalesce({}, 'NaN'))", ">f8"),
    Integer: ("int4send(coalesce({}, '-2147483648'))", ">i4"),
    Date: ("date_send(coalesce({}, '-infinity'))", ">i4"),
    DateTime: ("timestamptz_send(coalesce({}, '-infinity'))", ">i8"),
    Boolean: ("int4send(coalesce({}::integer, '-2147483648'))", ">i4"),
}


def _joined(column: Column[Any]) -> Any:
    name = f'"{column.name}"'
    if type(column.type) in _SENT:
        return literal_column(f"string_agg({_SENT[type(column.type)][0].format(name)}, NULL)")
    # Stored text is never empty, and cannot hold a zero byte.
    return literal_column(f"string_agg(textsend(coalesce({name}, '')), '\\x00')")


class _Texts:
    def __init__(self, *, category: bool) -> None:
        self._category = category
        self._parts: list[pa.Array] = []

    def add(self, content: bytes) -> None:
        cells = pc.split_pattern(pa.array([content], pa.large_binary()), b"\0").values.cast(pa.large_string())
        cells = pc.if_else(pc.equal(pc.binary_length(cells), 0), None, cells)
        self._parts.append(cells.dictionary_encode() if self._category else cells)

    def cells(self) -> Any:
        texts = pa.chunked_array(self._parts)
        if not self._category:
            return texts.to_pandas()
        coded = texts.unify_dictionaries().combine_chunks()
        order = np.asarray(pc.sort_indices(coded.dictionary))
        codes = np.append(np.argsort(order), -1).astype(np.int32)[np.asarray(coded.indices.fill_null(-1))]
        return pd.Categorical.from_codes(codes, pd.Index(coded.dictionary.take(order).to_pandas(), dtype="str"))


class _Numbers:
    """Filled in place, because joining the parts at the end would double the memory that a read needs."""

    def __init__(self, column: Column[Any], rows: int) -> None:
        self._type, self._sent = column.type, np.dtype(_SENT[type(column.type)][1])
        self._values, self._filled = np.empty(rows, self._sent.newbyteorder("=")), 0

    def add(self, content: bytes) -> None:
        part = np.frombuffer(content, self._sent)
        self._values[self._filled : self._filled + len(part)] = part
        self._filled += len(part)

    def cells(self) -> Any:
        values = self._values[: self._filled]
        if isinstance(self._type, Double):
            return values
        missing = values == np.iinfo(values.dtype).min
        if isinstance(self._type, Integer):
            return np.where(missing, np.nan, values)
        if isinstance(self._type, Boolean):
            return pd.arrays.BooleanArray(values == 1, missing)
        values[missing] = 0
        moments = _EPOCH + values.astype("m8[D]" if isinstance(self._type, Date) else "m8[us]")
        moments[missing] = np.datetime64("NaT", "us")
        return moments


def _stretches(connection: Connection, table: Table, rows: int) -> Iterator[Any]:
    """Conditions that divide a large result, so that no string nears PostgreSQL's limit of 1 GB."""
    if rows <= _ROWS_AT_ONCE:
        yield true()
        return
    size = "SELECT pg_relation_size(CAST(:name AS regclass)) / current_setting('block_size')::integer"
    pages = connection.execute(text(size), {"name": table.fullname}).scalar_one()
    stride = pages * _ROWS_AT_ONCE // rows + 1
    for first, end in pairwise([*range(0, pages, stride), _LAST_PAGE]):
        yield text(f"ctid >= '({first},0)' AND ctid < '({end},0)'")


def _stream(connection: Connection, query: CompoundSelect[Any]) -> Iterator[tuple[bytes | None, ...]]:
    driver, compiled = driver_connection(connection), query.compile(connection)
    with driver.cursor() as cursor:
        yield from cursor.stream(ClientCursor(driver).mogrify(str(compiled), compiled.params), binary=True)


def read_columns(
    connection: Connection, table: Table, names: Collection[str], *where: Any, categories: Collection[str] = ()
) -> pd.DataFrame:
    """Those of the named columns in which some row has a value, typed as by `read_frame`, in no set order."""
    rows, in_use = columns_in_use(connection, table, names, *where)
    if not in_use:
        return pd.DataFrame()
    columns = {
        column.name: _Numbers(column, rows)
        if type(column.type) in _SENT
        else _Texts(category=column.name in categories)
        for column in (table.c[name] for name in in_use)
    }
    query = select(*(_joined(table.c[name]) for name in in_use)).select_from(table).where(*where)
    # One statement sees one state of the table. Between two, a load could move a row from one stretch to another.
    for stretch in _stream(connection, union_all(*map(query.where, _stretches(connection, table, rows)))):
        for name, content in zip(in_use, stretch, strict=True):
            if content is not None:
                columns[name].add(content)
    return pd.DataFrame({name: columns.pop(name).cells() for name in in_use}, copy=False)
