"""The cell as a small circuit: a rest voltage that follows its charge, a resistance, and one relaxation.

Each figure comes with the range that the capture leaves open, and not at all where that range is too wide.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from chargescope.capture import Bools, Floats
from chargescope.measure.measured import Measured
from chargescope.measure.model import Charge, Estimate
from chargescope.support.units import format_quantity
from chargescope.timeline.series import length, median
from chargescope.timeline.trace import COVERAGE

# Under this share of the regulation voltage the rest voltage bends too sharply to be fitted.
_KNEE = 0.8
_WINDOW_S, _FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_STEPS = 300.0, 6, 150, 3
_RELAXATIONS_S = (5.0, 1000.0)
# Up to this share of a step may be a relaxation of about this time, which a slower log takes for resistance.
_QUICK_SHARE, _QUICK_S = 0.4, 20.0
# In volts a cell: how far one at rest may be from its rest voltage, and one at full current.
_UNRELAXED_V, _LOADED_V = 0.03, 0.55
# A range wider than these ratios determines nothing.
_WIDEST_OHMS, _WIDEST_CAPACITY = 3.0, 2.0


def resistance(measured: Measured) -> Estimate | None:
    current = measured.bench.current
    if not (measured.bench.bat and current and measured.peak_current) or measured.bench.current_unit != "A":
        return None
    changes = [
        (measured.bench.grid.of(before), measured.bench.grid.of(after))
        for before, after in pairwise(measured.segments)
        if {before.state, after.state} <= {"charging", "done", "off", "idle"}
        and (before.state != after.state or before.detail == "precharge")
    ]
    sizes = [
        (abs(float(current.clean[after.start + 1] - current.clean[before.stop - 2])), before, after)
        for before, after in changes
        if min(length(before), length(after)) >= _FEWEST_SAMPLES
    ]
    largest = sorted(sizes, key=lambda entry: -entry[0])[:_MOST_STEPS]
    # A full LiFePO4 cell sags by far more than its resistance explains, when the last of the current stops.
    least = measured.peak_current / (20 if measured.chemistry.name == "Li-ion" else 3)
    fits = [fit for size, *sides in largest if size > least and (fit := _fit(measured, *sides))]
    if not fits:
        return None
    low, ohms, high = min(fits, key=lambda fit: fit[2] / fit[0])
    method = "from a model fit of BAT where the current starts or stops"
    return Estimate("series_resistance", "resistance of cell and wiring", ohms, "Ω", method, low, high)


def _fit(measured: Measured, before: slice, after: slice) -> tuple[float, float, float] | None:
    """The least, the likeliest and the greatest resistance that fit one step of the current."""
    bat, current, spacing = measured.bench.bat, measured.bench.current, measured.bench.grid.spacing
    assert bat and current
    reach = int(np.clip(_WINDOW_S / spacing, _FEWEST_SAMPLES, _MOST_SAMPLES))
    samples = slice(max(before.start, before.stop - reach), min(after.stop, after.start + reach))
    if bat.clean[samples].min() < _KNEE * measured.v_reg.typ:
        return None
    # A reading beside the step may hold some of both sides.
    used = np.ones(length(samples), bool)
    used[before.stop - 1 - samples.start : after.start + 1 - samples.start] = spacing > _QUICK_S
    used &= np.abs(bat.raw[samples] - bat.clean[samples]) <= 4 * (bat.noise + bat.resolution)
    if used.sum() < 2 * _FEWEST_SAMPLES - 2:
        return None
    trials = np.array(
        list(_trials(measured.bench.grid.times[samples], current.clean[samples], bat.raw[samples], used))
    )
    squares, ohms, _ = trials[np.argmin(trials[:, 0])]
    sigma = max(math.sqrt(squares / (used.sum() - 6)), bat.resolution / 3, 1e-4)
    if sigma > 3 * (bat.noise + bat.resolution + abs(ohms) * current.noise) + 0.001 * measured.cell_count:
        return None  # Something else moved BAT meanwhile, such as a load.
    beside = np.flatnonzero(used)[
        np.flatnonzero(used).searchsorted(after.start - samples.start).clip(2, used.sum() - 2)
        + np.array([-2, 1])
    ]
    jump, surge = (abs(float(np.diff(each.clean[samples][beside])[0])) for each in (bat, current))
    if ohms * surge > 1.5 * jump + COVERAGE * sigma:
        return None  # The terms of the fit cancel each other, and mean nothing.
    _, others, spreads = trials[trials[:, 0] < squares + (COVERAGE * sigma) ** 2].T
    doubts = COVERAGE * sigma * spreads + bat.resolution / np.ptp(current.clean[samples])
    gain = (
        _current_error(measured) + bat.accuracy.relative + 2 * current.noise / np.ptp(current.clean[samples])
    )
    unseen = _QUICK_SHARE * (1 - math.exp(-spacing / _QUICK_S))
    low, high = (
        float((others - doubts).min()) * (1 - gain - unseen),
        float((others + doubts).max()) * (1 + gain),
    )
    return (float(low), float(ohms), float(high)) if 0 < high < _WIDEST_OHMS * low else None


def _trials(
    times: Floats, amperes: Floats, volts: Floats, used: Bools
) -> Iterator[tuple[float, float, float]]:
    """For each relaxation time the circuit is linear: its misfit, its resistance, and that one's spread."""
    waits = np.diff(times, prepend=times[0])
    seconds = np.geomspace(max(_RELAXATIONS_S[0], 2 * median(waits)), _RELAXATIONS_S[1], 7)
    # The current may have changed just after one reading, or just before the next.
    for meanwhile in (amperes, np.append(amperes[0], amperes[:-1])):
        charge, relaxed = np.cumsum(meanwhile * waits), [np.full(len(seconds), amperes[0])]
        for kept, now in zip(np.exp(-np.outer(waits[1:], 1 / seconds)), meanwhile[1:], strict=True):
            relaxed.append(now + kept * (relaxed[-1] - now))
        # The term in time models a load that the sensor does not see.
        fixed = [amperes, np.ones(len(times)), charge, (charge - charge.mean()) ** 2, times - times[0]]
        for own in np.transpose(relaxed):
            columns = np.column_stack([*fixed, own])[used]
            scales = np.linalg.norm(columns, axis=0).clip(1e-12)
            inverse = np.linalg.pinv(columns / scales) / scales[:, None]
            figures = inverse @ volts[used]
            yield float(np.sum((columns @ figures - volts[used]) ** 2)), figures[0], math.hypot(*inverse[0])


def _current_error(measured: Measured) -> float:
    """As a share. Read from a pin, the current also has the spread of the chip's gain."""
    assert measured.bench.current and measured.bench.source
    full, error = (
        measured.expected("i_cc"),
        measured.bench.current.error(measured.peak_current) / measured.peak_current,
    )
    by_gain = 1 - full.low / full.typ if full and measured.bench.source.role == "iset" else 0.0
    return error + by_gain + measured.board.resistor_tolerance


def charge_levels(measured: Measured, volts: float) -> Floats:
    """How full a battery that rests at this voltage is, by each of its chemistry's curves."""
    per_cell, shares = volts / measured.cell_count, np.linspace(0, 1, 11)
    curves = measured.chemistry.rest_curves
    # Past its usual top, a cell takes about a tenth more for each 0.1 V.
    return np.array([np.interp(per_cell, each, shares) + max(per_cell - each[-1], 0.0) for each in curves])


def capacity(measured: Measured, charges: Sequence[Charge]) -> Estimate | None:
    largest = sorted(charges, key=lambda charge: -(charge.milliamp_hours or 0.0))[:_MOST_STEPS]
    found = [each for charge in largest if charge.milliamp_hours and (each := _capacity_by(measured, charge))]
    return min(found, key=lambda each: (each.high or 0.0) / (each.low or 1.0), default=None)


def _capacity_by(measured: Measured, charge: Charge) -> Estimate | None:
    """What went in, over the share of the cell that it filled."""
    bat, current, samples = (
        measured.bench.bat,
        measured.bench.current,
        measured.bench.grid.samples(charge.start, charge.end),
    )
    if (
        not (bat and current and measured.bench.source and measured.peak_current)
        or length(samples) < 3 * _FEWEST_SAMPLES
    ):
        return None
    count, peak, last = measured.cell_count, measured.peak_current, median(current.clean[samples][-3:])
    if not measured.during("cv").mask[samples.stop - 3 : samples.stop].any() or last > peak / 4:
        return None
    rested = (
        samples.start >= 3
        and measured.during("off", "idle", "done").mask[samples.start - 3 : samples.start - 1].all()
    )
    first = float(bat.clean[samples.start - 2 if rested else samples.start + 1])
    under = _UNRELAXED_V + (0.0 if rested else _LOADED_V * float(current.clean[samples.start + 1]) / peak)
    held, doubt = median(bat.clean[samples][-5:]), bat.margin(measured.v_reg.typ)
    began = (
        charge_levels(measured, first - doubt - under * count),
        charge_levels(measured, first + doubt + _UNRELAXED_V * count),
    )
    ended = (
        charge_levels(measured, held - doubt - _LOADED_V * count * last / peak),
        charge_levels(measured, held + doubt),
    )
    least_filled, most_filled = float(ended[0].min() - began[1].max()), float(ended[1].max() - began[0].min())

    if least_filled <= 0:
        return None
    hours, amp_hours = charge.duration / 3600, (charge.milliamp_hours or 0.0) / 1000
    error = (
        _current_error(measured) * amp_hours
        + measured.bench.flow.offset * hours
        + 2 * peak * measured.bench.grid.spacing / 3600
    )
    # A load that the sensor counts too is no larger than the current at the end.
    low = (amp_hours - error - (0.0 if measured.bench.source.net else last * hours)) / most_filled
    if not 0 < (high := (amp_hours + error) / least_filled) < _WIDEST_CAPACITY * low:
        return None
    method = f"from a charge of {amp_hours * 1000:.0f} mAh that began at {format_quantity(first, 'V', 3)}"
    likeliest = amp_hours / ((least_filled + most_filled) / 2)
    return Estimate("capacity", "capacity of the cell", likeliest, "Ah", method, low, high)
