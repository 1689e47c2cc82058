"""Serial logs of `label: value` or `label=value`, among prose and boot messages. JSON lines are the same."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from chargescope.board import Board
from chargescope.readers.headings import parse_unit
from chargescope.readers.limits import require_few_channels
from chargescope.readers.table.delimited import parse_rows
from chargescope.readers.table.lines import STAMP, looked_at
from chargescope.readers.table.sheet import Batch, Column, Sheet, Skipped, make_columns
from chargescope.readers.text import Text

_MOMENT = r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[T ]+)?\d\d?:\d\d:\d\d(?:[.,]\d+)?(?:Z|[-+]\d\d:\d\d)?"
_PAIR = re.compile(
    r"(?<![\w.])(?P<label>/?[^\W\d](?:[\w./()\[\]°%-]| (?! )){0,40}?)"
    r"(?!(?<= \d):\d\d|(?<= \d\d):\d\d)['\"]? {0,8}[:=：]\s{0,16}['\"]?"
    rf"(?P<value>{_MOMENT}|[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?(?!\d|:\d|x[\da-f])|(?i:true|false|high|low|on|off|yes|no|nan)\b)"
    r"(?: ?(?P<unit>[a-zA-Zµμ°%]{1,10})(?![\w(]| ?[:=：]))?"
)
# A time that stands first with no label: a date, `[12.345]`, `I (1234)` or a bare count.
_LEADING_TIME = re.compile(rf"\s*(?:[EWID] )?[\[(]?\s*({_MOMENT}|\d+(?:\.\d+)?(?: ?m?s\b)?)[\])]?[\s,;:|>-]+")
# What a logging library puts before the message: `- INFO - `, or ESPHome's `[D][sensor:094]: `.
_LOG_LEVEL = re.compile(r"^[- \[]{0,4}(?:INFO|DEBUG)\b[-\]: ]{0,4}|^\[[DIV]\]\[[\w.:]{1,60}\]: ")
_ESPHOME_STATE = re.compile(r"(?<=')(?:: Sending state|: New state is| >>) ")
_NUMBER = re.compile(r"(?<!\w)(?!0x)\d[\d.:/T-]*")
_TIME_LABEL = ""
_LONGEST_MESSAGE = 4096
# A label seen less often than this share of the commonest is a message, not a channel.
_RAREST = 0.05


def is_labelled(lines: Sequence[str]) -> bool:
    """Whether more numbers have a label that keeps coming than have none."""
    if any("libsigrok" in line for line in lines[:2]):
        return False
    sample = [_split_time(line[:1000])[1] for line in looked_at(lines) if line[:1] not in "#;"]
    labels = Counter(
        label for line in sample if ":" in line or "=" in line or "：" in line for label, _ in _pairs(line)
    )
    labelled = sum(count for count in labels.values() if count > 1)
    if not labelled:
        return False
    bare = [_PAIR.sub("", line) for line in sample]
    return labelled > sum(
        len(_NUMBER.findall(line)) for line in bare if not re.search(r"[^\W\d]{2} [^\W\d]{2}", line)
    )


def read_labelled(text: Text, board: Board) -> Sheet:
    sample = text.lines[:4000]
    counts = Counter(label for line in sample for label, _ in _pairs(_split_time(line)[1]))
    least = max(2, _RAREST * max(counts.values(), default=0))
    labels = [label for label, count in counts.items() if count >= least]
    require_few_channels(len(labels))
    rows = list(_rows(sample, labels, Skipped()))[:200]
    samples = [[row[index] for row in rows] for index in range(len(labels) + 1)]
    headings = ["time" if any(samples[0]) else "", *labels]
    columns = make_columns(headings, samples, board, " ")

    def batches(skipped: Skipped, wanted: Collection[Column]) -> Iterator[Batch]:
        for chunk in text.chunks():
            lines = chunk.decode(errors="replace").split("\n")
            if chunk.endswith(b"\n") or not _is_cut(lines[0], sample):
                yield parse_rows(list(_rows(lines, labels, skipped)), wanted)
            else:
                skipped.add("cut short at the end", example=lines[0])

    return Sheet(columns, batches)


def _split_time(line: str) -> tuple[str, str]:
    """The time that leads a line, if one does, and its message."""
    leading = STAMP.match(line) or _LEADING_TIME.match(line)
    time, rest = (next(filter(None, leading.groups())), line[leading.end() :]) if leading else ("", line)
    return time, _ESPHOME_STATE.sub(": ", _LOG_LEVEL.sub("", rest))


def _pairs(line: str) -> Iterator[tuple[str, str]]:
    """A label that comes again in one line is another channel's."""
    position, seen = 0, []
    while pair := _PAIR.search(line, position, _LONGEST_MESSAGE):
        # A word after the number is its unit, or the start of the next label.
        position = pair.end("unit" if pair["unit"] and parse_unit(pair["unit"]) else "value")
        seen.append(label := pair["label"].strip())
        yield label + f" #{seen.count(label)}" * (seen.count(label) > 1), line[pair.start("value") : position]


def _rows(lines: Iterable[str], labels: Sequence[str], skipped: Skipped) -> Iterator[list[str]]:
    """A row's values may be spread over several lines. It ends when a label comes again."""

    def cells(values: dict[str, str]) -> list[str]:
        return [values.get(label, "") for label in (_TIME_LABEL, *labels)]

    row: dict[str, str] = {}
    # A monitor's stamps on messages before and after the readings still show how long the log runs.
    message_time, begun = "", False
    for line in lines:
        time, rest = _split_time(line)
        pairs = {label: value for label, value in _pairs(rest) if label in labels}
        if not pairs:
            skipped.add("without a reading", bool(rest.strip()), rest)
            if rest.strip() and STAMP.match(line):
                if not begun:
                    yield cells({_TIME_LABEL: time})
                message_time, begun = time, True
            continue
        if pairs.keys() & row.keys() or (row and message_time):
            yield cells(row)
            row = {}
        row, message_time, begun = {_TIME_LABEL: time} | row | pairs, "", True
    if row:
        yield cells(row)
    if message_time:
        yield cells({_TIME_LABEL: message_time})


def _is_cut(line: str, sample: Sequence[str]) -> bool:
    """Its last value is shorter than that label's ever is."""
    for label, value in list(_pairs(_split_time(line)[1]))[-1:]:
        earlier = [
            other
            for each in sample[:-1][:200]
            for name, other in _pairs(_split_time(each)[1])
            if name == label
        ]
        return len(value) < min(map(len, earlier), default=0)
    return False
