"""The role that a channel's name plainly gives it."""

import re
import unicodedata
from typing import NamedTuple

from chargescope.parts.model import Part
from chargescope.readers.headings import parse_heading
from chargescope.readers.recording import LOGIC_SUFFIX

# How plainly a name gives its role: the pin's own, a usual word for it, or a word that fits others too.
PIN_NAME, USUAL, VAGUE = 3, 2, 1
# STAT1 or STAT2 of a part that is not known to have them. Makers differ on which of the two shows charging.
EITHER_PIN = "stat"

_BAT = (
    "(?:bat|batt|batery|battery|cell|pack|lipo|liion|lion|akku|accu|batterie|bateria|batería|batteria|zelle)"
)
_CHARGE = "(?:charge|charging|charger|chg|chrg|lade)"
_INPUT = "(?:in|input|usb|supply|solar|sol|panel|solarpanel|pv|source|adapter|ac|dcin|eingangs?)"
_VOLTS = "(?:v|u|vol|volt|volts|voltage|potential|spannung|tension|tensión|voltaje|tensione|spanning)"
_AMPS = "(?:i|cur|curr|current|amp|amps|amperes?|strom|courant|corriente|corrente|stroom)"


def _either_way(subject: str, quantity: str) -> str:
    return f"{quantity}(?:de)?{subject}|{subject}{quantity}"


# Each is matched against the whole name, in lower case and without unit, blanks or punctuation.
_NAMES = (
    ("chrg", USUAL, "n?(chrg|chg|chrgstat|chgstat)[nb]?"),
    ("chrg", VAGUE, "stat|red"),
    ("done", USUAL, "n?(done|stdby|stby|standby)[nb]?"),
    ("done", VAGUE, "green"),
    (EITHER_PIN, USUAL, "n?stat?[12]"),
    ("power", USUAL, "n?(pg|pgood|powergood|pwrgd|acok|acpr|pok)[nb]?"),
    (
        "bat",
        USUAL,
        f"{_either_way(_BAT, _VOLTS + '?')}|[vu]b|ecell|v?(b|{_BAT})plus|(电池|電池|电芯)(电压|電壓|電圧)?",
    ),
    ("bat", VAGUE, f"(bus|load|terminal)?{_VOLTS}|vout|out(put)?{_VOLTS}|ewe|电压|電壓|電圧|напряжение"),
    ("vin", USUAL, f"{_either_way(_INPUT, _VOLTS)}|v?inplus|(输入|輸入|电源|太阳能)(电压|電壓)"),
    ("vin", VAGUE, f"vcc|vdd|vbus{_VOLTS}?|{_INPUT}"),
    ("ibat", USUAL, _either_way(f"(?:{_BAT}|{_CHARGE}|{_BAT}{_CHARGE})", _AMPS)),
    ("ibat", USUAL, "ib|ich|(充电|充電|电池|電池)(电流|電流)"),
    ("ibat", VAGUE, f"{_AMPS}|iout|out(put)?{_AMPS}|电流|電流|ток"),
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
    (
        "power",
        f"(is|has|on)?({_INPUT}|vbus|vin|mains|ext|external|charger)?(power|pwr|powered)(present|ok|connected)?",
    ),
    (
        "power",
        f"({_INPUT}|vbus|vin|mains|charger)(present|connected|online|plugged|ok|detect(ed)?)|(is)?plugged(in)?",
    ),
)
# With these, a unit says what is measured: `bat_mA`, `charge (A)`, `mV`.
_CURRENTS_BY_UNIT = f"{_BAT}|{_CHARGE}"
# They say how a value was taken, and nothing of what it is.
_FILLERS = {
    "pin", "led", "sensor", "binary", "adc", "raw", "avg", "average", "mean", "level", "value",
    "logic", "analog", "digital", "dc", "now", "meas", "measured", "actual", "act", "read", "reading",
    "inst", "filtered", "ist", "引脚",
}  # fmt: skip
# What a supply, a gauge or a cycler asks for.
_REQUEST = re.compile(
    r"[vuia]?(set|setpoint|setting|soll|target|req|request|requested|demand|desired|cmd|control|ref|lim|limit|max|min"
    r"|maximum|minimum|design|nominal|cutoff|constant|threshold|ocp|ovp)"
)
# Signals beside the charger's, and quantities that are no signal.
_ELSEWHERE = re.compile(
    r"load|sys|system|mcu|cpu|core|chip|die|motor|mains|grid|discharge|3v3|rssi|snr|soc|percent|pct|capacity|energy"
    r"|power|humidity|pressure|temp|temperature|distance|depth|speed|wind|rain|lux|light|open|ocv|cycles?|step|count"
    r"|index|uptime|heap|error|err|fault|resistance|ph|ox|cnt"
)
# What else goes on and off beside a charger.
_SWITCH = re.compile(r"door|relay|pump|fan|heater|valve|button|switch|motion|pir|alarm|wifi|online|gps|fix")


class Claim(NamedTuple):
    role: str
    plainness: int
    # The name is a state's, such as `charging`.
    state: bool = False
    # The words around it, which name a device or number a cell: `shed` in `shed_battery_voltage`.
    owner: tuple[str, ...] = ()

    @property
    def vague(self) -> bool:
        return self.plainness == VAGUE

    @property
    def strength(self) -> int:
        return 2 * self.plainness - bool(self.owner)


def claim_of(name: str, part: Part) -> Claim | None:
    heading = parse_heading(name.removesuffix(LOGIC_SUFFIX))
    words = _words(heading.stem, part)
    if claim := _whole_claim("".join(words), heading.unit, part):
        return claim
    if is_request(name):
        return None
    # A device's name may come first: `sensor.shed_battery_voltage`, `top.dut.chrg`, `CH1: VBAT`.
    plainly_owned = re.search(r"[./:]|^(ch|d|a|ina|channel )\d", heading.stem, re.IGNORECASE)
    for start in range(len(words)):
        rest = re.sub(
            r"(?<!sta)(?<!stat)\d$|(?<=cell)\d|(?<=bat)\d|(?<=battery)\d", "", "".join(words[start:])
        )
        claim = _whole_claim(rest, heading.unit, part)
        if not claim or (start and _qualifies(words[start - 1], claim)):
            continue
        # Without a mark between them, only a name of two words or more is sure to be whole.
        if plainly_owned or (not claim.vague and (len(rest) > 3 or not start) and claim.role != "temp"):
            return claim._replace(
                owner=(*words[:start], *words[start:][-1:] * (rest != "".join(words[start:])))
            )
    return None


def is_request(name: str) -> bool:
    """Whether it names a set-point or a limit."""
    return any(map(_REQUEST.fullmatch, words_in(parse_heading(name).stem)))


def is_elsewhere(name: str) -> bool:
    """Whether it names something that no role stands for."""
    return is_request(name) or any(map(_ELSEWHERE.fullmatch, words_in(parse_heading(name).stem)))


def names_a_switch(name: str) -> bool:
    return any(map(_SWITCH.fullmatch, words_in(name)))


def mentions_the_battery(name: str) -> bool:
    return any(re.fullmatch(rf"v?{_BAT}[v\d]?", word) for word in words_in(name))


def names_a_voltage(name: str) -> bool:
    """Whether it says more than `temp`, which may be degrees: `temp_pin`, `v_ntc`."""
    return bool(re.search(r"pin|引脚|volt|spannung|(^|[^a-z])[uv]|v$", name.lower()))


def words_in(name: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", text.lower().replace("+", " plus "))


def _words(stem: str, part: Part) -> list[str]:
    text = re.sub(rf"^power_supply_| #\d+$|\[0\]$|{re.escape(part.id)}", " ", stem, flags=re.IGNORECASE)
    # ESPHome ends each sensor's topic so.
    text = re.sub(r"(sensor/[^/]+)/state$", r"\1", text)
    return [word for word in words_in(text) if word not in _FILLERS]


def _qualifies(word: str, claim: Claim) -> bool:
    """Whether the word before a name makes it another signal's."""
    return bool(
        re.fullmatch("load|discharge|rtc|backup|coin|mains|grid", word)
        or (claim.vague and (re.fullmatch(_INPUT, word) or _ELSEWHERE.fullmatch(word)))
    )


def _whole_claim(text: str, unit: str | None, part: Part) -> Claim | None:
    if unit == "A" and re.fullmatch(_CURRENTS_BY_UNIT, text):
        return Claim("ibat", USUAL)
    if unit in ("V", "A") and (
        not text or (parse_heading(text).stem == text and parse_heading(text).unit == unit)
    ):
        return Claim("bat" if unit == "V" else "ibat", VAGUE)
    if part.traits.power_path and re.fullmatch(
        _either_way("(?:out|output|load)", f"(?:{_VOLTS}|{_AMPS})"), text
    ):
        return None  # Such a part feeds the load from a pin that is not the battery's.
    for role, pin in part.pins.items():
        if re.fullmatch(f"[vn]?{re.escape(''.join(words_in(pin)))}", text):
            # On a logger's header, VCC may be its own supply: a plain VIN beside it is the better guess.
            return Claim(role, USUAL if role == "vin" and text != "vin" else PIN_NAME)
    for role, plainness, pattern in _NAMES:
        if re.fullmatch(pattern, text):
            return Claim(role, plainness + (text == "vin"))
    return next(
        (Claim(role, VAGUE, state=True) for role, pattern in _STATES if re.fullmatch(pattern, text)), None
    )
