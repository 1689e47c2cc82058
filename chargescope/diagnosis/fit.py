"""Signs that the capture is not of the part that was named."""

import numpy as np

from chargescope.capture import Logic
from chargescope.support.units import format_quantity
from chargescope.timeline.build import Timeline
from chargescope.timeline.series import runs

_FEWEST_EDGES = 10
# A blink is meant for the eye.
_BLINK_HALF_PERIODS_S = (0.1, 0.6)
_PIN_OF_ROLE = {"vcs": "csp"}


def toggles_while_charging(timeline: Timeline) -> tuple[float, float] | None:
    """Where CHRG keeps changing under an unbroken current, on a part that does not blink."""
    bench, chrg = timeline.bench, timeline.bench.signals.logic.get("chrg")
    if not (chrg and bench.current) or bench.part.blinks or timeline.sawteeth:
        return None
    steady = timeline.scene.flow.flowing & (bench.current.raw > timeline.scene.flow.threshold)
    for cells in runs(steady & ~timeline.scene.supply.doubtful):
        start, end = bench.grid.span(cells)
        if np.searchsorted(chrg.edges, end) - np.searchsorted(chrg.edges, start) >= _FEWEST_EDGES:
            return start, end
    return None


def blink_rate(chrg: Logic) -> float | None:
    """The rate of CHRG, if most of its edges belong to an even, regular blink."""
    halves = np.diff(chrg.edges[:100_000])
    lasting = halves[halves > _BLINK_HALF_PERIODS_S[0] / 10]
    if len(lasting) < _FEWEST_EDGES:
        return None
    usual = float(np.median(lasting))
    even = np.abs(halves - usual) < 0.15 * usual + chrg.spacing
    # The rests between thin pulses are even too, but all at one level.
    at_both_levels = min(even[::2].sum(), even[1::2].sum()) > 0.35 * len(lasting)
    fits = at_both_levels and _BLINK_HALF_PERIODS_S[0] < usual < _BLINK_HALF_PERIODS_S[1]
    return 1 / (2 * float(halves[even].mean())) if fits and chrg.spacing < usual / 5 else None


def _steady_while_charging(timeline: Timeline, chrg: Logic) -> bool:
    """A logger would have to keep step with the blink for hundreds of samples."""
    charges = [segment for segment in timeline.where("charging") if segment.duration > 300 * chrg.spacing + 5]
    return bool(charges) and all(
        np.ptp(np.searchsorted(chrg.edges, (charge.start, charge.end))) < 3
        and not chrg.at(np.array([(charge.start + charge.end) / 2]))[0]
        for charge in charges
    )


def _pulses_are_explained(timeline: Timeline) -> bool:
    """By DONE or BAT showing that there is no battery, or by an input that comes and goes."""
    return "done" in timeline.bench.signals or bool(timeline.sawteeth) or len(timeline.where("no_input")) >= 3


def unexplained_blink(timeline: Timeline) -> float | None:
    """The rate of an even blink on a part that has none."""
    chrg = timeline.bench.signals.logic.get("chrg")
    if not chrg or timeline.bench.part.blinks or _pulses_are_explained(timeline):
        return None
    return blink_rate(chrg)


def misfits(timeline: Timeline) -> list[str]:
    """What plainly speaks against the part, whatever its limits."""
    bench, found = timeline.bench, []
    part, chrg = bench.part, bench.signals.logic.get("chrg")
    rate = blink_rate(chrg) if chrg and not part.blinks else None
    if toggles_while_charging(timeline):
        how = f"blinks at {format_quantity(rate, 'Hz', 2)}" if rate else "keeps changing"
        found.append(f"CHRG {how} while current flows, and this part holds it low")
    elif rate and not _pulses_are_explained(timeline):
        found.append(f"CHRG blinks evenly at {format_quantity(rate, 'Hz', 2)}, and this part never does")
    elif part.blinks and chrg and _steady_while_charging(timeline, chrg):
        found.append("CHRG stays low while it charges, and this part blinks")
    if part.kind != "unknown":
        captured = {_PIN_OF_ROLE.get(role, role) for role in [*bench.signals.analog, *bench.signals.logic]}
        found += [f"it has no {role.upper()} pin" for role in sorted(captured - {*part.pins, "ibat"})]
    return found
