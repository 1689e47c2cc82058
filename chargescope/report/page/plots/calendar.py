"""The states by day and hour: a column for each day, from midnight at the top."""

import math
from collections import defaultdict

import numpy as np
from markupsafe import Markup
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from chargescope.capture import latest
from chargescope.report.page.plots import canvas
from chargescope.report.page.plots.rows import STATES
from chargescope.result import Result
from chargescope.support.units import DAY_S
from chargescope.timeline.model import LABELS
from chargescope.timeline.series import runs

_HEIGHT, _LEFT, _TOP, _BOTTOM = 300, 48, 8, 24
_SLOTS_A_DAY = 96
# Beyond this many columns, only every so many days are drawn.
_MOST_COLUMNS = 400
# Nights are most of the picture, and should not be its darkest part.
_PALER = dict.fromkeys(("off", "no_input", "idle"), "#dfe3e8") | {"unknown": "#ffffff", "cv": "#8fd0f2"}


def calendar_svg(result: Result, width: float) -> Markup:
    origin, names = result.clock.midnight, [segment.detail or segment.state for segment in result.timeline]
    count = math.ceil((result.duration - origin) / DAY_S)
    stride, starts = (
        math.ceil(count / _MOST_COLUMNS),
        np.array([segment.start for segment in result.timeline]),
    )
    boxes, kinds = defaultdict(list), np.array(names)
    for day in range(0, count, stride):
        times = origin + DAY_S * (day + (np.arange(_SLOTS_A_DAY) + 0.5) / _SLOTS_A_DAY)
        shown = np.where((times >= 0) & (times <= result.duration), kinds[latest(starts, times)], "")
        for name in set(shown.tolist()) - {""}:
            for slots in runs(shown == name):
                first, last = 24 * slots.start / _SLOTS_A_DAY, 24 * slots.stop / _SLOTS_A_DAY
                boxes[name].append([(day, first), (day + stride, first), (day + stride, last), (day, last)])
    colours = {name: _PALER.get(name, colour) for name, (_, colour) in STATES.items() if name in boxes}
    across = max(1, int(width // 160))
    legend = 18 * math.ceil(len(colours) / across) + 8
    with canvas.canvas(f"calendar {width}", width, _HEIGHT + legend) as figure:
        axes = canvas.add_axes(figure, _LEFT, _TOP, width - _LEFT - 8, _HEIGHT - _TOP - _BOTTOM)
        for name, colour in colours.items():
            axes.add_artist(
                PathPatch(
                    Path.make_compound_path_from_polys(np.array(boxes[name])), facecolor=colour, linewidth=0
                )
            )
        days, hours = range(0, count, math.ceil(count / max(1, width // 110))), range(0, 25, 6)
        axes.set(xlim=(0, count), ylim=(24, 0))
        axes.set_xticks(
            [day + 0.5 for day in days], [result.clock.day(origin + (day + 0.5) * DAY_S) for day in days]
        )
        axes.set_yticks(
            hours, [f"{hour:02}:00" if result.clock.tells_time else f"{hour} h" for hour in hours]
        )
        keys = [
            Patch(facecolor=colour, edgecolor=canvas.RULE, label=LABELS[name])
            for name, colour in colours.items()
        ]
        figure.legend(handles=keys, loc="lower center", ncols=across, frameon=False, borderaxespad=0)
        return canvas.inline_svg(figure)
