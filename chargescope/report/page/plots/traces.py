"""One lane: its signal, its limits and its failures."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes

from chargescope.capture import Analog
from chargescope.report.page.lanes import Band, Lane
from chargescope.report.page.plots import canvas
from chargescope.report.page.plots.envelope import Envelope, envelope

Window = tuple[float, float]

# A level signal is not magnified until its noise looks like an event: a lane spans this share of it.
_LEAST_SPAN = 0.03
# A share of the greatest current in the capture, and volts.
_LEAST_CURRENT, _LEAST_VIN = 0.2, 1.0
# A limit is drawn if it lies within this many times the signal's own span.
_NEAR = 0.6
_LABEL_HEIGHT = 2.3 * canvas.FONT_SIZE


def draw_lane(axes: Axes, lane: Lane, window: Window, narrow: bool) -> None:
    columns = int(axes.bbox.width)
    own = envelope(lane.curve, window, columns)
    drawn = [own]
    if lane.reference:
        drawn.append(envelope(lane.reference, window, columns))
        _draw(axes, drawn[1], canvas.REFERENCE, width=2.6)
    _draw(axes, own, canvas.TRACE)
    if not isinstance(lane.curve.channel, Analog):
        axes.set_ylim(-0.25, 1.25)
        axes.set_yticks([])
        return
    bands = [(band, _outline(band, window, columns)) for band in lane.bands]
    drawn.append(_least_view(lane, lane.curve.channel, own))
    low, high = _range_of(drawn)
    reach = _NEAR * (high - low)
    for band, outline in bands:
        near = any(low - reach <= edge <= high + reach for edge in _range_of([outline], least_span=0))
        drawn += [outline] * (band.essential or near)
    low, high = _range_of(drawn)
    axes.set_ylim(low - 0.09 * (high - low), high + 0.09 * (high - low))
    canvas.value_ticks(axes, lane.curve.channel.unit or "V", most=int(axes.bbox.height // 22))
    axes.grid(axis="y", color=canvas.RULE, linewidth=0.4)
    shown = [(band, outline) for band, outline in bands if _is_in_view(axes, outline)]
    for band, outline in shown:
        _draw_band(axes, band, outline)
    if not narrow:
        _label_bands(axes, shown)
    _mark_failures(axes, lane, own)


def _least_view(lane: Lane, channel: Analog, points: Envelope) -> Envelope:
    """No current and no input must look like none, not like the noise on them."""
    low, high = _range_of([points])
    if lane.key == "current":
        low, high = 0.0, _LEAST_CURRENT * float(channel.mean.max())
    elif lane.key == "vin" and high < _LEAST_VIN:
        low, high = 0.0, _LEAST_VIN
    return Envelope(np.zeros(1), np.array([low]), np.array([high]))


def _draw(axes: Axes, points: Envelope, colour: str, width: float = 1.2) -> None:
    if np.array_equal(points.low, points.high, equal_nan=True):
        axes.plot(points.times, points.low, color=colour, linewidth=width, zorder=3)
    else:
        axes.fill_between(*points, color=colour, linewidth=width, zorder=3)


def _range_of(drawn: Iterable[Envelope], least_span: float = _LEAST_SPAN) -> tuple[float, float]:
    values = np.concatenate([side for points in drawn for side in (points.low, points.high)])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    lacking = max(least_span * (max(abs(low), abs(high)) or 1.0) - (high - low), 0.0)
    return low - lacking / 2, high + lacking / 2


def _outline(band: Band, window: Window, columns: int) -> Envelope:
    """The side that has no limit is NaN."""
    times, whole = np.array(window), np.ones(2)
    if band.shares_of:
        times, least, most = envelope(band.shares_of, window, columns // 2)
        whole = (least + most) / 2
    low, high = (np.nan if bound is None else bound for bound in (band.low, band.high))
    return Envelope(times, low * whole, high * whole)


def _is_in_view(axes: Axes, outline: Envelope) -> bool:
    (low, high), (bottom, top) = _range_of([outline], least_span=0), axes.get_ylim()
    return low < top and high > bottom


def _draw_band(axes: Axes, band: Band, outline: Envelope) -> None:
    is_range = band.low is not None and band.high is not None
    if is_range:
        axes.fill_between(*outline, color=canvas.ALLOWED, linewidth=0, zorder=0.4)
    width, dashes = 0.7 if is_range else 1.4, (4, 3) if band.assumed else ()
    for edge in (outline.low, outline.high):
        axes.plot(outline.times, edge, color=canvas.ALLOWED_EDGE, linewidth=width, dashes=dashes, zorder=2)


def _label_bands(axes: Axes, bands: Sequence[tuple[Band, Envelope]]) -> None:
    """To the right of the lane, level with each band as far as they then do not overlap."""
    (bottom, top), height = axes.get_ylim(), axes.bbox.height
    wanted = []
    for band, outline in bands:
        edges = [edge[np.isfinite(edge)] for edge in (outline.low, outline.high)]
        middle = np.mean([np.clip(np.median(edge), bottom, top) for edge in edges if len(edge)])
        wanted.append(((middle - bottom) / (top - bottom) * height, band))
    floor = _LABEL_HEIGHT / 2
    for index, (place, band) in enumerate(sorted(wanted, key=lambda label: label[0])):
        place = max(min(place, height - (len(wanted) - index - 0.5) * _LABEL_HEIGHT), floor)
        floor = place + _LABEL_HEIGHT
        axes.annotate(
            f"{band.name}\n{band.words}{' *' * band.assumed}",
            (axes.bbox.width + 7, place),
            xycoords="axes points",
            va="center",
            size=canvas.FONT_SIZE - 1,
            color="#1d6b52",
            annotation_clip=False,
        )


def _mark_failures(axes: Axes, lane: Lane, points: Envelope) -> None:
    """A cross where the signal comes nearest to the value that failed."""
    start, end = axes.get_xlim()
    for check in lane.failures:
        if check.start is None or check.end is None or check.start > end or check.end < start:
            continue
        time = (max(check.start, start) + min(check.end, end)) / 2
        value = float(np.interp(time, points.times, points.high))
        within = np.flatnonzero((points.times >= check.start) & (points.times <= check.end))
        if check.measured is not None and check.unit:
            value, doubt = check.measured, check.uncertainty or 0.0
            off = np.maximum(points.low[within] - value, value - points.high[within])
            near = within[off <= max(np.nanmin(off, initial=np.inf), doubt / 2)]
            time = float(points.times[near[len(near) // 2]]) if len(near) else time
        axes.plot(time, value, "X", color=canvas.FAIL, markersize=10, markeredgecolor="white", zorder=4)
