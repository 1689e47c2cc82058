"""Where BAT is held, whatever the voltage: under a current that tapers, or level after a rise."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
from chargescope.timeline.clues.activity import LONGEST_TAPER_S
from chargescope.timeline.series import chunk_medians, length, runs
from chargescope.timeline.shapes import FEWEST_CELLS, Shapes
from chargescope.timeline.trace import COVERAGE

# A soft knee and the wiring together move BAT by up to this share over a taper.
_TAPER_REACH = 0.035
# Without a taper to go by, BAT must have been level this long after a rise, or this long with none in view.
_HELD_AFTER_RISE_S, _HELD_ALONE_S = 120.0, 900.0
# A regulator has one voltage: a level this share under what it reaches elsewhere is a weak source's.
_UNDER_CEILING = 0.008
# Not even a faulty part regulates under this share of its voltage.
LOWEST_CEILING = 0.94


def find_holds(bench: Bench, shapes: Shapes) -> Bools:
    held, levels = bench.everywhere(False), []
    for cells in (*_tapers(bench, shapes), *_plateaus(bench, shapes)):
        held[cells] = True
        levels += [shapes.bat.line[cells.stop - 1 - length(cells) // 10]] if shapes.bat else []
    if shapes.bat and levels:
        # Once the ceiling is known, every visit to it counts.
        held |= (
            shapes.driven
            & (shapes.bat.line > np.median(levels) - shapes.band)
            & ~_still_climbing(bench, shapes)
        )
    return (
        held
        & (shapes.driven | ~shapes.quiet)
        & ~bench.supply.pinned
        & (bench.bat.known if bench.bat and not bench.current else True)
    )


def _still_climbing(bench: Bench, shapes: Shapes) -> Bools:
    if not (shapes.current and shapes.bat_beside):
        return bench.everywhere(False)
    return shapes.current.spread(shapes.regulated & (shapes.bat_beside.move > 3 * shapes.band))


def _is_usual(bench: Bench, volts: float, cells: slice) -> bool:
    """Whether the sheet lets the part regulate this low. Lower down, it takes more to believe it."""
    assert bench.bat
    warm = bench.expected("v_reg_warm")
    may_be_warm = warm and bench.thermistor and bench.thermistor.possibly("warm")[cells].mean() > 0.5
    return volts > (warm if warm and may_be_warm else bench.v_reg).low - bench.bat.error(volts)


def _tapers(bench: Bench, shapes: Shapes) -> Iterator[slice]:
    if not (current := shapes.current):
        return
    slack = COVERAGE * current.move_sigma + 0.02 * current.level
    sinks = shapes.flows & ~shapes.regulated & (current.move < slack)
    carries_on = current.first[1:] - current.last[:-1] < slack[1:] + slack[:-1]
    for run in runs(sinks):
        cuts = [run.start, *(run.start + 1 + np.flatnonzero(~carries_on[run.start : run.stop - 1])), run.stop]
        for first, stop in pairwise(cuts):
            cells = slice(int(current.starts[first]), int(current.stops[stop - 1]))
            if length(cells) >= 3 and (taper := _taper_in(bench, shapes, cells)):
                yield taper


def _taper_in(bench: Bench, shapes: Shapes, cells: slice) -> slice | None:
    """A setting sun lowers the current too, but then BAT sinks with it."""
    assert bench.current and shapes.current
    usual = False
    if bench.bat and shapes.bat and bench.bat.known[cells].all():
        volts = shapes.bat.line[cells]
        late = float(chunk_medians(volts, 4)[-1])
        cells = slice(cells.start + int(np.argmax(volts > (1 - _TAPER_REACH) * late)), cells.stop)
        # A part that senses at the cell lifts its own pin by what the wire drops.
        sensed = bench.part.traits.feedback_pin and bench.vin
        if volts.max() - late > (_TAPER_REACH * late if sensed else 1.5 * shapes.band + bench.bat.noise):
            return None
        usual = _is_usual(bench, late, cells)
        if not usual and not (_is_the_top(bench, shapes, late) and _levels_off(bench, shapes, cells)):
            return None
    amperes = shapes.current.line[cells] - bench.flow.zero
    fall = amperes[0] - amperes[-1]
    if length(cells) < 3 or fall < 0.12 * amperes[0] + 2 * COVERAGE * bench.current.scatter(
        length(cells) // 4
    ):
        return None
    return cells if usual or _decays_like_a_cell(bench, shapes, cells) else None


def _is_the_top(bench: Bench, shapes: Shapes, volts: float) -> bool:
    assert shapes.bat
    lasting = shapes.bat.sizes >= FEWEST_CELLS
    top = min(
        float(np.maximum(shapes.bat.level, shapes.bat.first)[lasting].max(initial=0.0)), bench.v_reg.typ
    )
    return volts > max(top - max(_UNDER_CEILING * top, 2 * shapes.band), 0.85 * bench.v_reg.low)


def _levels_off(bench: Bench, shapes: Shapes, cells: slice) -> bool:
    assert shapes.bat
    later = shapes.bat.line[cells][length(cells) // 2 :]
    return bool(np.ptp(later) < 2 * shapes.band) and bench.grid.seconds(cells) > _HELD_AFTER_RISE_S


def _decays_like_a_cell(bench: Bench, shapes: Shapes, cells: slice) -> bool:
    """From a steady current or a step, by a good part, smoothly, and fastest at first. The sun does not."""
    assert bench.current and shapes.current
    if length(cells) < 2 * FEWEST_CELLS or bench.supply.sags(cells):
        return False
    amperes = shapes.current.line[cells] - bench.flow.zero
    lead_in = bench.current.clean[max(cells.start - FEWEST_CELLS, 0) : cells.start + 1]
    after_plateau = shapes.current.spread(shapes.regulated)[max(cells.start - 1, 0)]
    from_nothing = bench.bat is not None and (cells.start == 0 or lead_in.min() < amperes[0] / 2)
    # A soft knee rounds its beginning off.
    past_the_knee = amperes[int(np.argmax(amperes < 0.85 * amperes[0])) :]
    first, middle, last = past_the_knee[[0, len(past_the_knee) // 2, -1]]
    slows_down = first - middle > 1.15 * (middle - last) > 0
    smooth = np.diff(amperes).min() > -amperes[0] / 3 and amperes[0] > 0.75 * lead_in.max()
    large = last < 0.7 * amperes[0] and amperes[0] > 0.2 * bench.peak_current
    return bool((after_plateau or from_nothing) and slows_down and smooth and large)


def _plateaus(bench: Bench, shapes: Shapes) -> Iterator[slice]:
    if not (bench.bat and (bat := shapes.bat)):
        return
    level = np.abs(bat.move) < shapes.band + 2 * bat.move_sigma
    near_top = (bat.level > LOWEST_CEILING * bench.v_reg.low) & ~(
        (shapes.quiet & ~shapes.driven) | bench.supply.absent
    )[bat.starts]
    for piece in np.flatnonzero(level & near_top & (bat.sizes > FEWEST_CELLS) & bench.bat.known[bat.starts]):
        cells, volts = slice(int(bat.starts[piece]), int(bat.stops[piece])), float(bat.level[piece])
        band = max(shapes.band, float(abs(bat.move[piece]) / 2 + bat.move_sigma[piece]))
        # Back to where it came within the band, and to where it was four bands off.
        earlier = bat.line[max(0, cells.start - 4 * length(cells)) : cells.start][::-1] - volts
        reached, left = (int(np.argmax(np.append(np.abs(earlier) > each * band, True))) for each in (1, 4))
        from_above = reached < len(earlier) and earlier[reached] > 0
        held = slice(cells.start - reached, cells.stop)
        climb = slice(cells.start - left, held.start) if left < len(earlier) and earlier[left] < 0 else None
        if not (from_above and not shapes.driven[cells.start]) and _has_stopped_rising(
            bench, shapes, held, climb, volts
        ):
            yield held


def _has_stopped_rising(bench: Bench, shapes: Shapes, held: slice, climb: slice | None, volts: float) -> bool:
    """Every rising curve has a top. A held one stays there for longer than its last climb took."""
    seconds, active = bench.grid.seconds(held), shapes.driven[held.stop - 1]
    if not active and (seconds > LONGEST_TAPER_S or bench.supply.sags(held)):
        return False
    climbed = bench.grid.seconds(climb) if climb else 0.0
    if not _is_usual(bench, volts, held):
        sharp_knee = climb is not None and length(climb) > 0 and seconds > max(3 * climbed, _HELD_ALONE_S / 3)
        return (
            sharp_knee
            and not bench.current
            and not bench.supply.sags(held)
            and _is_the_top(bench, shapes, volts)
        )
    full = bench.expected("i_cc")
    reduced = bench.current and bench.current.median(held) < 0.8 * (full.low if full else bench.peak_current)
    return seconds > (
        max(_HELD_AFTER_RISE_S, climbed) if (climb and length(climb)) or reduced else _HELD_ALONE_S
    )
