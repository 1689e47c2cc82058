"""One analog signal, read as with a scope's cursors."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chargescope.capture import Floats
from chargescope.measure.model import Reading
from chargescope.measure.times import Times
from chargescope.timeline.grid import Grid
from chargescope.timeline.model import Timed
from chargescope.timeline.series import chunk_medians, length, longest_run, median
from chargescope.timeline.trace import COVERAGE, Trace

_SHORTEST_FIT = 6


@dataclass(frozen=True)
class Course:
    """A signal's level in each of a few equal parts of a span."""

    levels: tuple[float, ...]
    # The smallest change that noise and resolution let through.
    least_change: float

    @property
    def first(self) -> float:
        return self.levels[0]

    @property
    def last(self) -> float:
        return self.levels[-1]

    @property
    def change(self) -> float:
        """Zero if noise could explain it."""
        return self.last - self.first if abs(self.last - self.first) > self.least_change else 0.0

    @property
    def steps(self) -> list[float]:
        return [later - earlier for earlier, later in zip(self.levels, self.levels[1:], strict=False)]

    @property
    def rises(self) -> list[float]:
        return [step for step in self.steps if step > 0]


@dataclass(frozen=True)
class Approach:
    """A signal as it came up to an event."""

    reading: Reading
    # Where it was heading: 1, -1, or 0 if it was level.
    direction: int
    # How far from its course the first readings after the event lie.
    jump: float
    # The part of the uncertainty that comes from not knowing the event's exact time.
    timing: float

    def was_slow(self, direction: int, leeway: float = 1.0) -> bool:
        """It was moving in `direction`, and made no step that way at the event."""
        return self.direction == direction and direction * self.jump < leeway * self.reading.uncertainty


class Signal:
    def __init__(self, trace: Trace, grid: Grid, unit: str) -> None:
        self.trace, self.grid, self.unit = trace, grid, unit
        self.error, self.margin, self.noise = trace.error, trace.margin, trace.noise
        self.known = Times(grid, trace.known)
        self._has_holes = not trace.known.all()

    def samples(self, span: Timed) -> slice:
        """Those in the span or, if this channel has holes there, in its longest recorded part."""
        own = self.grid.samples(span.start, span.end)
        if not self._has_holes or self.trace.known[own].all():
            return own
        run = longest_run(self.trace.known[own])
        return slice(own.start + run.start, own.start + run.stop)

    def readings(self, span: Timed) -> int:
        return length(self.samples(span))

    def above(self, level: float) -> Times:
        return Times(self.grid, (self.trace.clean > level) & self.trace.known)

    def below(self, level: float) -> Times:
        return Times(self.grid, (self.trace.clean < level) & self.trace.known)

    def surely_above(self, level: float) -> Times:
        return self.above(level + self.margin(level))

    def surely_below(self, level: float) -> Times:
        return self.below(level - self.margin(level))

    def stays_below(self, level: float) -> Times:
        """Surely, once its noise is averaged out."""
        smooth, sigma = self.trace.smooth(slice(0, len(self.grid)), level / 20)
        return Times(self.grid, (smooth < level - self.error(level) - COVERAGE * sigma) & self.trace.known)

    def exceeds(self, level: float, span: Timed) -> float:
        """The share of the readings that are above the level, bursts included."""
        return float(np.mean(self.trace.raw[self.samples(span)] > level))

    def before(self, time: float) -> float:
        """Its value just before an event, clear of the reading that may hold both sides."""
        return float(self.trace.clean[max(int(self.grid.times.searchsorted(time)) - 2, 0)])

    def after(self, time: float) -> float:
        return float(self.trace.clean[min(int(self.grid.times.searchsorted(time)) + 1, len(self.grid) - 1)])

    def median(self, span: Timed) -> float:
        samples = self.samples(span)
        return self.trace.median(samples) if length(samples) else self.after(span.start)

    def quantile(self, where: Timed | Times, share: float) -> float:
        own = (where & self.known).mask if isinstance(where, Times) else self.samples(where)
        values = self.trace.clean[own]
        return float(np.quantile(values, share)) if len(values) else math.nan

    @cached_property
    def highest(self) -> float:
        return float(self.trace.clean.max())

    def level(self, span: Timed) -> Reading:
        """The mean of the closest half of the readings, which leaves out spikes and a soft knee."""
        trace, samples = self.trace, self.samples(span)
        if not length(samples):
            # The span lies in a hole of this channel.
            near = self.median(span)
            return Reading(near, abs(near) + self.margin(near), span.start, span.end)
        ordered = np.sort((trace.raw if length(samples) >= 8 else trace.clean)[samples])
        size = len(ordered) - 2 * (len(ordered) // 4)
        widths = ordered[size - 1 :] - ordered[: len(ordered) - size + 1]
        # Unless the signal is lopsided, the middle half is the steadier choice.
        first = len(ordered) // 4
        first = int(widths.argmin()) if widths[first] > 2 * widths.min() + trace.resolution else first
        middle = ordered[first : first + size]
        value = float(middle.sum()) / len(middle)
        # What is not quite level has no one value.
        wander = max(0.0, float(middle[-1] - middle[0]) - 2 * self.noise - trace.resolution) / 2
        uncertainty = self.error(value) + COVERAGE * trace.scatter(len(middle)) + wander
        return Reading(value, uncertainty, span.start, span.end)

    def course(self, span: Timed, parts: int = 5) -> Course:
        trace, samples = self.trace, self.samples(span)
        if length(samples) < 2:
            return Course((self.median(span),), math.inf)
        values = (trace.raw if length(samples) >= 3 * parts else trace.clean)[samples]
        least = 2 * COVERAGE * trace.scatter(length(samples) // parts) + trace.resolution
        return Course(tuple(chunk_medians(values, parts).tolist()), least)

    def outline(self, span: Timed) -> Course:
        """In up to eight parts. With few readings they are fewer, so that the ends keep their slope."""
        return self.course(span, min(max(self.readings(span) // 3, 2), 8))

    def extreme(self, span: Timed, sign: int) -> Reading:
        """The highest (1) or lowest (-1) level that the signal kept up."""
        samples = self.samples(span)
        values, sigma = self.trace.smooth(samples, self.error(self.trace.median(samples)) / 20)
        value = float(sign * np.max(sign * values))
        # The extreme of many noisy values is itself a few sigma out.
        return Reading(value, self.error(value) + 5 * sigma, span.start, span.end)

    def approach(self, span: Timed, blur: float) -> Approach | None:
        """Follow the signal up to the span's end, whose time is known to within `blur`."""
        trace, samples, event = self.trace, self.samples(span), span.end
        if length(samples) < 3 or samples.stop < self.grid.samples(span.start, event).stop:
            return None
        wanted = trace.samples_for(self.error(trace.raw[samples.stop - 1]) / 10)
        count = min(length(samples), max(_SHORTEST_FIT, min(wanted, length(samples) // 8)))
        tail = slice(samples.stop - count, samples.stop)
        times, values = trace.times[tail], trace.raw[tail]
        slope, last, residual = self._line(times - times[-1], values)

        wait = event - float(times[-1])
        value = last + slope * wait / 2
        # With few samples on a bend, the line misses how fast the signal was moving at the very end.
        last_move = abs(values[-1] - values[-2]) - 2 * COVERAGE * self.noise - trace.resolution
        timing = max(abs(slope), float(last_move / (times[-1] - times[-2]))) * (wait + blur)
        # A line is twice as uncertain at its end as in its middle.
        scatter = 2 * max(trace.scatter(count), residual / math.sqrt(count))
        # On a bend it also ends off the last readings. One of the two may be a spike.
        off_course = max(0.0, float(np.abs(values[-2:] - last).min()) - COVERAGE * self.noise)
        uncertainty = self.error(value) + COVERAGE * scatter + timing + off_course

        after = trace.raw[trace.times.searchsorted(event + blur) :][:3]
        jump = median(after) - (last + slope * (wait + blur)) if len(after) else 0.0
        lead_in = slice(max(samples.start, samples.stop - max(4 * count, length(samples) // 3)), samples.stop)
        reading = Reading(value, uncertainty, float(times[0]), event)
        return Approach(reading, int(np.sign(trace.change(lead_in))), jump, timing)

    def _line(self, times: Floats, values: Floats) -> tuple[float, float, float]:
        """The slope, the value at time 0 and the scatter of a line through the values, spikes left out."""
        half = len(values) // 2
        rough = median((values[-half:] - values[:half]) / (times[-half:] - times[:half]))
        off = np.abs(values - rough * times - median(values - rough * times))
        kept = off <= 5 * max(self.noise, self.trace.resolution, median(off))
        times, values = times[kept], values[kept]
        centred = times - times.mean()
        slope = float(centred @ values / max(centred @ centred, 1e-300))
        return slope, float(values.mean() - slope * times.mean()), float(np.std(values - slope * times))
