"""One measurement across the lot: each unit against its own limits, and a histogram beside them."""

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from chargescope.lot.summary import Spread
from chargescope.report.page.plots import canvas

_WIDTH, _HEIGHT, _LEFT, _HISTOGRAM, _AXIS = 440, 160, 58, 56, 22
_BINS = 18
# Verdict -> marker, size and colour.
_MARKS = {"fail": ("X", 8, canvas.FAIL), "marginal": ("^", 6, canvas.DOUBT), "other": ("o", 4, canvas.TRACE)}
# Among more units than this, error bars would hide the values.
_MOST_WITH_BARS = 60


def spread_svg(spread: Spread, units: int, name: str) -> Markup:
    checks = [point.check for point in spread.points]
    shown = [bound for check in checks for bound in (check.min, check.max) if bound is not None]
    shown += [p.value + side * (p.check.uncertainty or 0.0) for p in spread.points for side in (-1, 1)]
    room = 0.1 * (max(shown) - min(shown)) or 0.05 * abs(shown[0]) or 1.0
    view = (min(shown) - room, max(shown) + room)
    with canvas.canvas(name, _WIDTH, _HEIGHT) as figure:
        axes = canvas.add_axes(figure, _LEFT, 4, _WIDTH - _LEFT - _HISTOGRAM, _HEIGHT - _AXIS - 4)
        axes.set(xlim=(0.5, units + 0.5), ylim=view)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        canvas.value_ticks(axes, spread.check.unit, most=5)
        _draw_limits(axes, spread, units)
        _draw_points(axes, spread, units)
        side = canvas.add_axes(figure, _WIDTH - _HISTOGRAM + 3, 4, _HISTOGRAM - 6, _HEIGHT - _AXIS - 4)
        side.stairs(
            *np.histogram(spread.values, _BINS, view), orientation="horizontal", fill=True, color="#9db7d0"
        )
        side.set_ylim(view)
        side.set_axis_off()
        return canvas.inline_svg(figure)


def _draw_limits(axes: Axes, spread: Spread, units: int) -> None:
    """Limits that follow from a unit's own figures step from unit to unit."""
    points = spread.points[:1] if spread.same_limits else spread.points
    steps = np.repeat([0.5, *(point.number - 0.5 for point in points[1:]), units + 0.5], 2)[1:-1]
    low, high = np.repeat(np.array([(p.check.min, p.check.max) for p in points], float), 2, axis=0).T
    limited = np.isfinite(low) | np.isfinite(high)
    bottom, top = axes.get_ylim()
    allowed = np.nan_to_num(low, nan=bottom), np.nan_to_num(high, nan=top)
    axes.fill_between(steps, *allowed, where=limited.tolist(), color=canvas.ALLOWED, linewidth=0)
    dashes = (4, 3) if spread.check.basis == "assumed" else ()
    for edge in (low, high):
        axes.plot(steps, edge, color=canvas.ALLOWED_EDGE, linewidth=0.8, dashes=dashes)


def _draw_points(axes: Axes, spread: Spread, units: int) -> None:
    for verdict, (marker, size, colour) in _MARKS.items():
        points = [
            p for p in spread.points if (p.check.verdict if p.check.verdict in _MARKS else "other") == verdict
        ]
        if not points:
            continue
        numbers, values, doubts = np.array(
            [(p.number, p.value, p.check.uncertainty or 0.0) for p in points]
        ).T
        if units <= _MOST_WITH_BARS:
            axes.vlines(numbers, values - doubts, values + doubts, colour, linewidth=0.8)
        shrink = 1.0 if units <= _MOST_WITH_BARS else 0.7
        axes.plot(numbers, values, marker, color=colour, markersize=size * shrink, markeredgewidth=0)
    ringed = [point.number for point in spread.outliers], [point.value for point in spread.outliers]
    axes.plot(
        *ringed, "o", color=canvas.INK, markersize=13, fillstyle="none", markeredgewidth=0.8, clip_on=False
    )
