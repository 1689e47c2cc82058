"""Constant voltage: the level that BAT is held at, and how the current tapers."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import dropwhile

import numpy as np

from chargescope.measure.measured import Measured
from chargescope.measure.signal import Reading
from chargescope.measure.times import Span, overlap, part_of
from chargescope.timeline.model import Segment, Timed
from chargescope.timeline.series import length
from chargescope.timeline.trace import COVERAGE

# A cell's own current halves in less than this; one that stays level for so long is a load's.
_LEVEL_TAIL_S, _LEVEL_TAIL_SHARE = 900.0, 0.08
_SHORTEST_CLIMB_S, _FEWEST_TO_CLIMB, _LEAST_CLIMB = 300.0, 15, 0.25
# BAT is held only if it rises at less than this share of its earlier rate of rise.
_LEVELS_OFF = 0.6
# A source that raised the current would lift BAT by more than this share.
_STILL_HELD = 0.003
# Resistance times capacity: not even a power cell's current decays faster than this.
_QUICKEST_TAPER_S = 300.0
# At the full current, leads and a holder drop at most this share of the regulation voltage.
_GREATEST_DROP = 0.06
_FEWEST_TO_FIT, _UNREGULATED_SHARE = 5, 0.1


@dataclass(frozen=True)
class Climb:
    """The current rises in many small steps. A load that comes on makes one large one."""

    start: float
    end: float
    first: float
    last: float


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
        parts = min(max(bat.readings(self.segment) // 3, 2), 8)
        span, most = Span(*bat.grid.span(bat.samples(self.segment))), _GREATEST_DROP * measured.v_reg.typ
        volts = bat.course(span, parts)
        rises = [max(volts.last - each, 0.0) + volts.least_change / 2 for each in volts.levels[:-1]]
        if not current:
            return volts.last + min(most, rises[len(rises) // 4] if rises and self.stop else most)
        amperes, full = current.course(span, parts).levels, measured.expected("i_cc")
        falls = (each - amperes[-1] for each in amperes)
        ohms = min(
            [
                most / max(measured.peak_current, full.low if full else 1e-9),
                *(rise / fall for rise, fall in zip(rises, falls, strict=False) if fall > 0),
            ]
        )
        return volts.last + min(most, ohms * (amperes[-1] + measured.unseen_load))

    @cached_property
    def stop(self) -> Segment | None:
        """What follows, if the charger may have ended this charge by itself."""
        stops = self.measured.changes(("cv",), ("done", "idle", "off"))
        return next((after for before, after in stops if before is self.segment and not after.detail), None)

    @cached_property
    def _charge(self) -> Timed:
        charges = self.measured.during("charging").spans()
        return next((each for each in charges if overlap(each, self.segment)), self.segment)

    @property
    def _first_of_the_charge(self) -> Segment:
        return next((each for each in self.measured.where("cv") if overlap(each, self._charge)), self.segment)

    @cached_property
    def _before(self) -> Segment | None:
        changes = self.measured.changes(("charging",), ("cv",))
        return next((before for before, after in changes if after is self.segment), None)

    @property
    def follows_a_charge(self) -> bool:
        return self._before is not None

    @property
    def follows_full_current(self) -> bool:
        """A source that gave the full current right up to the taper is not fading."""
        full, current, before = self.measured.expected("i_cc"), self.measured.current, self._before
        if not (current and before and before.detail == "cc"):
            return False
        return not full or current.median(before) > 0.95 * full.low

    @property
    def follows_the_source(self) -> bool:
        """Elsewhere in the same charge the current was neither level nor tapering, as under the sun."""
        unnamed = self.measured.within(each for each in self.measured.where("charging") if not each.detail)
        return unnamed.share(self._charge) > _UNREGULATED_SHARE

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
        measured, bat, current = self.measured, self.measured.bat, self.measured.current
        if (
            not current
            or self.segment.duration < _SHORTEST_CLIMB_S
            or current.readings(self.segment) < _FEWEST_TO_CLIMB
        ):
            return None
        if (lowest := int(np.argmin(current.course(self.segment, 10).levels))) == 9:
            return None
        span = part_of(self.segment, lowest / 10)
        if current.readings(span) < _FEWEST_TO_CLIMB or span.duration < _SHORTEST_CLIMB_S:
            return None
        course = current.course(span, 7)
        rise = course.last - course.first
        is_large = rise > max(
            _LEAST_CLIMB * course.first, 0.02 * measured.peak_current, 2 * course.least_change
        )
        is_steady = (
            sum(step > rise / 12 for step in course.steps) >= 3
            and -rise / 12 < min(course.steps) <= max(course.steps) < 0.6 * rise
        )
        # A load wanders up and down. A leak only grows.
        steps = current.course(Span(self._first_of_the_charge.start, self._charge.end), 40).steps
        setbacks = -sum(min(step, 0.0) for step in dropwhile(lambda step: step < rise / 12, steps))
        is_alone = sum(current.course(self.segment, 30).rises) < 1.3 * rise + 5 * course.least_change
        is_alone &= setbacks < rise / 2 + 5 * course.least_change
        if not (is_large and is_steady and is_alone) or measured.input.sagging.share(span) > 0.1:
            return None
        at_the_cell = measured.signals.get("ibat")
        if at_the_cell and at_the_cell.course(span).last < course.first:
            return None  # A second sensor shows that the cell does not take it.
        # At dawn the sun raises the current into a full cell too, but from nothing.
        if (
            not lowest
            and course.first < measured.peak_current / 4
            and not measured.input.ample.throughout(span)
        ):
            return None
        if bat and sum(bat.course(span, 3).steps) > _STILL_HELD * measured.v_reg.typ:
            return None
        if (
            bat
            and not measured.vin
            and bat.median(span) < measured.v_reg.low - 3 * bat.error(measured.v_reg.low)
        ):
            return None  # So low, a weak source may be what keeps BAT level.
        return Climb(*span, course.first, course.last)

    def cell_current_at_end(self, began: float) -> float | None:
        """The least that the cell itself took, without any load; None if too little of the taper is seen."""
        if self.tail:
            return 0.0
        by_step = self._by_step(began)
        current = self.measured.current
        assert current
        samples = current.samples(self.segment)
        # The first half may hold the knee, which hides the bend.
        later = slice(
            max(samples.start, min(samples.start + length(samples) // 2, samples.stop - _FEWEST_TO_FIT)),
            samples.stop,
        )
        return max(by_step, self._by_decay(later)) if length(later) >= _FEWEST_TO_FIT else by_step or None

    def _by_step(self, began: float) -> float:
        """BAT drops at the end as it rose when the charge began."""
        bat, current, ended = self.measured.bat, self.measured.current, self.segment.end
        assert current
        if (
            not bat
            or not 2 * self.measured.spacing
            < began
            < ended
            < self.measured.whole.end - 2 * self.measured.spacing
        ):
            return 0.0
        rise, drop = bat.after(began) - bat.before(began), bat.before(ended) - bat.after(ended)
        noise = COVERAGE * bat.noise + bat.trace.resolution
        return max(current.after(began) * (drop - noise) / (rise + noise), 0.0) if rise > noise else 0.0

    def _by_decay(self, samples: slice) -> float:
        """The cell's own current decays towards the load's."""
        assert self.measured.current
        trace = self.measured.current.trace
        before_end, amperes = trace.times[samples.stop - 1] - trace.times[samples], trace.clean[samples]
        sigma = max(trace.noise, trace.resolution / 3, 1e-6 * trace.median(samples))
        # For each time constant the fit is a straight line, whose slope is the cell's share at the end.
        seconds = max(_QUICKEST_TAPER_S, before_end[0] / 8) * np.geomspace(1, 100, 80)
        decays = np.exp(np.outer(1 / seconds, before_end))
        centred = decays - decays.mean(axis=1, keepdims=True)
        spread = np.linalg.norm(centred, axis=1)
        # No load is negative.
        own = np.minimum(centred @ amperes / spread**2, decays @ amperes / (decays**2).sum(axis=1)).clip(0)
        load = (amperes.mean() - own * decays.mean(axis=1)).clip(0)
        misfit = (((load[:, None] + own[:, None] * decays - amperes) / sigma) ** 2).sum(axis=1)
        best = int(np.argmin(misfit))
        leeway = 4 - (misfit - misfit[best]) / max(1.0, misfit[best] / len(amperes))
        least = (own - np.sqrt(leeway.clip(0)) * sigma / spread)[leeway > 0].min()
        # However unsure the bend is, a current that falls at this rate has this much left.
        by_slope = own[best] / seconds[best] - COVERAGE * trace.scatter(length(samples) // 3) / before_end[0]
        last = slice(samples.stop - length(samples) // 3, samples.stop)
        of_late = (
            -trace.change(last) / max(float(before_end[-length(last)]), 1.0) if length(last) > 3 else 0.0
        )
        return float(max(least, max(by_slope, of_late) * _QUICKEST_TAPER_S))


@lru_cache(maxsize=1)
def find_holds(measured: Measured) -> list[Hold]:
    return [Hold(measured, segment) for segment in measured.where("cv")]
