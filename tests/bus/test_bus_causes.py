"""What firmware and its charger do wrong, and what only looks so."""

import pytest
from firmware import BQ24195, BQ25895, CHARGING, Firmware, charge, i2cdump, whole_charge

import chargescope
from chargescope.parts.bus_parts import bus_names

FAST, STOPPED, DONE, UNPLUGGED, LIMITED = 0xA4, 0x84, 0xB4, 0x00, 0xAC


def bq24195():
    return Firmware(BQ24195)


def with_adc(status, fault, ts, limits=0):
    return {0x0B: status, 0x0C: fault, 0x10: ts, 0x13: limits}


def bq25895(*later):
    return (
        Firmware(BQ25895).write(0x02, 0x7D).poll(1, 60, with_adc(0x74, 0, 70)).poll(61, 200, with_adc(*later))
    )


def unanswered(bus, times):
    for time in times:
        bus.at(time).send([], is_answered=False)
    return bus


FAULTS = {
    "the fault bit comes back": (
        bq24195().write(0x02, 0x00).poll(1, 40, {8: FAST, 9: 0}).poll(41, 90, {8: FAST, 9: 0x80}),
        "watchdog_reset",
        "Write 1 to register 01[6] every 20 s",
    ),
    "a setting is lost": (
        bq24195().write(0x04, 0x9A).poll(1, 40, {8: FAST, 4: 0x9A}).poll(41, 90, {8: FAST, 4: 0xB2}),
        "watchdog_reset",
        "v_reg was set to 4.112 V, and reads 4.208 V again",
    ),
    "charging is forbidden": (
        bq24195().write(0x01, 0x0B).poll(1, 90, {8: STOPPED}),
        "charging_disabled",
        "write 0x1B to register 01",
    ),
    "high impedance": (
        i2cdump(b"\xb7" + CHARGING[1:8] + b"\x80\0\x23"),
        "charging_disabled",
        "0x37 to register 00",
    ),
    "a limit of 100 mA": (
        bq24195().write(0x00, 0x30, 0x1B, 0x20).poll(1, 90, {8: LIMITED}),
        "input_limit_low",
        "0x33 to register 00",
    ),
    "a limit of 3 A": (
        bq24195().write(0x00, 0x37, 0x1B, 0x20).poll(1, 90, {8: LIMITED}),
        "weak_input",
        "08[3]",
    ),
    "4.4 V": (bq24195().write(0x04, 0xE2).poll(1, 90, {8: FAST}), "setting_unsafe", "0xAE to register 04"),
    "no answer": (unanswered(bq24195(), range(9)), "bus_no_answer", "9 of 9 transfers"),
    "it falls silent": (
        unanswered(bq24195().poll(1, 900, {8: FAST}), (910, 920, 930)),
        "bus_no_answer",
        "3 of",
    ),
    "the timer": (
        bq24195().poll(1, 60, {8: FAST, 9: 0}).poll(61, 90, {8: STOPPED, 9: 0x30}),
        "safety_timer_expired",
        "09[5:4]",
    ),
    "the die": (bq24195().poll(1, 90, {8: STOPPED, 9: 0x20}), "fault_signalled", "die too hot"),
    "no reason": (bq24195().poll(1, 90, {8: STOPPED, 9: 0}), "charger_not_starting", "enable pin"),
    "cold": (bq25895(0x64, 1, 115), "battery_too_cold", "74 % of its supply"),
    "at the rail": (bq25895(0x64, 1, 127), "thermistor_open", "the end of its scale"),
    "hot": (bq25895(0x64, 2, 48), "battery_too_hot", "0C[2:0]"),
    "never plugged in": (bq24195().poll(1, 90, {8: UNPLUGGED, 9: 0}), "no_input", "08"),
    "a sagging source": (bq25895(0x74, 0, 70, 0x80), "weak_input", "input voltage limit"),
}
HARMLESS = {
    "default mode": bq24195().poll(1, 90, {8: FAST, 9: 0x80}),
    "the bit from power-up": bq24195().write(0x02, 0).poll(5, 6, {9: 0x80}).poll(6, 90, {8: FAST, 9: 0}),
    "a pause": bq24195().write(1, 0x0B).poll(1, 30, {8: STOPPED}).write(1, 0x1B).poll(31, 90, {8: FAST}),
    "off after the end": bq24195().poll(1, 60, {8: DONE}).at(60).write(1, 0x0B).poll(61, 90, {8: STOPPED}),
    "a step of the set-up": bq24195().write(0x04, 0xE2).write(0x04, 0xB2).poll(1, 90, {8: FAST}),
    "a brief limit": bq24195().poll(1, 900, {8: FAST}).poll(901, 990, {8: LIMITED}).poll(991, 999, {8: FAST}),
    "one miss at power-up": unanswered(bq24195(), [0]).poll(1, 90, {8: FAST}),
    "the plug is pulled": bq24195().poll(1, 60, {8: FAST, 9: 0}).poll(61, 62, {8: UNPLUGGED, 9: 0x10}),
}


@pytest.mark.parametrize("name", FAULTS)
def test_faults(checked, name):
    bus, expected, words = FAULTS[name]
    result = checked(bus, "bq25895" if getattr(bus, "address", 0) == BQ25895 else "bq24195")
    assert [cause.id for cause in result.causes] == [expected]
    assert words in str(result.causes[0])
    assert result.standing == ("fail" if expected == "setting_unsafe" else "suspect")


@pytest.mark.parametrize(("zone", "expected"), [(3, "battery_too_cold"), (2, "battery_too_hot")])
def test_a_charge_that_is_derated_for_temperature_is_named(checked, zone, expected):
    bus = Firmware(0x6B).poll(1, 90, {0x0B: 0x74, 0x0C: zone})
    assert [cause.id for cause in checked(bus, "bq25896").causes] == [expected]


@pytest.mark.parametrize("name", HARMLESS)
def test_what_is_no_fault(checked, name):
    result = checked(HARMLESS[name], "bq24195")
    assert (result.causes, result.standing) == ((), "unobserved")


@pytest.mark.parametrize(
    ("cell", "is_unsafe"),
    [
        ({}, False),
        ({"chemistry": "lifepo4"}, True),
        ({"capacity": "500mAh"}, True),
        ({"capacity": "3Ah"}, False),
    ],
)
def test_the_defaults_are_held_against_the_stated_cell(checked, cell, is_unsafe):
    causes = checked(i2cdump(CHARGING), "bq24195", set=cell).causes
    assert any(each.id == "setting_unsafe" and each.safety for each in causes) == is_unsafe
    assert "regulation_high" not in [each.id for each in causes]


def test_a_whole_charge_by_the_adc(checked):
    result = checked(whole_charge(), "bq25895")
    phases = [each.detail or each.state for each in result.timeline if each.duration > 300]
    assert phases == ["cc", "cv", "done"]
    assert result.check("i_cc").measured == pytest.approx(1.024, abs=0.05)
    assert not result.causes and result.verdict != "fail"


def test_the_limit_follows_the_register(checked):
    result = checked(whole_charge(v_reg_code=16), "bq25895")
    assert (result.check("v_reg").typ, result.check("v_reg").verdict) == (4.096, "fail")


@pytest.mark.parametrize(("held", "verdict"), [(4.2, "pass"), (4.33, "fail")])
def test_a_monitor_is_the_instrument_for_any_charger(checked, held, verdict):
    """It measures after its shunt."""
    bus = Firmware(0x41)
    for time, bat, current, _ in charge(held, full=0.5, last=0.05):
        bus.at(time).read(1, *round(current * 0.1 / 10e-6).to_bytes(2))
        bus.read(2, *(round((bat - current * 0.1) / 0.004) << 3).to_bytes(2))
    result = checked(bus, "tp4056", device="ina219@41", set={"r_iset": "2k4", "r_shunt": "100m"})
    assert result.check("v_reg").measured == pytest.approx(held, abs=0.004)
    assert (result.check("v_reg").verdict, result.check("i_cc").verdict) == (verdict, "pass")


@pytest.mark.parametrize(
    ("device", "address", "words", "amperes"),
    [
        ("ina226", 0x40, {0x02: "0C80", 0x01: "4E20"}, 0.5),
        ("ina226", 0x44, {0x05: "0200", 0x02: "0C80", 0x04: "1388"}, 0.5),
        ("bq27441", 0x55, {0x04: "A00F", 0x10: "F401"}, 0.5),
        ("sbs", 0x0B, {0x09: "A00F", 0x0A: "F401"}, 0.5),
        ("max17048", 0x36, {0x02: "C800"}, None),
    ],
)
def test_each_device_reads_4_volts(checked, device, address, words, amperes):
    bus = Firmware(address)
    for time in range(20):
        for register, word in words.items():
            bus.at(time).read(register, *bytes.fromhex(word))
    analog = checked(bus, "generic", device=device, set={"r_shunt": 0.1}).signals.analog
    found = {role: channel.mean[-1] for role, channel in analog.items()}
    assert found == pytest.approx({"bat": 4.0} | ({"ibat": amperes} if amperes else {}))


@pytest.mark.parametrize("name", bus_names())
def test_every_charger_on_a_dump_of_its_defaults(cli, saved, name):
    """No setting is unsafe, `parts` shows its map, and the commands without a capture work or say why not."""
    table, registers = chargescope.parts.load_part(name).registers, bytearray(256)
    for field in table["fields"]:
        register, _, low = field["pieces"][0]
        registers[register] |= field.get("default", field.get("is", 0)) << low
    result = chargescope.check(saved(i2cdump(registers[: table["bus"]["last_register"] + 1])), part=name)
    assert {each.name: each.value for each in result.settings}["v_reg"] == pytest.approx(4.204, abs=0.005)
    assert result.standing in ("unobserved", "suspect") and not result.misfits
    assert "v_reg" in cli("parts", name).out.partition("Registers, at 0x")[2]
    refusal = cli("design", "--part", name)
    assert (refusal.status, f"the {name.upper()}'s part file" in refusal.err) == (2, True)
