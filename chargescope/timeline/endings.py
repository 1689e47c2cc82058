"""Where no pin says `done`: a taper that ends in a step is the end of a charge."""

from dataclasses import replace

import numpy as np

from chargescope.timeline.model import Segment
from chargescope.timeline.scene import Scene
from chargescope.timeline.series import length

# No part lets the battery sink under this share of its regulation voltage without a recharge.
_LOWEST_DONE = 0.93


def mark_endings(scene: Scene, segments: list[Segment], from_pins: bool) -> list[Segment]:
    result = list(segments[:1])
    for segment in segments[1:]:
        taper = result[-1]
        if segment.state == "idle" and taper.detail == "cv" and (end := _ending(scene, taper, from_pins)):
            result[-1] = replace(taper, end=end)
            result += _rest(scene, replace(segment, start=end))
        else:
            result.append(segment)
    return result


def _ending(scene: Scene, taper: Segment, from_pins: bool) -> float | None:
    bench = scene.bench
    if from_pins:
        return taper.end if bench.current or bench.vin else None
    if not bench.current:
        return None
    return _fade_out(scene, taper) if bench.part.traits.regulates_when_done else _last_corner(scene, taper)


def _last_corner(scene: Scene, taper: Segment) -> float | None:
    """Where the current left its taper for zero, even if a gauge's filter rounds the step off.

    A taper sags below any chord. Only a step stands out above one, and its corner most of all.
    """
    grid, current = scene.bench.grid, scene.bench.current
    assert current
    cells = grid.of(taper)
    tail = slice(cells.stop - min(length(cells), max(4, length(cells) // 5)), min(cells.stop + 1, len(grid)))
    if length(tail) < 3:
        return None
    times, amperes = grid.times[tail], current.clean[tail] - scene.flow.zero
    above_chord = amperes - np.interp(times, times[[0, -1]], (amperes[0], min(amperes[-1], amperes[-2])))
    above_zero = amperes - np.interp(times, times[[0, -1]], (amperes[0], 0.0))
    corner = int(np.argmax(above_zero[:-1]))
    least = 2 * (scene.flow.threshold - scene.flow.zero)
    if amperes[-2] > least and amperes[-1] < amperes[-2] / 2:
        return taper.end
    if amperes[corner] < least or above_chord[corner] < max(2 * current.noise, amperes[corner] / 4):
        return None
    return float(times[corner + 1])


def _fade_out(scene: Scene, taper: Segment) -> float | None:
    """A part that goes on regulating shows no step, so take the time at which a typical one would signal."""
    grid, current = scene.bench.grid, scene.bench.current
    assert current
    cells, i_term = grid.of(taper), scene.bench.expected("i_term")
    above = np.flatnonzero(current.clean[cells] > (i_term.typ if i_term else scene.flow.threshold))
    return grid.span(slice(cells.start, cells.start + int(above[-1]) + 1))[1] if len(above) else taper.end


def _rest(scene: Scene, idle: Segment) -> list[Segment]:
    """Done, until BAT sinks so low that the input must have gone unseen."""
    bench = scene.bench
    done = replace(idle, state="done", evidence="a taper came to its end")
    cells = bench.grid.of(idle)
    if bench.bat and length(cells):
        volts = bench.bat.clean[cells]
        sunk = (volts < _LOWEST_DONE * volts[0]) & ~scene.unhindered()[cells]
        if sunk.any():
            when = float(bench.grid.times[cells.start + int(np.argmax(sunk))])
            return [replace(done, end=when), replace(idle, start=when)]
    return [done]
