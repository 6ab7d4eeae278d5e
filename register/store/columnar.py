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
from register.store.state import count_values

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


def _texts(content: bytes) -> pa.Array:
    cells = pc.split_pattern(pa.array([content], pa.large_binary()), b"\0").values.cast(pa.large_string())
    return pc.if_else(pc.equal(pc.binary_length(cells), 0), None, cells)


def _cells(column: Column[Any], parts: list[bytes], *, category: bool) -> Any:
    if type(column.type) not in _SENT:
        texts = pa.chunked_array(map(_texts, parts), pa.large_string())
        if not category:
            return texts.to_pandas()
        distinct = pc.unique(texts).drop_null().sort()
        codes = np.asarray(pc.index_in(texts, value_set=distinct).fill_null(-1))
        return pd.Categorical.from_codes(codes, pd.Index(distinct.to_pandas(), dtype="str"))
    values = np.frombuffer(b"".join(parts), _SENT[type(column.type)][1])
    if isinstance(column.type, Double):
        return values.astype(np.float64)
    missing = values == np.iinfo(values.dtype).min
    if isinstance(column.type, Integer):
        return np.where(missing, np.nan, values)
    if isinstance(column.type, Boolean):
        return pd.arrays.BooleanArray(values == 1, missing)
    elapsed = np.where(missing, 0, values).astype("m8[D]" if isinstance(column.type, Date) else "m8[us]")
    return np.where(missing, np.datetime64("NaT", "us"), _EPOCH + elapsed)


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
    counts = count_values(connection, table, names, *where)
    parts: dict[str, list[bytes]] = {name: [] for name, count in counts.items() if count}
    if not parts:
        return pd.DataFrame()
    query = select(*(_joined(table.c[name]) for name in parts)).select_from(table).where(*where)
    # One statement sees one state of the table. Between two, a load could move a row from one stretch to another.
    stretches = union_all(*map(query.where, _stretches(connection, table, max(counts.values()))))
    for row in _stream(connection, stretches):
        for name, content in zip(parts, row, strict=True):
            if content is not None:
                parts[name].append(content)
    columns = {name: _cells(table.c[name], parts.pop(name), category=name in categories) for name in list(parts)}
    return pd.DataFrame(columns, copy=False)
