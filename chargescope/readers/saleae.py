"""Saleae Logic 2's binary export, versions 0 and 1: one channel a file."""

from dataclasses import replace

import numpy as np

from chargescope.capture import Analog, Gap
from chargescope.readers.analog import Blocks, even_analog, points_each
from chargescope.readers.binary import samples, unpack
from chargescope.readers.gaps import GAP_RATIO
from chargescope.readers.limits import MAX_EDGES, require_at_most, require_time_base
from chargescope.readers.logic import LogicCollector
from chargescope.readers.recording import Recording
from chargescope.readers.source import Source
from chargescope.support.errors import InputError

_DIGITAL, _ANALOG = 0, 1
# Version 0 does not give the digital rate. The fastest analyzer's tick stands in.
_FASTEST_TICK_S = 2e-9
_MOST_STRETCHES = 1000


def read_saleae(source: Source) -> Recording:
    version, kind = unpack(source, "8xii")
    if version not in (0, 1) or kind not in (_DIGITAL, _ANALOG):
        raise InputError(
            f"Saleae binary version {version}, type {kind} is unknown; export the raw data as CSV"
        )
    # Version 1 holds several stretches, with gaps between them.
    (stretches,) = unpack(source, "Q") if version else (1,)
    require_at_most(stretches, _MOST_STRETCHES, "separate stretches", "export a shorter range")
    if not stretches:
        return Recording("saleae", 0, [])
    return (_read_digital if kind == _DIGITAL else _read_analog)(source, version, stretches)


def _read_digital(source: Source, version: int, stretches: int) -> Recording:
    collector = LogicCollector("")
    spans: list[tuple[float, float]] = []
    for _ in range(stretches):
        level, *rate, begin, end, count = unpack(source, "IdddQ" if version else "IddQ")
        tick = 1 / rate[0] if rate and rate[0] > 0 else _FASTEST_TICK_S
        require_time_base(begin, tick)
        require_at_most(len(collector) + count, MAX_EDGES, "edges", "export a shorter range")
        spans.append((begin, end))
        start = spans[0][0]
        collector.add(np.array([begin - start]), np.array([level != 0]))
        for times in samples(source, "<f8", count):
            _require_order((times >= begin).all() and (times <= end).all())
            collector.add(times - start, (np.arange(len(times)) + (level != 0)) % 2 == 0)
            level = ((level != 0) + len(times)) % 2
    channel = collector.finish(tick)
    _require_order((channel.edges[1:] >= channel.edges[:-1]).all())
    return Recording("saleae", end - start, [replace(channel, holes=_gaps(spans, tick))], start)


def _read_analog(source: Source, version: int, stretches: int) -> Recording:
    parts: list[Analog] = []
    start = 0.0
    spans: list[tuple[float, float]] = []
    for _ in range(stretches):
        begin, rate, downsample, count = unpack(source, "d8xdqQ" if version else "dQQQ")
        step = downsample / rate if rate else 0.0
        require_time_base(begin, step)
        start = start if spans else begin
        spans.append((begin - start, begin - start + max(count - 1, 0) * step))
        if part := even_analog("", samples(source, "<f4", count), count, step, points_each(1) // stretches):
            parts.append(replace(part, unit="V", times=part.times + (begin - start)))
    gaps = _gaps(spans, step)
    return Recording("saleae", spans[-1][1], [replace(_joined(parts), holes=gaps)] if parts else [], start)


def _joined(parts: list[Analog]) -> Analog:
    if len(parts) == 1:
        return parts[0]
    times, low, mean, high = (
        np.concatenate([getattr(part, field) for part in parts]) for field in Blocks._fields
    )
    _require_order((np.diff(times) > 0).all())
    return Analog("", "V", times, low, mean, high, max(part.block for part in parts))


def _gaps(spans: list[tuple[float, float]], step: float) -> tuple[Gap, ...]:
    bounds = [time - spans[0][0] for span in spans for time in span]
    _require_order(bounds == sorted(bounds))
    between = zip(bounds[1::2], bounds[2::2], strict=False)
    return tuple((end, begin) for end, begin in between if begin - end > GAP_RATIO * step)


def _require_order(in_order: bool | np.bool_) -> None:
    if not in_order:
        raise InputError("its times are out of order; export the capture again")
