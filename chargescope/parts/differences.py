"""What to capture or look at, to tell some parts from each other."""

from collections.abc import Iterator, Sequence

from chargescope.parts.formula import Range
from chargescope.parts.model import Part
from chargescope.support.units import format_quantity

_MOST_TOLD = 3
# The figures that a capture shows without any board value, and the occasion that shows each.
_OCCASIONS = {
    "v_pre": "BAT where a flat cell leaves precharge",
    "v_iset_cc": "the voltage on the current resistor",
    "v_recharge": "BAT where a recharge starts",
    "v_uvlo_rising": "VIN where it starts, with a flat cell",
}
_DONE = {"weak": "pulled down weakly", "high": "driven high", "low": "low", "released": "released"}

# For each way to tell: what it is, and the parts by what they would show.
Split = tuple[str, dict[str, list[str]]]


def differences(parts: Sequence[Part]) -> list[str]:
    """Those that part them most evenly come first."""
    splits = [(how, sides) for how, sides in _splits(parts) if len(sides) > 1]
    splits.sort(key=lambda split: max(map(len, split[1].values())) - sum(map(len, split[1].values())))
    return [
        f"{how}: " + "; ".join(_side(shows, names, sides, len(parts)) for shows, names in sides.items())
        for how, sides in splits[:_MOST_TOLD]
    ]


def _side(shows: str, names: list[str], sides: dict[str, list[str]], count: int) -> str:
    is_the_rest = (
        len(names) > 3 and names is max(sides.values(), key=len) and sum(map(len, sides.values())) == count
    )
    return f"{shows} on {'the others' if is_the_rest else ', '.join(names)}"


def _splits(parts: Sequence[Part]) -> Iterator[Split]:
    def by(how: str, shown: list[str]) -> Split:
        return how, {
            each: [p.id for p, own in zip(parts, shown, strict=True) if own == each]
            for each in sorted(set(shown))
        }

    yield by(
        "an inductor beside the chip", ["there is one" if part.kind == "buck" else "none" for part in parts]
    )
    yield by("the status pins when it is done", [_when_done(part) for part in parts])
    yield by("a pin for a thermistor", ["there is one" if "temp" in part.pins else "none" for part in parts])
    if all(_stands(part, 7.0) for part in parts):
        yield by(
            "VIN at 7 V, if the board stands that",
            ["it stops" if _stops_at(part, 7.0) else "it goes on" for part in parts],
        )
    for key, occasion in _OCCASIONS.items():
        yield (
            occasion,
            _apart({part.id: limit.range for part in parts if (limit := part.limit(key, {}))}, "V"),
        )
    volts = {part.id: law for part in parts if (law := part.amp_ohms({}))}
    at_1k = {name: Range(*(each / 1000 for each in law)) for name, law in volts.items() if law.typ > 1}
    yield "the current resistor, given with --set (1 kΩ sets)", _apart(at_1k, "A")


def _when_done(part: Part) -> str:
    done = part.status["done"]
    return (
        f"a second pin goes {done['done']}"
        if "done" in done
        else f"the one pin is {_DONE.get(done['chrg'], done['chrg'])}"
    )


def _stands(part: Part, volts: float) -> bool:
    rating = part.absolute_maximum.get("vin")
    return bool(rating and rating.limit({}).range.high > volts)


def _stops_at(part: Part, volts: float) -> bool:
    trip = part.limit("vin_overvoltage", {})
    return bool(trip and trip.range.high < volts)


def _apart(ranges: dict[str, Range], unit: str) -> dict[str, list[str]]:
    """Parts whose limits overlap stay together."""
    groups: list[list[str]] = []
    for name in sorted(ranges, key=lambda name: ranges[name].low):
        if not groups or ranges[name].low > max(ranges[other].high for other in groups[-1]):
            groups.append([])
        groups[-1].append(name)

    def span(names: list[str]) -> str:
        ends = min(ranges[name].low for name in names), max(ranges[name].high for name in names)
        return " to ".join(dict.fromkeys(format_quantity(end, unit, 3) for end in ends))

    return {span(names): sorted(names) for names in groups}
