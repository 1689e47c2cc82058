# SPDX-License-Identifier: MIT
"""The decoder as the host sees it.

Stacked decoders get these packets, as [kind, value]:

 - ['PART', part]: first, the part's entry in parts.py.
 - ['STATE', state]: once for each state, when it has ended. They follow one another without a hole.
 - ['RUNNING', state]: now and then, the state that has not ended yet.
 - ['END', None]: last, on hosts that tell a decoder when the capture ends.

A state is a dict:

 - 'state': 'charging', 'done', 'no_battery', 'off', 'idle', 'invalid' or 'unknown'.
 - 'detail': None, or what a fault pattern or the comparator channels add: a key of texts.DETAILS.
 - 'start', 'end': in seconds.
 - 'rate', 'rate_error': of the blink or the pulses, in Hz; None and 0 if the pins were steady,
   or sampled too slowly to time them.
 - 'duty': the share of a period for which CHRG is low, or None.
 - 'periods': how many whole periods the rate is taken from.
"""

from functools import lru_cache
from itertools import product

import sigrokdecode as srd

from .levels import BITS, CHRG, DONE, STATUS, Clock
from .output import ANNOTATIONS, ROWS, Output
from .parts import PARTS
from .pipeline import Pipeline
from .running import RunningState
from .status import StatusTable

# Edges go down the pipeline in batches of at most this many.
BATCH = 4096

POLARITIES = {"normal": 0, "inverted": STATUS, "chrg-inverted": CHRG, "done-inverted": DONE}
COLOURS = ("class", "state")
UNCONNECTED = 255


class SamplerateError(Exception):
    pass


class ChannelError(Exception):
    pass


class OptionError(Exception):
    pass


@lru_cache()
def level_table(inverted: int) -> "dict":
    """The bytes of every tuple that wait() can return, as a level. An unconnected DONE counts as released.

    The tuple itself is no key: DSView refills one for every call, and Python 3.14 keeps its first hash.
    """
    table = {}
    for pins in product((0, 1, UNCONNECTED), repeat=len(BITS)):
        high = sum(1 << index for index, pin in enumerate(pins) if pin == 1)
        table[bytes(pins)] = high ^ inverted | (DONE if pins[1] == UNCONNECTED else 0)
    return table


class Decoder(srd.Decoder):
    api_version = 3
    id = "charger"
    name = "Charger"
    longname = "Li-ion charger status"
    desc = "What a Li-ion charger is doing, from its status pins."
    license = "mit"
    inputs = ["logic"]
    outputs = ["charger"]
    tags = ["Analog/digital", "IC"]
    channels = ({"id": "chrg", "name": "CHRG", "desc": "Charge status pin (CHRG, STAT2, STAT)"},)
    optional_channels = (
        {"id": "done", "name": "DONE", "desc": "End-of-charge pin (DONE, STAT1, STDBY)"},
        {"id": "iset", "name": "ISET", "desc": "ISET above its threshold: full current"},
        {"id": "temp", "name": "TEMP", "desc": "TEMP above its threshold: not too hot"},
        {"id": "bat", "name": "BAT", "desc": "BAT above its threshold: not flat"},
        {"id": "vin", "name": "VIN", "desc": "VIN above its threshold: input present"},
    )
    options = (
        {"id": "part", "desc": "Part", "default": "generic", "values": tuple(sorted(PARTS))},
        {
            "id": "polarity",
            "desc": "Status pin polarity",
            "default": "normal",
            "values": tuple(sorted(POLARITIES)),
        },
        {"id": "glitch", "desc": "Glitch filter (ms)", "default": 2.0},
        {"id": "spacing", "desc": "Interval of a resampled log (s)", "default": 0.0},
        {"id": "colours", "desc": "In PulseView, one colour for each", "default": "class", "values": COLOURS},
    )
    annotations = ANNOTATIONS
    annotation_rows = ROWS
    binary = (("csv", "States as CSV"),)

    parts = PARTS
    # A host that draws nothing may turn this off.
    is_drawn = True

    def __init__(self) -> None:
        self.samplerate = 0
        self.reset()

    def reset(self) -> None:
        self.pipeline = None  # type: Pipeline | None
        self.runs = []  # type: list
        self.level = 0

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = value

    def start(self) -> None:
        self.output = Output(self)
        # The host has put a dict of the chosen values over the class's description of them.
        self.chosen = vars(self)["options"]

    def decode(self) -> None:
        if not self.samplerate:
            raise SamplerateError("the capture has no sample rate; give one when importing it")
        levels = level_table(POLARITIES[self.choice("polarity", POLARITIES)])
        try:
            # The pins are copied at once: DSView refills the tuple, and fails if it is held.
            pins = list(self.wait())
            self.level = levels[bytes(pins)]
            channels = [index for index, pin in enumerate(pins) if pin != UNCONNECTED]
            self.watch(self.begin(channels), channels, levels)
        except (EOFError, SystemError):
            # Nightly builds raise the first at the end; sigrok-cli 0.7 raises the second as it shuts down.
            self.flush_until(self.samplenum)
            raise

    def end(self) -> None:
        """DSView's way of saying that the capture is over."""
        self.flush_until(self.last_samplenum)

    def choice(self, option: str, known: "dict | tuple") -> str:
        """sigrok-cli passes on whatever was typed."""
        value = self.chosen[option].lower()
        if value not in known:
            raise OptionError(
                "unknown {} {!r}; choose from {}".format(option, value, ", ".join(sorted(known)))
            )
        return value

    def begin(self, channels: "list[int]") -> Pipeline:
        connected = sum(1 << index for index in channels)
        if not connected & CHRG:
            raise ChannelError("the chrg channel is needed; assign the charge status pin to it")
        if min(self.chosen["glitch"], self.chosen["spacing"]) < 0:
            raise OptionError("glitch and spacing must not be negative")
        part = self.parts[self.choice("part", self.parts)]
        clock = Clock(self.samplerate, self.chosen["glitch"] / 1000, self.chosen["spacing"])
        colours_by_state = self.choice("colours", COLOURS) == "state"
        self.output.begin(part, StatusTable(part, connected).pins, self.samplerate, colours_by_state)
        self.pipeline = Pipeline(part, connected, clock, self.output)
        return self.pipeline

    def watch(self, pipeline: Pipeline, channels: "list[int]", levels: "dict") -> None:
        edges = [{index: "e"} for index in channels]  # type: list[dict]
        running = RunningState(pipeline, self.output)
        while True:
            interval, calm = running.interval(self.level), running.calm_until(self.level)
            due = self.samplenum + interval
            runs = self.poll(min(calm, due), running.poll_interval, levels) if calm else []
            if not runs:
                # An edge must not wait for the next look if that is far off, or if polling can start anew.
                most = 1 if calm or running.is_quiet(self.level) else BATCH
                runs = self.collect(edges, max(1, due - self.samplenum), most, levels)
            pipeline.feed(runs)
            running.show()

    def poll(self, until: int, interval: int, levels: "dict") -> "list":
        """Look every `interval` samples. Returns the run that a change ends, if one comes before `until`."""
        conditions, before = [{"skip": interval}], self.level
        self.runs = []
        for _ in range((until - self.samplenum) // interval):
            self.level = levels[bytes(self.wait(conditions))]
            if self.level != before:
                self.runs.append((self.samplenum, before))
                break
        return self.runs

    def collect(self, edges: "list[dict]", interval: int, most: int, levels: "dict") -> "list":
        """The runs of the next `interval` samples, but no more than `most`."""
        conditions, due = edges + [{"skip": interval}], self.samplenum + interval
        wait, level = self.wait, self.level
        runs = self.runs = []
        for _ in range(most):
            before, level = level, levels[bytes(wait(conditions))]
            now, self.level = self.samplenum, level
            runs.append((now, before))
            if now >= due:
                break
        return runs

    def flush_until(self, end: int) -> None:
        """Report all that is still open. Only the first call does anything."""
        pipeline, self.pipeline = self.pipeline, None
        if pipeline is None:
            return
        if end > (self.runs[-1][0] if self.runs else pipeline.now):
            self.runs.append((end, self.level))
        if self.runs:
            pipeline.feed(self.runs)
        pipeline.finish()
        self.output.end(pipeline.now)
