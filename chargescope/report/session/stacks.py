"""The decoders that a session attaches."""

import json
from dataclasses import dataclass

from chargescope.capture import Logic
from chargescope.host import decode_pins
from chargescope.host.loading import load_decoder
from chargescope.report.session.rows import analysis_rows
from chargescope.report.session.traces import POWERED, Traces
from chargescope.result import Result
from chargescope.support.units import format_quantity

# With fewer samples a period than this, a blink is aliased.
_SAMPLES_PER_BLINK = 3


@dataclass(frozen=True)
class Stack:
    name: str
    # Decoder id -> its options, from the bottom of the stack up.
    decoders: dict[str, dict[str, str | float]]
    # For each channel of the bottom decoder, the trace that it reads, if any.
    inputs: list[str | None]


def analysis_stack(result: Result, traces: Traces) -> Stack:
    rows = [
        [round(row.start * traces.rate), round(row.end * traces.rate), row.name, row.texts]
        for row in analysis_rows(result)
    ]
    analysis = json.dumps({"format": load_decoder("charger_analysis").pd.FORMAT, "rows": rows})
    return Stack("Analysis", {"charger_analysis": {"analysis": analysis}}, [traces.logic[POWERED].name])


def pin_stack(result: Result, traces: Traces) -> Stack:
    pins: dict[str, Logic] = {role: traces.logic[role] for role in ("chrg", "done") if role in traces.logic}
    options: dict[str, str | float] = {
        "part": result.part.id,
        "spacing": float(max(pin.spacing for pin in pins.values())),
    }
    pins["vin"] = traces.logic[POWERED]
    decoder = load_decoder("charger").Decoder
    roles = [channel["id"] for channel in decoder.channels + decoder.optional_channels]
    inputs = [pins[role].name if role in pins else None for role in roles]
    return Stack(result.part.id.upper(), {"charger": options, "charger_check": {}}, inputs)


def why_pins_mislead(result: Result, traces: Traces) -> str | None:
    """Why the `charger` decoder would show states that the charger was never in, if it would."""
    blink = result.part.limit("blink_rate", {})
    if blink and traces.logic["chrg"].spacing * blink.range.typ * _SAMPLES_PER_BLINK > 1:
        return "the samples are too far apart to follow the blink"
    if traces.logic["chrg"].spacing > result.signals.logic["chrg"].spacing:
        original, resampled = (
            [
                found.state
                for found in decode_pins(result.part, pins["chrg"], pins.get("done"), result.duration)
            ]
            for pins in (result.signals.logic, traces.logic)
        )
        if original != resampled:
            return f"its pulses blur at the {format_quantity(traces.rate, 'Hz')} that PulseView has room for"
    return None
