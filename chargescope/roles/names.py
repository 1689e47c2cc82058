"""The role that a channel's name plainly gives it."""

import re
import unicodedata
from typing import NamedTuple

from chargescope.parts.model import Part
from chargescope.readers.headings import parse_heading
from chargescope.readers.recording import LOGIC_SUFFIX

# How plainly a name gives its role: the pin's own, a usual word for it, or a word that fits others too.
PIN_NAME, USUAL, VAGUE = 3, 2, 1

_BAT = "(?:bat|batt|batery|battery|cell|cell1|pack|lipo|liion|akku|batterie)"
_CHARGE = "(?:charge|charging|charger|chg|chrg)"
_INPUT = "(?:in|input|usb|supply|solar|panel|pv|source|adapter)"
_VOLTS = "(?:v|u|vol|volt|volts|voltage|spannung)"
_AMPS = "(?:i|cur|curr|current|amp|amps|strom)"


def _either_way(subject: str, quantity: str) -> str:
    return f"{quantity}{subject}|{subject}{quantity}"


# Each is matched against the whole name, in lower case and without unit, blanks or punctuation.
_NAMES = (
    ("chrg", USUAL, "n?(chrg|chg|chrgstat|chgstat)[nb]?"),
    ("chrg", VAGUE, "stat|red"),
    ("done", USUAL, "n?(done|stdby|stby|standby)[nb]?"),
    ("done", VAGUE, "green"),
    ("bat", USUAL, f"{_either_way(_BAT, _VOLTS + '?')}|vb|(电池|電池|电芯)(电压|電壓)?"),
    ("bat", VAGUE, f"(bus|load|terminal|measured)?{_VOLTS}|voltagemeasured|vout|ewe"),
    ("bat", VAGUE, "电压|電壓|電圧|tension|напряжение"),
    ("vin", USUAL, f"{_either_way(_INPUT, _VOLTS)}|(输入|輸入|电源|太阳能)(电压|電壓)"),
    ("vin", VAGUE, f"vcc|vdd|vbus|{_INPUT}"),
    ("ibat", USUAL, _either_way(f"(?:{_BAT}|{_CHARGE}|{_BAT}{_CHARGE})", _AMPS)),
    ("ibat", USUAL, "ib|ich|(充电|充電|电池|電池)(电流|電流)"),
    ("ibat", VAGUE, f"{_AMPS}|currentmeasured|iout|电流|電流|courant|corriente|ток"),
    ("iset", USUAL, _either_way("(?:iset|prog)", _VOLTS + "?")),
    ("temp", USUAL, _either_way("(?:temp|ntc|ts|therm|thermistor)", _VOLTS + "?")),
    ("vcs", USUAL, _either_way("(?:cs|rcs)", _VOLTS) + "|cspbat"),
    ("vcs", VAGUE, _either_way("(?:sense|shunt)", _VOLTS)),
    ("csp", USUAL, _either_way("csp", _VOLTS + "?")),
    ("mppt", USUAL, _either_way("mppt", _VOLTS + "?")),
    ("drv", USUAL, _either_way("(?:drv|gate)", _VOLTS + "?")),
)
# Words for a state, not for a pin: 1 may well mean that the state holds.
_STATES = (
    ("chrg", "(is|battery)?charging(state|status)?|charge(state|status)?|充电中?|充电状态"),
    ("done", "(is|battery)?(fully)?(charged|full)|(charge)?(complete|finished)|chargedone|充满|充电完成"),
)
# With these, a unit says what is measured: `bat_mA`, `charge (A)`, `mV`.
_CURRENTS_BY_UNIT = f"{_BAT}|{_CHARGE}"
_FILLERS = {
    "pin", "led", "sensor", "binary", "adc", "raw", "avg", "mean", "level", "value", "logic", "analog",
    "digital", "dc", "引脚",
}  # fmt: skip


class Claim(NamedTuple):
    role: str
    plainness: int
    # The name is a state's, such as `charging`.
    state: bool = False
    # A device's name comes before it.
    prefixed: bool = False

    @property
    def vague(self) -> bool:
        return self.plainness == VAGUE

    @property
    def strength(self) -> int:
        return self.plainness - self.prefixed


def claim_of(name: str, part: Part) -> Claim | None:
    heading = parse_heading(name.removesuffix(LOGIC_SUFFIX))
    words = _words(heading.stem, part)
    if claim := _whole_claim("".join(words), heading.unit, part):
        return claim
    # A device's name may come first: `sensor.shed_battery_voltage`, `top.dut.chrg`, `CH1: VBAT`.
    if re.search(r"[./:]|^(ch|d|a|ina|channel )\d", heading.stem, re.IGNORECASE):
        for start in range(1, len(words)):
            claim = _whole_claim("".join(words[start:]), heading.unit, part)
            if claim and not (claim.vague and _qualifies(words[start - 1])):
                return claim._replace(prefixed=True)
    return None


def names_a_voltage(name: str) -> bool:
    """Whether it says more than `temp`, which may be degrees: `temp_pin`, `v_ntc`."""
    return bool(re.search(r"pin|引脚|volt|spannung|(^|[^a-z])[uv]|v$", name.lower()))


def _words(stem: str, part: Part) -> list[str]:
    text = unicodedata.normalize("NFKC", stem).lower().replace(part.id, " ")
    text = re.sub(r" #\d+$|\[0\]$", "", text)
    return [word for word in re.findall(r"[^\W_]+", text) if word not in _FILLERS]


def _qualifies(word: str) -> bool:
    """Whether a word before `voltage` or `current` makes it another one than the battery's."""
    return bool(
        re.fullmatch(f"{_INPUT}|load|out|output|mains|grid|ac|max|min|set|limit|target|discharge", word)
    )


def _whole_claim(text: str, unit: str | None, part: Part) -> Claim | None:
    if unit == "A" and re.fullmatch(_CURRENTS_BY_UNIT, text):
        return Claim("ibat", USUAL)
    if unit in ("V", "A") and (
        not text or (parse_heading(text).stem == text and parse_heading(text).unit == unit)
    ):
        return Claim("bat" if unit == "V" else "ibat", VAGUE)
    for role, pin in part.pins.items():
        if re.fullmatch(f"[vn]?{re.escape(pin.lower())}", text):
            # On a logger's header, VCC may be its own supply: a plain VIN beside it is the better guess.
            return Claim(role, USUAL if role == "vin" and text != "vin" else PIN_NAME)
    for role, plainness, pattern in _NAMES:
        if re.fullmatch(pattern, text):
            return Claim(role, plainness + (text == "vin"))
    for role, pattern in _STATES:
        if re.fullmatch(pattern, text):
            return Claim(role, VAGUE, state=True)
    return {"stat1": Claim("done", VAGUE), "stat2": Claim("chrg", VAGUE)}.get(text)
