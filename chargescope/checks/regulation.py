"""The regulation voltage, and the battery's greatest voltage in any state."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import LITTLE_HEADROOM, NO_VIN, TOO_SLOW
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.parts import Limit
from chargescope.support.units import format_duration
from chargescope.timeline.clues.holds import LOWEST_CEILING
from chargescope.timeline.model import Segment
from chargescope.timeline.series import block_means, chunk_medians, length, moving_median, runs
from chargescope.timeline.trace import Reading

# BAT counts as held only above what it keeps up for this long, and for this many cells.
_HELD_S, _HELD_CELLS = 1.0, 9
_LONGEST_BLOCK_S = 600.0
# No cell at rest rises by this share from one reading to the next.
_LEAP = 0.02
# Even the last of a taper lifts a cell by this share: a tenth of an ampere through 50 milliohms.
_LEAST_SAG = 0.0012


def checks(evidence: Evidence) -> Iterator[Check]:
    topic = evidence.topic("v_reg")
    if evidence.values.get("r_x") and "r_x" in evidence.part.needs("v_reg"):
        topic = topic.assumed()  # the sheet's limits are for FB tied straight to BAT
    needs = evidence.needs("bat", "a charge that reaches constant voltage")
    yield topic.worst([*_holds(evidence, topic), *_runs_past(evidence, topic)], needs)
    yield _bat_max(evidence, topic)


def _holds(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    for segment in evidence.where("cv") if evidence.bat else ():
        if length(evidence.cells(segment)) >= 3:
            reading = evidence.held_voltage(segment)
            own = evidence.topic("v_reg_warm", check_id="v_reg") if _is_warm(evidence, segment) else topic
            seen = f"BAT held {topic.show(reading.value)} for {format_duration(segment.duration)}"
            yield own.judge(reading, seen, _why_low(evidence, segment, reading), _why_high(evidence, segment))


def _is_warm(evidence: Evidence, segment: Segment) -> bool:
    return segment.zone == "warm" and evidence.has("v_reg_warm")


def _why_low(evidence: Evidence, segment: Segment, reading: Reading) -> str | None:
    warm = evidence.expected("v_reg_warm")
    if warm and segment.zone is None and reading.value + reading.uncertainty > warm.low:
        return "a warm battery is held lower; TEMP would show it"
    if evidence.supply.sags(evidence.cells(segment)):
        return LITTLE_HEADROOM
    goes_higher = evidence.ceiling > reading.value + reading.uncertainty
    if goes_higher and not _is_warm(evidence, segment):
        return "it takes BAT higher at other times, so the source may have held it back"
    if _rises_with_the_taper(evidence, segment, reading):
        return "BAT rose as the current fell, so the wire to the probe drops the rest; measure at the chip"
    climbed_to_it = any(hold is segment for _, hold in evidence.changes(("charging",), ("cv",)))
    if not (evidence.vin or climbed_to_it) and reading.value < LOWEST_CEILING * evidence.v_reg.low:
        return NO_VIN
    current = evidence.current
    if current and not evidence.vin:
        amperes = chunk_medians(current.raw[evidence.cells(segment)], 8)
        if (amperes - np.minimum.accumulate(amperes)).max() > amperes.max() / 3:
            return NO_VIN  # A current that climbs follows the source.
    tapers = current and current.change(evidence.cells(segment)) < -evidence.peak_current / 3
    if not (tapers or math.isfinite(evidence.blur)):
        return TOO_SLOW
    if not evidence.current and not evidence.from_pins:
        return "the charge may have ended already; the current or a status pin would show it"
    if _stays_up_unfed(evidence, segment):
        return (
            "BAT did not sink when the charge stopped, so perhaps nothing flowed; the current would show it"
        )
    return None


def _stays_up_unfed(evidence: Evidence, hold: Segment) -> bool:
    """A part that feeds its load first says "charging" while a weak source leaves nothing for the cell."""
    if not (bat := evidence.bat) or evidence.current or evidence.vin or not evidence.part.traits.power_path:
        return False
    stops = evidence.changes(("cv",), ("idle", "off"))
    rest = next((evidence.cells(after) for before, after in stops if before is hold), None)
    if rest is None:
        return False
    held = evidence.cells(hold)
    count, level = min(length(held) // 2, length(rest)), bat.median(held)
    return count >= 3 and level - bat.median(slice(rest.start, rest.start + count)) < _LEAST_SAG * level


def _rises_with_the_taper(evidence: Evidence, hold: Segment, reading: Reading) -> bool:
    """Whether BAT would come inside its limits if the current went on down to nothing."""
    bat, current, cells = evidence.bat, evidence.current, evidence.cells(hold)
    assert bat
    # The first part may be a soft knee's.
    cells = slice(cells.start + length(cells) // 4, cells.stop)
    volts = chunk_medians(bat.raw[cells], 3)
    amperes = chunk_medians(current.raw[cells], 3) if current else np.array([2.0, 1.0])
    if volts[-1] <= volts[0] or amperes[-1] >= amperes[0]:
        return False
    unloaded = volts[-1] + (volts[-1] - volts[0] + bat.resolution) * amperes[-1] / (amperes[0] - amperes[-1])
    return bool(unloaded + reading.uncertainty > evidence.v_reg.low)


def _why_high(evidence: Evidence, segment: Segment) -> str | None:
    if evidence.current and not evidence.flow.flowing[evidence.cells(segment)].any():
        return "no current flowed, so something else may hold it there"
    return None


def _drop_in_wiring(evidence: Evidence, peak: Reading) -> str | None:
    """A part that senses at the cell lifts its own pin by what the wire drops, less and less in the taper."""
    for hold in evidence.steady("cv") if evidence.bat and evidence.current else ():
        assert evidence.bat
        sank, held = -evidence.bat.change(evidence.cells(hold)), evidence.held_voltage(hold)
        if held.value < evidence.v_reg.high + held.uncertainty and 0 < peak.value - held.value < 2 * sank:
            return "BAT sank as the current tapered, so the excess may be the wire's; measure at the cell"
    return None


def _runs_past(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    """The charge went on above the limit, and never levelled off there."""
    if not evidence.bat or not ((evidence.source and not evidence.source.net) or evidence.from_pins):
        return
    pushing = evidence.during("charging") & ~evidence.during("cv")
    if evidence.current:
        pushing = pushing & evidence.flow.flowing
    elif evidence.pins:
        pushing = pushing & evidence.grid.mask(s for s in evidence.pins.segments if s.state == "charging")
    over = evidence.lasting(
        pushing & (evidence.bat.clean > evidence.v_reg.high + evidence.bat.margin(evidence.v_reg.high))
    )
    if over and not any(check.outside > 0 for check in _holds(evidence, topic)):
        reading = evidence.extreme(evidence.bat, over, 1)
        seen = f"the charge drove BAT to {topic.show(reading.value)} without levelling off"
        yield topic.judge(reading, seen, if_high=_drop_in_wiring(evidence, reading))


def _bat_max(evidence: Evidence, v_reg: Topic) -> Check:
    limit = v_reg.limit and replace(v_reg.limit, min=None, typ=None)
    if evidence.is_for_another_cell:
        most = evidence.chemistry.highest * evidence.cell_count
        limit = Limit(
            None, None, most, "V", "assumed", f"the most that a {evidence.chemistry.name} cell takes"
        )
    topic = Topic("bat_max", "highest battery voltage", "V", limit)
    bat = evidence.bat
    stretches = runs(~evidence.maybe_bare & bat.known) if bat else []
    peaks = [_highest_held(evidence, cells) for cells in stretches if length(cells) >= _HELD_CELLS]
    if not peaks:
        return topic.says("unobserved", evidence.needs("bat", "a battery in place"))
    peak = max(peaks, key=lambda reading: reading.value - reading.uncertainty)
    brief = "the capture is too short to tell a battery from a bare capacitor"
    excuse = brief if evidence.signals.duration < _HELD_S else _drop_in_wiring(evidence, peak)
    excuse = excuse or _leaps_unfed(evidence, peak)
    return topic.judge(peak, f"BAT reached {topic.show(peak.value)}", if_high=excuse)


def _leaps_unfed(evidence: Evidence, peak: Reading) -> str | None:
    """A logger nearly in step with a buck charger's teeth sees a few slow ones."""
    bat, trip = evidence.bat, evidence.expected("v_overvoltage")
    if not (bat and trip) or peak.value > trip.high or evidence.where("charging"):
        return None
    leaps = np.diff(bat.clean) > max(_LEAP * evidence.v_reg.typ, 2 * bat.margin(peak.value))
    return (
        "BAT leaps up with no charge, as a bare capacitor does; log it at 100 Hz" if leaps.sum() > 1 else None
    )


def _highest_held(evidence: Evidence, cells: slice) -> Reading:
    bat, grid = evidence.bat, evidence.grid
    assert bat
    wanted = max(_HELD_S / grid.spacing / _HELD_CELLS, bat.cells_for(bat.error(bat.median(cells)) / 8))
    size = int(np.clip(min(wanted, _LONGEST_BLOCK_S / grid.spacing), 1, length(cells) // _HELD_CELLS))
    held = moving_median(block_means(bat.clean[cells], size), _HELD_CELLS)
    value = float(held.max())
    uncertainty = bat.error(value) + 3 * bat.scatter(size)
    high = held >= min(value - uncertainty, max(evidence.v_reg.high, value - 1))
    top = next(run for run in runs(high) if run.stop > np.argmax(held))
    first, stop = cells.start + top.start * size, min(cells.start + top.stop * size, cells.stop)
    return Reading(value, uncertainty, *grid.span(slice(first, stop)))
