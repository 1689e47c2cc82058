"""One analog signal on the common grid, with its noise."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chargescope.board import Accuracy
from chargescope.capture import Bools, Floats
from chargescope.timeline.series import chunk_medians, length, median, moving_mean, moving_median

# Loggers spike for a sample or two.
_DESPIKE_SAMPLES, _WIDEST_DESPIKE, _JUDGED_SAMPLES = 5, 25, 20_000
# Random errors are stated at three sigma, and added to the instrument's rather than as RSS.
COVERAGE = 3
# Averaging for longer would hide the daily solar cycle.
_LONGEST_MEAN_S = 3600.0


@dataclass(frozen=True, eq=False)
class Trace:
    times: Floats
    raw: Floats
    noise: float
    resolution: float
    accuracy: Accuracy
    # Where the channel was recorded. Elsewhere its values only join the readings on both sides.
    known: Bools
    # How many samples make one independent reading; more than one where hum outlasts a sample.
    memory: int = 1
    # The samples of states that are so brief that a wide median would remove them.
    brief: Bools | None = None

    @cached_property
    def clean(self) -> Floats:
        """Without spikes, failed reads and a radio's bursts. Steps stay where they are."""
        if self.despike_width == _DESPIKE_SAMPLES:
            return self.sharp
        wide = moving_median(self.raw, self.despike_width)
        return wide if self.brief is None else np.where(self.brief, self.sharp, wide)

    @cached_property
    def sharp(self) -> Floats:
        """Without only what lasts for a reading or two."""
        return moving_median(self.raw, _DESPIKE_SAMPLES)

    def keeping(self, states: Iterable[slice]) -> "Trace":
        """The same signal, with a `clean` that keeps each of these states, however brief it is."""
        if self.despike_width == _DESPIKE_SAMPLES:
            return self
        brief = np.zeros(len(self.raw), bool)
        for samples in states:
            brief[samples] = length(samples) < self.despike_width
        return replace(self, brief=brief)

    @cached_property
    def despike_width(self) -> int:
        """So wide that the readings which are far off hardly ever make up half of it."""
        sample = self.raw[:_JUDGED_SAMPLES]
        off = np.abs(sample - moving_median(sample, _WIDEST_DESPIKE))
        # A curve that bends within the window is off for long; a burst is off and back at once.
        lone = np.abs(sample - moving_median(sample, _DESPIKE_SAMPLES)) > 6 * (
            median(off) + self.resolution
        ) + 0.01 * np.ptp(sample)
        share = float(np.clip(lone.mean(), 1e-9, 0.2))
        half = math.ceil(math.log(4 * len(sample)) / -math.log(4 * share * (1 - share)) - 1.5)
        return int(
            np.clip(
                2 * half + 1, _DESPIKE_SAMPLES, max(_DESPIKE_SAMPLES, min(_WIDEST_DESPIKE, len(sample) // 30))
            )
        )

    def error(self, value: float) -> float:
        """What no averaging removes."""
        return self.accuracy.of(value) + self.resolution / 2

    def margin(self, value: float) -> float:
        """How far one cleaned sample may lie from the truth."""
        return self.error(value) + COVERAGE * self.noise

    def scatter(self, samples: int) -> float:
        """Sigma of the mean of so many samples."""
        return self.noise / math.sqrt(max(1.0, samples / self.memory))

    def samples_for(self, sigma: float) -> int:
        """How many samples to average to bring the noise down to `sigma`."""
        if self.noise <= sigma or sigma <= 0:
            return 1
        within_the_hour = math.ceil(_LONGEST_MEAN_S * len(self.times) / max(float(self.times[-1]), 1e-9))
        return min(math.ceil((self.noise / sigma) ** 2) * self.memory, within_the_hour)

    def smooth(self, samples: slice, sigma: float) -> tuple[Floats, float]:
        """These samples averaged towards `sigma` as far as their number allows, and the sigma reached."""
        width = min(self.samples_for(sigma), max(1, length(samples) // 8))
        return moving_mean(self.clean[samples], width), self.scatter(width)

    def median(self, samples: slice) -> float:
        return median(self.raw[samples])

    def change(self, samples: slice) -> float:
        """From the first fifth of the samples to the last; zero if noise could explain it."""
        if length(samples) < 2:
            return 0.0
        first, *_, last = chunk_medians(self.raw[samples], 5)
        return float(last - first) if abs(last - first) > self.least_change(samples) else 0.0

    def least_change(self, samples: slice) -> float:
        """The smallest change over the samples that noise and resolution let through."""
        return 2 * COVERAGE * self.scatter(length(samples) // 5) + self.resolution
