"""When the nightly and annual runs are due. A slot is known by its job and as-of date, never by a clock reading."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from register.schedule.slots import Job, Slot

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Timetable:
    zone: ZoneInfo
    nightly_at: time
    annual_at: time
    year_end: date
    """Only its month and day count."""
    annual_wait_days: int = 0

    def slots_after(self, job: Job, moment: datetime) -> Iterator[Slot]:
        """The job's slots that fall due later than the moment, in order and without end."""
        as_of = moment.date() - (4 + self.annual_wait_days) * _DAY
        while True:
            if job == "nightly" or (as_of.month, as_of.day) == (self.year_end.month, self.year_end.day):
                slot = Slot(job, as_of, self._due_at(job, as_of))
                if slot.due_at > moment:
                    yield slot
            as_of += _DAY

    def slots_between(self, job: Job, after: datetime, until: datetime) -> Iterator[Slot]:
        for slot in self.slots_after(job, after):
            if slot.due_at > until:
                return
            yield slot

    def last_night(self, now: datetime) -> Slot:
        *_, slot = self.slots_between("nightly", now - 3 * _DAY, now)
        return slot

    def _due_at(self, job: Job, as_of: date) -> datetime:
        day, at = as_of, self.nightly_at
        if job == "annual":
            day, at = as_of + (1 + self.annual_wait_days) * _DAY, self.annual_at
        if self._ahead_of_utc(day.year, at):
            day += _DAY
        # A time that the clocks skip comes out later by the size of the change; one that they repeat is the first.
        return datetime.combine(day, at, self.zone).astimezone(UTC)

    def _ahead_of_utc(self, year: int, at: time) -> bool:
        """Whether it is still yesterday in UTC at this time of day, in any season.

        Deciding day by day would leave a night without a run when summer time begins, and give one two when it ends.
        """
        moments = (datetime.combine(date(year, month, 15), at, self.zone) for month in range(1, 13))
        return any(moment.astimezone(UTC).date() < moment.date() for moment in moments)
