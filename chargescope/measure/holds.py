"""Constant voltage: the level that BAT is held at, and how the current tapers."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from chargescope.measure.climb import Climb, climb_in
from chargescope.measure.measured import Measured
from chargescope.measure.signal import Reading
from chargescope.measure.times import Span, part_of
from chargescope.timeline.model import Segment, Timed
from chargescope.timeline.series import length

# A cell's own current halves in less than this; one that stays level for so long is a load's.
_LEVEL_TAIL_S, _LEVEL_TAIL_SHARE = 900.0, 0.08
# BAT is held only if it rises at less than this share of its earlier rate of rise.
_LEVELS_OFF = 0.6
# As shares of the regulation voltage, the most that leads and a holder drop: at the full current, and at the
# tenth of it with which a charge begins and ends.
_GREATEST_DROP, SMALL_DROP = 0.06, 0.006
_UNREGULATED_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Hold:
    measured: Measured
    segment: Segment

    @cached_property
    def voltage(self) -> Reading | None:
        """From the later half, where the least current flows through the wiring."""
        bat, segment = self.measured.bat, self.segment
        if not bat or length(samples := bat.samples(segment)) < 3:
            return None
        later = Span(float(bat.grid.times[samples.start + length(samples) // 2]), segment.end)
        # Without a taper to confirm it, all of the hold must be level, and beyond doubt.
        is_level = (
            self._levels_off(later, False) if self.measured.current else self._levels_off(segment, True)
        )
        return replace(bat.level(later), start=segment.start) if is_level else None

    def _levels_off(self, span: Timed, beyond_doubt: bool) -> bool:
        assert self.measured.bat
        start, seconds = self.segment.start, span.end - span.start
        before = Span(max(start - 3 * seconds, 0.0), start)
        came = self.measured.bat.course(before, 3).change * seconds / max(before.duration, 1e-9)
        course = self.measured.bat.course(span, 3)
        doubt = course.least_change * (1 / 3 if beyond_doubt else -1)
        return came <= 0 or max(course.levels) - course.first + doubt < _LEVELS_OFF * came

    @cached_property
    def highest_at_the_chip(self) -> float:
        """What the chip may hold, behind a wire. BAT gains the wire's drop as the current falls."""
        measured, bat, current = self.measured, self.measured.bat, self.measured.current
        assert bat
        span, most = Span(*bat.grid.span(bat.samples(self.segment))), _GREATEST_DROP * measured.v_reg.typ
        volts = bat.outline(span)
        rises = [max(volts.last - each, 0.0) + volts.least_change / 2 for each in volts.levels[:-1]]
        if not current:
            at_the_end = max(
                rises[len(rises) // 4] if rises else most,
                SMALL_DROP * measured.v_reg.typ * (volts.change > 0),
            )
            return volts.last + (min(at_the_end, most) if self.stop else most)
        amperes, full = current.course(span, len(volts.levels)).levels, measured.expected("i_cc")
        falls = (each - amperes[-1] for each in amperes)
        ohms = min(
            [
                most / max(measured.peak_current, full.low if full else 1e-9),
                *(rise / fall for rise, fall in zip(rises, falls, strict=False) if fall > 0),
            ]
        )
        return volts.last + min(most, ohms * (amperes[-1] + measured.unseen_load))

    @property
    def is_warm(self) -> bool:
        """The part holds a lower voltage then."""
        return self.segment.zone == "warm" and self.measured.has("v_reg_warm")

    @property
    def stop(self) -> Segment | None:
        """What follows, if the charger may have ended this charge by itself."""
        stop = self.measured.after(self.segment, "done", "idle", "off")
        return None if stop and stop.detail else stop

    @property
    def follows_full_current(self) -> bool:
        """A source that gave the full current right up to the taper is not fading."""
        full, current = self.measured.expected("i_cc"), self.measured.current
        plateau = self.measured.before(self.segment, "cc")
        if not (current and plateau):
            return False
        level = current.median(plateau)
        return current.after(plateau.end) > level / 3 and (not full or level > 0.95 * full.low)

    @property
    def follows_the_source(self) -> bool:
        """Elsewhere in the same charge the current was neither level nor tapering, as under the sun."""
        unnamed = self.measured.within(each for each in self.measured.where("charging") if not each.detail)
        return unnamed.share(self.measured.charge_of(self.segment)) > _UNREGULATED_SHARE

    @cached_property
    def tail(self) -> float | None:
        """The current, if it has stopped falling. A sensor at the cell never sees a load's."""
        measured, span = self.measured, part_of(self.segment, 2 / 3)
        if not (current := measured.current) or measured.sensor_at_cell or span.duration < _LEVEL_TAIL_S:
            return None
        if current.readings(span) < 5 or measured.input.sagging.mostly(span):
            return None
        if not measured.vin and self.follows_the_source:
            return None
        course, level = current.course(span, 3), current.median(span)
        is_level = course.first - course.last < _LEVEL_TAIL_SHARE * level and not self.climb
        # Without BAT, only a long way down shows that this is the end of a taper.
        has_tapered = measured.bat or level < measured.peak_current / 2
        return level if is_level and has_tapered and level > 2 * measured.least_current else None

    @cached_property
    def climb(self) -> Climb | None:
        return climb_in(self.measured, self.segment)


@lru_cache(maxsize=1)
def find_holds(measured: Measured) -> list[Hold]:
    return [Hold(measured, segment) for segment in measured.where("cv")]
