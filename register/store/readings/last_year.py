"""Each asset's demand in its own last year of readings, however long ago that was."""

from collections.abc import Collection
from datetime import date

import pandas as pd
from sqlalchemy import Connection, func, select

from register.database.bulk import read_frame
from register.store.batches import current_at
from register.store.readings.series import demand
from register.store.state import end_of, is_one_of
from register.store.tables import loadings


def last_year_of_demand(
    connection: Connection, last_batch: int, as_of: date, only: Collection[str] | None = None
) -> pd.DataFrame:
    """As `demand`, over the calendar month of the asset's last reading and the twelve before it."""
    block = loadings.c
    last = select(block.asset_id, func.max(block.last_at).label("last_at")).group_by(block.asset_id)
    last = last.where(current_at(loadings, last_batch), block.first_at < end_of(as_of))
    if only is not None:
        last = last.where(is_one_of(block.asset_id, pd.Series(list(only), dtype="str")))
    rows = read_frame(connection, last)
    months = rows["last_at"].clip(upper=pd.Timestamp(as_of)).dt.to_period("M") - 12
    found = [
        demand(connection, last_batch, as_of, month.start_time.date(), list(rows["asset_id"][months == month]))
        for month in sorted(set(months))
    ]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame({"asset_id": pd.Series(dtype="str")})
