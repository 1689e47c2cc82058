"""One analog signal on the common grid, and honest readings of it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chargescope.board import Accuracy
from chargescope.capture import Bools, Floats
from chargescope.timeline.series import chunk_medians, length, median, moving_mean, moving_median

# Loggers spike for a sample or two.
_DESPIKE_CELLS, _WIDEST_DESPIKE, _JUDGED_CELLS = 5, 25, 20_000
# Random errors are stated at three sigma, and added to the instrument's rather than squared in.
COVERAGE = 3
_SHORTEST_FIT = 6
# Averaging for longer would flatten a day of sun.
_LONGEST_MEAN_S = 3600.0


@dataclass(frozen=True)
class Reading:
    value: float
    uncertainty: float
    start: float
    end: float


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

    def crept(self, direction: int, leeway: float = 1.0) -> bool:
        """It was moving in `direction`, and made no step that way at the event."""
        return self.direction == direction and direction * self.jump < leeway * self.reading.uncertainty


@dataclass(frozen=True, eq=False)
class Trace:
    times: Floats
    raw: Floats
    noise: float
    resolution: float
    accuracy: Accuracy
    # Where the channel was recorded. Elsewhere its values only join the readings on both sides.
    known: Bools
    # How many cells make one independent reading; more than one where hum outlasts a cell.
    memory: int = 1

    @cached_property
    def clean(self) -> Floats:
        """Without spikes, failed reads and a radio's bursts. Steps stay where they are."""
        return moving_median(self.raw, self._despike_cells)

    @cached_property
    def _despike_cells(self) -> int:
        """So wide that the readings which are far off hardly ever make up half of it."""
        sample = self.raw[:_JUDGED_CELLS]
        off = np.abs(sample - moving_median(sample, _WIDEST_DESPIKE))
        # A curve that bends within the window is off for long; a burst is off and back at once.
        lone = np.abs(sample - moving_median(sample, _DESPIKE_CELLS)) > 6 * (
            median(off) + self.resolution
        ) + 0.01 * np.ptp(sample)
        share = float(np.clip(lone.mean(), 1e-9, 0.2))
        half = math.ceil(math.log(4 * len(sample)) / -math.log(4 * share * (1 - share)) - 1.5)
        return int(
            np.clip(
                2 * half + 1, _DESPIKE_CELLS, max(_DESPIKE_CELLS, min(_WIDEST_DESPIKE, len(sample) // 30))
            )
        )

    def error(self, value: float) -> float:
        """What no averaging removes."""
        return self.accuracy.of(value) + self.resolution / 2

    def margin(self, value: float) -> float:
        """How far one cleaned cell may lie from the truth."""
        return self.error(value) + COVERAGE * self.noise

    def scatter(self, cells: int) -> float:
        """Sigma of the mean of so many cells."""
        return self.noise / math.sqrt(max(1.0, cells / self.memory))

    def cells_for(self, sigma: float) -> int:
        """How many cells to average to bring the noise down to `sigma`."""
        if self.noise <= sigma or sigma <= 0:
            return 1
        within_the_hour = math.ceil(_LONGEST_MEAN_S * len(self.times) / max(float(self.times[-1]), 1e-9))
        return min(math.ceil((self.noise / sigma) ** 2) * self.memory, within_the_hour)

    def smooth(self, cells: slice, sigma: float) -> tuple[Floats, float]:
        """These cells averaged towards `sigma` as far as their number allows, and the sigma reached."""
        width = min(self.cells_for(sigma), max(1, length(cells) // 8))
        return moving_mean(self.clean[cells], width), self.scatter(width)

    def median(self, cells: slice) -> float:
        return median(self.raw[cells])

    def level(self, cells: slice) -> Reading:
        # The mean of the middle half ignores spikes like a median, yet sees between the instrument's steps.
        ordered = np.sort((self.raw if length(cells) >= 8 else self.clean)[cells])
        middle = ordered[len(ordered) // 4 : len(ordered) - len(ordered) // 4]
        value = float(middle.mean())
        # What is not quite level has no one value.
        wander = max(0.0, float(np.ptp(middle)) - 2 * self.noise - self.resolution) / 2
        uncertainty = self.error(value) + COVERAGE * self.scatter(len(middle)) + wander
        return Reading(value, uncertainty, float(self.times[cells.start]), float(self.times[cells.stop - 1]))

    def change(self, cells: slice) -> float:
        """How far it moved from the first fifth of the cells to the last; zero if noise could explain it."""
        if length(cells) < 2:
            return 0.0
        first, *_, last = chunk_medians(self.raw[cells], 5)
        return float(last - first) if abs(last - first) > self.least_change(cells) else 0.0

    def least_change(self, cells: slice) -> float:
        """The smallest change over the cells that noise and resolution let through."""
        return 2 * COVERAGE * self.scatter(length(cells) // 5) + self.resolution

    def approach(self, cells: slice, event: float, blur: float = 0.0) -> Approach | None:
        """Follow the last of `cells` up to an event that was first seen at `event`, give or take `blur`."""
        if length(cells) < 3:
            return None
        wanted = self.cells_for(self.error(self.raw[cells.stop - 1]) / 10)
        count = min(length(cells), max(_SHORTEST_FIT, min(wanted, length(cells) // 8)))
        tail = slice(cells.stop - count, cells.stop)
        slope, last, residual = self._line(tail)

        wait = event - float(self.times[tail.stop - 1])
        value = last + slope * wait / 2
        # With few samples on a bend, the line misses how fast the signal was moving at the very end.
        ends = slice(cells.stop - 2, cells.stop)
        last_move = abs(np.diff(self.raw[ends])[0]) - 2 * COVERAGE * self.noise - self.resolution
        timing = max(abs(slope), float(last_move / np.diff(self.times[ends])[0])) * (wait + blur)
        # A line is twice as uncertain at its end as in its middle.
        scatter = 2 * max(self.scatter(count), residual / math.sqrt(count))
        # On a bend it also ends off the last readings. One of the two may be a spike.
        off_course = max(0.0, float(np.abs(self.raw[ends] - last).min()) - COVERAGE * self.noise)
        uncertainty = self.error(value) + COVERAGE * scatter + timing + off_course

        after = self.raw[np.searchsorted(self.times, event + blur) :][:3]
        jump = median(after) - (last + slope * (wait + blur)) if len(after) else 0.0
        lead_in = slice(max(cells.start, cells.stop - max(4 * count, length(cells) // 3)), cells.stop)
        reading = Reading(value, uncertainty, float(self.times[tail.start]), event)
        return Approach(reading, int(np.sign(self.change(lead_in))), jump, timing)

    def _line(self, cells: slice) -> tuple[float, float, float]:
        """Slope, value at the last cell and scatter of a line through the cells, spikes left out."""
        times, values = self.times[cells] - self.times[cells.stop - 1], self.raw[cells]
        half = len(values) // 2
        rough = median((values[-half:] - values[:half]) / (times[-half:] - times[:half]))
        off = np.abs(values - rough * times - median(values - rough * times))
        kept = off <= 5 * max(self.noise, self.resolution, median(off))
        times, values = times[kept], values[kept]
        centred = times - times.mean()
        slope = float(centred @ values / max(centred @ centred, 1e-300))
        return slope, float(values.mean() - slope * times.mean()), float(np.std(values - slope * times))
