"""One reading a row, each naming its sensor: Home Assistant's history, or an InfluxDB query."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chargescope.board import Board
from chargescope.capture import Floats
from chargescope.readers.analog import points_each
from chargescope.readers.gaps import GAP_RATIO, Gap, merged, usual_step
from chargescope.readers.limits import MAX_READING, require_at_most, require_few_channels
from chargescope.readers.recording import Recording
from chargescope.readers.table.cells import NumberParser
from chargescope.readers.table.delimited import split_rows, whole_lines
from chargescope.readers.table.gather import Series
from chargescope.readers.table.layout import Layout
from chargescope.readers.table.lines import split_line
from chargescope.readers.table.moments import MomentParser
from chargescope.readers.table.sheet import Skipped
from chargescope.readers.text import Text

# The headings of the sensor, the value and the time.
_FORMS = {
    ("entity_id", "state", "last_changed"): "home assistant",
    ("entity_id", "state", "last_updated"): "home assistant",
    ("_field", "_value", "_time"): "influxdb",
}
# Rows come grouped by sensor, so all are held until the end.
_MOST_ROWS = 10_000_000
# A sensor that is away for less than this has only reconnected.
_SHORTEST_ABSENCE_S = 60


class LongForm(NamedTuple):
    name: str
    layout: Layout
    # The columns of the sensor, the value and the time.
    places: tuple[int, ...]


def find_long_form(lines: Sequence[str]) -> LongForm | None:
    for count, line in enumerate(lines[:10], 1):
        for separator in ",;\t":
            headings = [cell.strip().lower() for cell in split_line(line, separator)]
            for wanted, name in _FORMS.items():
                if set(wanted) <= set(headings):
                    places = tuple(map(headings.index, wanted))
                    rows = [split_line(row, separator) for row in lines[count:][:200]]
                    widths = frozenset(range(max(places) + 1, len(headings) + 1))
                    return LongForm(
                        name, Layout(separator, False, lines[:count], headings, rows, widths), places
                    )
    return None


def read_long_form(text: Text, form: LongForm, board: Board) -> Recording:
    sensor, value, time = form.places
    moments = MomentParser(form.layout.column(time), board.dates)
    numbers = NumberParser(
        ","
        if any("," in cell for cell in form.layout.column(value)) and form.layout.separator == ";"
        else "."
    )
    skipped = Skipped()
    pairs: defaultdict[str, array] = defaultdict(lambda: array("d"))
    for chunk in whole_lines(text, form.layout, skipped):
        rows = split_rows(chunk, form.layout, skipped)
        for row, moment in zip(rows, moments.column([row[time] for row in rows]), strict=True):
            pairs[row[sensor].strip()].extend((moment, numbers(row[value])))
        require_few_channels(len(pairs))
        require_at_most(sum(map(len, pairs.values())) / 2, _MOST_ROWS, "rows of history", "export fewer days")

    histories = {name: _in_order(np.frombuffer(each).reshape(-1, 2), skipped) for name, each in pairs.items()}
    histories = {name: each for name, each in histories.items() if (np.abs(each[1]) < MAX_READING).any()}
    start = min((times[0] for times, _ in histories.values()), default=0.0)
    end = max((times[-1] for times, _ in histories.values()), default=0.0)
    recording = Recording(
        form.name, float(end - start), [], float(start) + moments.origin, notes=skipped.notes
    )
    for name, (times, values) in histories.items():
        series, absences = (
            Series(name, points_each(len(histories))),
            _absences(times - start, values, end - start),
        )
        series.add(times - start, values, absences)
        recording.channels += filter(None, [series.finish(spacing=1.0, held=True)])
        recording.gaps = merged([*recording.gaps, *absences])
    return recording


def _in_order(rows: Floats, skipped: Skipped) -> tuple[Floats, Floats]:
    timed = rows[~np.isnan(rows[:, 0])]
    skipped.add("without a time", len(rows) - len(timed))
    skipped.add("without a number, such as 'unavailable'", int(np.isnan(timed[:, 1]).sum()))
    times, values = timed[np.argsort(timed[:, 0], kind="stable")].T
    return times, values


def _absences(times: Floats, values: Floats, end: float) -> list[Gap]:
    """A reading holds until the next, but not through a long stretch of `unavailable`."""
    away = np.isnan(values)
    turns = np.append(times, end)[np.flatnonzero(np.diff(away, prepend=False, append=False))]
    least = max(_SHORTEST_ABSENCE_S, GAP_RATIO * usual_step(times[~away]))
    return [(left, back) for left, back in turns.reshape(-1, 2).tolist() if back - left > least]
