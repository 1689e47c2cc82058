"""Constant voltage: where a charge holds BAT against a ceiling, whatever that ceiling is."""

from dataclasses import dataclass

import numpy as np

from chargescope.capture import Bools, Floats
from chargescope.timeline.bench import Bench
from chargescope.timeline.series import chunk_medians, close_holes, length, runs

# How level a regulator holds, as a share of its voltage.
_HOLD = 0.0015
# Wiring between the regulator and the probe moves BAT as the current falls: up if the probe is at the cell,
# down if the regulator senses there. The most over the whole taper, as shares of the voltage.
_DRIFTS = np.linspace(-0.03, 0.006, 25)
# With a sense pin of its own, a part may make up for the whole wire.
_SENSED_DRIFTS = np.linspace(-0.03, 0.03, 41)
# Without a taper to go by, BAT must have been level this long after a rise, or this long with none in view.
_HELD_AFTER_RISE_S, _HELD_ALONE_S = 120.0, 900.0
# A current that does this share of its fall in a quarter of the time has stepped, not tapered.
_STEP_SHARE = 0.95
_FEWEST_PROVING, _LEAST_PROVING_SHARE = 12, 0.2
# A regulator has one voltage: a level this share under what it reaches elsewhere is a weak source's.
_UNDER_CEILING = 0.008


@dataclass(frozen=True)
class Stretch:
    """One unbroken charge. Masks that go with it count from its first cell."""

    cells: slice
    # The pins say that it ended by itself.
    terminated: bool
    # Where the source may be what holds the current down.
    sagging: Bools


def find_regulation(
    bench: Bench, stretch: Stretch, candidates: Bools, lowest: float, ceiling: float = 0.0
) -> Bools:
    """The cells among `candidates` that are held.

    `lowest` is the least voltage that the sheet allows, and `ceiling` one that the part is known to reach.
    """
    assert bench.bat
    held = np.zeros(len(candidates), bool)
    if not candidates.any():
        return held
    volts, sigma = bench.bat.smooth(stretch.cells, _HOLD * bench.v_reg.typ / 6)
    band = max(_HOLD * bench.v_reg.typ, 6 * sigma, 1.01 * bench.bat.resolution)
    amperes = bench.current.smooth(stretch.cells, 0.005 * bench.peak_current)[0] if bench.current else None
    # Without VIN, a BAT that sinks with the current may as well be a source that fades.
    drifts = _SENSED_DRIFTS if bench.part.traits.feedback_pin and bench.vin else _DRIFTS
    at_ceiling = _at_ceiling(volts, amperes, candidates, band, drifts)
    # Smoothed noise leaves the band for about as long as it was smoothed over.
    widest_hole = max(2, len(volts) // 100, min(bench.bat.cells_for(sigma), len(volts) // 20))
    for run in runs(close_holes(at_ceiling, widest_hole)):
        hold = _Hold(bench, stretch, run, volts, amperes, band)
        if hold.ends_the_charge():
            held[run] = True
        elif hold.level > ceiling - max(_UNDER_CEILING * ceiling, 2 * band):
            held[run] = hold.is_plausible() if hold.level > lowest else hold.is_proven()
    if held.any():  # once the ceiling is known, every visit to it counts
        held |= at_ceiling
    return held


def _at_ceiling(
    volts: Floats, amperes: Floats | None, candidates: Bools, band: float, drifts: Floats
) -> Bools:
    def near_top(levels: Floats) -> Bools:
        return candidates & (levels >= levels[candidates].max() - band)

    level = near_top(volts)
    if amperes is None or amperes.max() <= 0:
        return level
    drop = volts.max() * amperes / amperes.max()
    tilted = max((near_top(volts - drift * drop) for drift in drifts), key=np.count_nonzero)
    if tilted.sum() <= 1.2 * level.sum():
        return level
    # A taper only falls. Under clouds, a filling cell can fit the same tilt.
    regained = np.diff(chunk_medians(amperes[tilted], 16)).clip(0).sum()
    return tilted if regained < 0.15 * amperes.max() else level


@dataclass(frozen=True)
class _Hold:
    """A stretch at the top of a charge. Every rising curve has one, so it needs evidence."""

    bench: Bench
    stretch: Stretch
    run: slice
    volts: Floats
    amperes: Floats | None
    band: float

    @property
    def level(self) -> float:
        return float(chunk_medians(self.volts[self.run], 3)[-1])

    def ends_the_charge(self) -> bool:
        return self.stretch.terminated and self.run.stop >= len(self.volts) - 2

    def is_plausible(self) -> bool:
        """At a voltage that a regulator may have, any one sign will do."""
        return self._current_left() < 0.88 or self._stopped_rising()

    def is_proven(self) -> bool:
        """Lower down, a setting sun also gives a falling current under a nearly level BAT."""
        if self.amperes is None or self._current_left() > 0.6:
            return False
        if np.ptp(chunk_medians(self.volts[self.run], 8)) > self.band:
            return False
        brief = length(self.run) < _FEWEST_PROVING or self._seconds(self.run) < _HELD_AFTER_RISE_S
        weak = self.amperes[self.run].max() < _LEAST_PROVING_SHARE * self._full_current()
        if brief or weak or self.stretch.sagging[self.run].mean() > 0.5:
            return False
        # A cell's taper is steepest at first; the sun's is not.
        first, middle, last = chunk_medians(self.amperes[self.run], 3)
        before = self.amperes[max(0, self.run.start - length(self.run) // 4) : self.run.start + 1]
        return bool(first - middle > 1.15 * (middle - last) and np.ptp(before) < 0.15 * before.max())

    def _current_left(self) -> float:
        """The share of the current that is left after a gradual fall; 1 without one."""
        if self.amperes is None or length(self.run) < 3:
            return 1.0
        assert self.bench.current
        steps = chunk_medians(self.amperes[self.run], 8)
        fall = steps.max() - steps[steps.argmax() :].min()
        if fall <= 6 * self.bench.current.scatter(length(self.run) // 8) or steps.max() <= 0:
            return 1.0
        if len(steps) >= 6 and (steps[:-2] - steps[2:]).max() > _STEP_SHARE * fall:
            return 1.0  # a step, as into a temperature zone
        return float(1 - fall / steps.max())

    def _stopped_rising(self) -> bool:
        """BAT stays longer in the band than it took to climb through the three bands below."""
        seconds = self._seconds(self.run)
        lower = np.flatnonzero(self.volts[: self.run.start] < self.level - 4 * self.band)
        climb = slice(int(lower[-1]), self.run.start) if len(lower) else slice(0, 0)
        first, *_, last = chunk_medians(self.volts[self.run], 3) if length(self.run) >= 5 else (0, np.inf)
        if abs(last - first) > self.band / 3:
            return False
        if length(climb) >= 3:
            return seconds > max(_HELD_AFTER_RISE_S, self._seconds(climb))
        return seconds > _HELD_ALONE_S or (seconds > _HELD_AFTER_RISE_S and self._current_is_reduced())

    def _current_is_reduced(self) -> bool:
        return self.amperes is not None and bool(
            np.median(self.amperes[self.run]) < 0.8 * self._full_current()
        )

    def _full_current(self) -> float:
        full = self.bench.expected("i_cc")
        return full.low if full else self.bench.peak_current

    def _seconds(self, run: slice) -> float:
        offset = self.stretch.cells.start
        return self.bench.grid.seconds(slice(offset + run.start, offset + run.stop))
