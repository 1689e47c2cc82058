"""Moments of a capture in words: by the file's own clock where it has one, else from its start."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from chargescope.support.units import DAY_S, format_duration

# In a shorter capture, the time from its start says more than a clock does.
_SHORTEST_BY_THE_CLOCK_S = 60.0
_SECONDS_MATTER_S = 6 * 3600.0
_LONGEST_S = 100 * 365.0 * DAY_S


@dataclass(frozen=True)
class Clock:
    # What the file's clock showed at the first sample: a date and time, or only a time of day.
    start: datetime | time | None
    duration: float

    @property
    def _origin(self) -> datetime | None:
        if self.start is None or not _SHORTEST_BY_THE_CLOCK_S <= self.duration < _LONGEST_S:
            return None
        origin = (
            self.start if isinstance(self.start, datetime) else datetime.combine(date(2000, 1, 1), self.start)
        )
        return origin if origin.year < 9000 else None

    @property
    def tells_time(self) -> bool:
        return self._origin is not None

    @property
    def midnight(self) -> float:
        """When the first day began: at or before 0."""
        origin = self._origin
        return (
            (origin.replace(hour=0, minute=0, second=0, microsecond=0) - origin).total_seconds()
            if origin
            else 0.0
        )

    def day(self, seconds: float) -> str:
        """`2025-03-14`, or `day 3`."""
        if (origin := self._origin) and isinstance(self.start, datetime):
            return (origin + timedelta(seconds=min(seconds, _LONGEST_S))).date().isoformat()
        return f"day {int((seconds - self.midnight) // DAY_S) + 1}"

    def moment(self, seconds: float) -> str:
        """`14:05:20`, `2025-03-14 14:05`, or `1 h 12 min`."""
        if not (origin := self._origin):
            return format_duration(seconds)
        shown = (origin + timedelta(seconds=seconds)).strftime(
            "%H:%M:%S" if self.duration < _SECONDS_MATTER_S else "%H:%M"
        )
        day = self.day(seconds)
        return f"{day}{',' * day.startswith('day')} {shown}" if self.duration > DAY_S / 2 else shown

    def during(self, start: float, end: float) -> str:
        first, last = self.moment(start), self.moment(end)
        if end == start:
            return f"at {first}"
        # Two large times that are close would round to the same.
        close = first == last or (end - start < end / 20 and not self.tells_time)
        return f"at {first}, for {format_duration(end - start)}" if close else f"from {first} to {last}"
