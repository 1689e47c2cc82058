"""Running a stack of decoders on edges, and ending the capture as each real host does."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from chargescope.capture import Logic
from chargescope.host import sigrokdecode as srd
from chargescope.host.changes import changes
from chargescope.host.loading import load_decoder

_NEVER = 1 << 63


class Ending(Enum):
    """How a decoder learns that the capture is over."""

    # It never does: it stays in wait().
    PULSEVIEW = auto()
    # wait() raises SystemError, and `samplenum` stays at the last match.
    SIGROK_CLI = auto()
    # wait() raises EOFError, with `samplenum` at the end.
    NIGHTLY = auto()
    # The host sets `last_samplenum` and calls end().
    DSVIEW = auto()


class Annotation(NamedTuple):
    start: int
    end: int
    decoder: str
    # The annotation class.
    name: str
    texts: list[str]


@dataclass
class Outputs:
    annotations: list[Annotation] = field(default_factory=list)
    # (start, end, packet)
    packets: list[tuple[int, int, Any]] = field(default_factory=list)
    binary: bytearray = field(default_factory=bytearray)

    def annotate(self, decoder: Any, start: int, end: int, data: Any) -> None:
        self.annotations.append(Annotation(start, end, decoder.id, decoder.annotations[data[0]][0], data[1]))


class _Abandoned(BaseException):
    """Unwinds a decoder that a real host would leave waiting."""


def new_decoder(name: str, **options: str | float) -> Any:
    decoder = load_decoder(name).Decoder()
    decoder.options = {
        option["id"]: option["default"] for option in getattr(decoder, "options", ())
    } | options
    return decoder


def run_decoders(
    stack: Sequence[Any],
    channels: Mapping[str, Logic],
    samplerate: float,
    samples: int,
    ending: Ending = Ending.NIGHTLY,
) -> Outputs:
    """Run `stack[0]` on the channels, named by its own ids, and each later decoder on the one before."""
    outputs = Outputs()
    for decoder, above in zip(stack, [*stack[1:], None], strict=True):
        decoder.put = _make_put(decoder, above, outputs)
        decoder.start()
    first = stack[0]
    if samplerate:
        first.metadata(srd.SRD_CONF_SAMPLERATE, samplerate)
    inputs = (*first.channels, *getattr(first, "optional_channels", ()))
    stream = changes([channels.get(channel["id"]) for channel in inputs], samplerate, samples)
    first.wait = _make_wait(first, stream, samples, ending)
    with suppress(_Abandoned, EOFError, SystemError):
        first.decode()
    return outputs


def _make_put(decoder: Any, above: Any, outputs: Outputs) -> Callable[[int, int, int, Any], None]:
    def put(start: int, end: int, output_type: int, data: Any) -> None:
        if output_type == srd.OUTPUT_ANN:
            outputs.annotate(decoder, start, end, data)
        elif output_type == srd.OUTPUT_BINARY:
            outputs.binary += data[1]
        elif above:
            above.decode(start, end, data)
        else:
            outputs.packets.append((start, end, data))

    return put


def _make_wait(
    decoder: Any, stream: Iterator[tuple[int, srd.Pins]], samples: int, ending: Ending
) -> Callable[..., srd.Pins]:
    """A closure, since it is called for every edge and a method would take half as long again."""
    now, pins = next(stream)
    after_last = (_NEVER, pins)
    upcoming, upcoming_pins = next(stream, after_last)
    known: srd.Conditions | None = None
    skip, on_edges = 0, True

    def wait(conditions: srd.Conditions | None = None) -> srd.Pins:
        nonlocal now, pins, upcoming, upcoming_pins, known, skip, on_edges
        if conditions is not known:
            known, skip, on_edges = conditions, _skip_of(conditions, pins), len(conditions or ()) > 1
        if on_edges and upcoming - now <= skip:
            now, pins = upcoming, upcoming_pins
            upcoming, upcoming_pins = next(stream, after_last)
        elif now + skip < samples:
            now += skip
            while upcoming <= now:
                pins = upcoming_pins
                upcoming, upcoming_pins = next(stream, after_last)
        else:
            raise _end_of_capture(decoder, samples, ending)
        decoder.samplenum = now
        return pins

    return wait


def _skip_of(conditions: srd.Conditions | None, pins: srd.Pins) -> int:
    """Of all that wait() can be asked, the decoders ask for so many samples, or for any edge before that."""
    if not conditions:
        return 0
    *edges, timeout = conditions
    any_edge = [{index: "e"} for index, pin in enumerate(pins) if pin in (0, 1)]
    if edges not in ([], any_edge) or set(timeout) != {"skip"}:
        raise NotImplementedError(f"this host cannot wait for {conditions}")
    return timeout["skip"]


def _end_of_capture(decoder: Any, samples: int, ending: Ending) -> BaseException:
    if ending is Ending.NIGHTLY:
        decoder.samplenum = samples
        return EOFError("samples exhausted")
    if ending is Ending.SIGROK_CLI:
        return SystemError("wait() returned NULL without setting an exception")
    if ending is Ending.DSVIEW:
        decoder.last_samplenum = samples
        decoder.end()
    return _Abandoned()
