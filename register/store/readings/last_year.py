"""Each asset's demand in its own last year of readings, however long ago that was."""

from collections.abc import Collection
from datetime import date

import pandas as pd
from sqlalchemy import Connection

from register.store.readings.series import demand


def last_year_of_demand(
    connection: Connection, last_batch: int, as_of: date, only: Collection[str] | None = None
) -> pd.DataFrame:
    """As `demand`, over the calendar month of the asset's last reading by that date and the twelve before it."""
    ever = demand(connection, last_batch, as_of, date.min, only)
    months = ever["observed_on"].dt.to_period("M") - 12
    found = [
        demand(connection, last_batch, as_of, month.start_time.date(), list(ever["asset_id"][months == month]))
        for month in sorted(set(months))
    ]
    return pd.concat(found, ignore_index=True) if found else ever
