"""Faults that the simulator seldom or never makes, drawn by formula, each beside its harmless neighbour."""

import numpy as np
import pytest
from bench import causes, check_of, examine, failures, half_full, heated, plugged_in
from drawn import CHARGE, NOISE, TIME, line, logged, taper
from populations import in_any_world

from chargescope import InputError
from chargescope.simulator import Cell, Instrument, Scenario, ramp, specimen, steps

HOURS = np.arange(0.0, 30_000, 10)
DAYS = np.arange(0.0, 8 * 86400, 600)
SUN = np.sin(2 * np.pi * DAYS / 86400).clip(0)
CURRENT = taper(4000, 5805)
CURRENT_FED_TEMP = ["bq24074", "mcp73871", "bq24040"]


def warnings(result):
    return [cause.id for cause in result.causes if cause.safety]


@pytest.mark.parametrize(("amperes", "expected"), [(1.0, ["no_precharge"]), (0.1, [])])
def test_a_flat_cell_on_an_unknown_charger_must_get_a_small_current(amperes, expected):
    bat = np.minimum(CHARGE, line((300, 2.3), (305, 2.35), (550, 2.9), (1200, 3.6), (4000, 4.2)))
    ibat = np.select([TIME < 300, TIME < 550], [0, amperes], 2 * CURRENT)
    assert warnings(logged(TIME, bat=bat, ibat=ibat)) == expected


@pytest.mark.parametrize("noise", [0.01, 0.02])
@pytest.mark.parametrize(("sinks", "expected"), [(0.0, ["no_termination"]), (0.03, [])])
def test_bat_tells_whether_a_current_that_is_lost_in_noise_has_ended(noise, sinks, expected):
    bat = line((0, 3.7), (4000, 4.2), (7500, 4.2), (9000, 4.2 - sinks), times=HOURS)
    ibat = 0.5 * np.exp(-np.maximum(HOURS - 4000, 0) / 800) + noise * NOISE[5000:8000]
    result = logged(HOURS, "cn3068", values={"r_iset": "3k6"}, bat=bat, ibat=ibat, vin=5.0, temp=3.0)
    assert causes(result) == expected


@pytest.mark.parametrize(("ends", "expected"), [(np.inf, ["no_termination"]), (7500, [])])
def test_only_a_charge_that_never_ends_endangers_the_cell(ends, expected):
    bat = line((0, 3.7), (4000, 4.2), times=HOURS) - 0.03 * (ends < HOURS)
    ibat = 0.5 * np.exp(-np.maximum(HOURS - 4000, 0) / 800)
    result = logged(HOURS, "cn3068", values={"r_iset": "3k6"}, bat=bat, ibat=ibat, vin=5.0, chrg=ends < HOURS)
    assert ("i_term" in failures(result), warnings(result)) == (True, expected)
    assert "under -" not in check_of(result, "i_term").message


@pytest.mark.parametrize("cells", [1, 2])
@pytest.mark.parametrize(("top", "has_tripped"), [(4.3, True), (4.6, False)])
def test_a_full_current_that_stops_just_above_the_limit_is_the_cells_protection(cells, top, has_tripped):
    bat = cells * line((0, 3.7), (5000, top), (5005, top - 0.06), (9000, top - 0.08))
    result = logged(TIME, values={"cells": cells}, bat=bat, ibat=0.5 * (TIME < 5003), vin=5.0 * cells)
    assert causes(result) == ["regulation_high", *["protection_tripped"] * has_tripped]


@pytest.mark.parametrize("cells", [1, 2])
def test_an_unknown_charger_may_be_meant_for_a_cell_of_a_higher_rating(cells):
    first = logged(TIME, values={"cells": cells}, bat=cells * (CHARGE + 0.15), ibat=CURRENT).causes[0]
    assert first.safety.startswith("Unless the cell is rated for 4.35 V")
    assert f"--set v_reg={4.35 * cells:g}" in first.next_steps[-1]


@pytest.mark.parametrize(
    ("period", "seconds", "confidence"),
    [(3000, 400, "certain"), (2000, 120, "certain"), (4000, 900, "certain"), (9000, 600, "possible")],
)
def test_bat_that_jumps_to_the_top_and_back_is_a_bad_contact_and_no_pass(period, seconds, confidence):
    is_open = (TIME - period / 2) % period < seconds
    result = logged(TIME, "cn3068", bat=np.where(is_open, 4.2, line((0, 3.6), (9000, 4.02))))
    assert [(each.id, each.confidence) for each in result.causes] == [("battery_intermittent", confidence)]
    assert result.standing != "pass"


def test_the_current_confirms_a_single_bad_contact():
    is_open = abs(TIME - 4000) < 200
    bat = np.where(is_open, 4.2, line((0, 3.6), (9000, 4.02)))
    first = logged(TIME, "cn3068", bat=bat, ibat=0.5 * ~is_open).causes[0]
    assert (first.id, first.confidence) == ("battery_intermittent", "certain")


@pytest.mark.parametrize("load_from", [3000, 6000, 8000])
def test_a_later_discharge_does_not_hide_a_bad_contact(load_from):
    is_open, is_charging = abs(TIME - 700) < 200, load_from > TIME
    bat = line((0, 3.6), (3000, 3.85), (load_from, 3.9), (9000, 3.2))
    result = logged(TIME, "cn3068", bat=np.where(is_open, 4.2, bat), ibat=0.5 * (is_charging & ~is_open))
    assert "battery_intermittent" in causes(result)


def test_a_cause_at_one_time_does_not_hide_what_is_unexplained_at_another():
    is_open, is_late = abs(TIME - 1500) < 200, TIME > 8500
    bat = np.where(is_open, 4.2, line((0, 3.6), (9000, 4.02)) - 1.2 * is_late)
    result = logged(TIME, "cn3068", bat=bat, ibat=0.5 * ~(is_open | is_late))
    assert set(causes(result)) == {"battery_intermittent", "unexplained"}


def test_bat_that_jumps_from_zero_to_done_is_only_a_capacitor():
    times = np.arange(0, 60, 0.1)
    is_on = times > 20
    result = logged(times, "mcp73831", bat=4.2 * is_on, vin=5.0 * is_on, chrg=times >= 0)
    assert causes(result) == ["battery_absent"]


@pytest.mark.parametrize(("gain", "standing"), [(12, "suspect"), (-3, "pass")])
def test_a_cell_that_warms_as_its_current_tapers_is_no_pass(gain, standing):
    degrees = line((0, 25), (4000, 28), (5800, 28 + gain), (9000, 26))
    assert logged(TIME, bat=CHARGE, ibat=CURRENT, battery_temp_c=degrees).standing == standing


def test_a_floating_probe_on_bat_is_named():
    result = logged(TIME, bat=3.8 + 0.5 * NOISE[: len(TIME)], ibat=CURRENT)
    assert causes(result) == ["unexplained"]
    assert "of noise" in result.causes[0].evidence[0]


@pytest.mark.parametrize(("shorts_at", "expected"), [(2000, ["thermistor_short"]), (0, [])])
def test_temp_at_ground_is_a_fault_only_if_it_worked_before(shorts_at, expected):
    result = logged(TIME, "cn3068", bat=CHARGE, ibat=CURRENT, vin=5.0, temp=3.0 * (shorts_at > TIME))
    assert warnings(result) == expected


@pytest.mark.parametrize("part", CURRENT_FED_TEMP)
def test_a_frost_that_takes_temp_slowly_to_its_rail_is_no_open_thermistor(part):
    chip, night = specimen(part), ramp((400, 25), (4000, -25), (24_000, -25), (28_000, 20))
    (cause,) = examine(chip, half_full(chip, 30_000, celsius=night)).causes
    assert cause.id == "battery_too_cold"
    assert "may have been colder" in cause.evidence[-1]


@pytest.mark.parametrize("part", CURRENT_FED_TEMP)
def test_the_threshold_at_which_a_hot_battery_charges_again_is_measured(part):
    chip = specimen(part)
    check = check_of(examine(chip, heated(chip, 85)), "temp", "hot_release")
    assert (check.verdict, check.measured) == ("pass", pytest.approx(chip["temp_hot_release"], rel=0.02))


@pytest.mark.parametrize("part", CURRENT_FED_TEMP)
def test_a_chip_that_resumes_late_after_heat_is_not_shown_as_charging(part):
    chip = specimen(part, temp_hot_release=1.25 * specimen(part)["temp_hot_release"])
    result = examine(chip, heated(chip, 85))
    assert all(each.detail for each in result.timeline if each.state == "charging")
    assert set(causes(result)) == {"battery_too_hot", "charger_not_starting"}


@pytest.mark.parametrize(("vin", "expected"), [(5.0, ["charger_not_starting"]), (3.7, [])])
def test_a_pause_in_cc_is_a_fault_only_with_a_good_input(vin, expected):
    is_on = abs(TIME - 2000) > 1000
    bat, volts = line((0, 3.6), (1000, 3.7), (3000, 3.7), (9000, 4.0)), np.where(is_on, 5.0, vin)
    result = logged(TIME, "cn3068", bat=bat + 0.04 * is_on, ibat=0.5 * is_on, vin=volts, temp=0.6 * volts)
    assert causes(result) == expected


@pytest.mark.parametrize(
    ("rise", "end", "verdict"), [(0, 6000, "fail"), (0, 4400, "info"), (0.05, 6000, "info")]
)
def test_a_low_voltage_fails_only_if_it_is_level_and_its_taper_is_seen(rise, end, verdict):
    bat, kept = line((0, 3.7), (4000, 4.08), (5800, 4.08 + rise), (5805, 4.06 + rise)), end > TIME
    result = logged(TIME[kept], "cn3068", bat=bat[kept], ibat=CURRENT[kept], vin=5.0)
    assert check_of(result, "v_reg").verdict == verdict


@pytest.mark.parametrize(("other", "verdict"), [("vin", "info"), ("ibat", "pass"), ("done", "pass")])
def test_a_status_pin_passes_only_beside_a_channel_that_confirms_it(other, verdict):
    logs = {"vin": 5.0, "ibat": CURRENT, "done": TIME < 5805}
    result = logged(TIME, "cn3068", bat=CHARGE, chrg=TIME >= 5805, **{other: logs[other]})
    assert check_of(result, "pins").verdict == verdict


@pytest.mark.parametrize(("readings", "verdict"), [(1, "pass"), (100, "fail")])
def test_an_input_under_ground_exceeds_its_rating_only_if_it_lasts(readings, verdict):
    vin = np.where((TIME > 7000) & (7000 + 5 * readings >= TIME), -1.0, 5.0)
    assert check_of(logged(TIME, "cn3068", bat=CHARGE, vin=vin), "abs_max").verdict == verdict


def test_a_part_that_protects_itself_from_its_input_fails_no_check():
    is_off = abs(TIME - 1500) < 500
    vin = np.where(is_off, 12.0, 5.0)
    result = logged(TIME, "bq24074", bat=CHARGE - 0.05 * is_off, ibat=CURRENT * ~is_off, vin=vin)
    assert (causes(result), failures(result)) == (["input_overvoltage"], set())


@pytest.mark.parametrize("pins", [("chrg", "done"), ("chrg",)])
def test_pins_that_are_logged_inverted_get_the_option_that_corrects_them(pins):
    is_on = TIME > 300
    levels = {"chrg": is_on & (TIME < 5805), "done": TIME >= 5805}
    logs = {"bat": CHARGE, "ibat": CURRENT * is_on, "vin": 5.0 * is_on} | {pin: levels[pin] for pin in pins}
    first = logged(TIME, "cn3068", **logs).causes[0]
    assert first.id == "pins_swapped"
    assert " ".join(first.next_steps).count("invert") >= len(pins)


def test_an_overvoltage_protection_that_never_trips_fails():
    bat = line((0, 3.7), (9000, 4.9))
    result = logged(TIME, "cn3791", bat=bat, ibat=1.0, vin=9.0, chrg=TIME < 0, done=TIME >= 0)
    assert "v_overvoltage" in failures(result)


def test_an_overvoltage_protection_that_never_clears_fails():
    bat, is_on = line((0, 4.1), (3000, 4.6), (4000, 4.6), (7000, 3.9)), TIME < 2300
    result = logged(TIME, "cn3791", bat=bat, ibat=1.0 * is_on, vin=9.0, chrg=~is_on, done=TIME >= 0)
    assert "v_overvoltage_clear" in failures(result)


@pytest.mark.parametrize("volts", [0.08, 0.2])
def test_the_hysteresis_of_precharge_is_measured(volts):
    chip = specimen("ltc4054", pre_hysteresis=volts)
    scenario = plugged_in(chip, 5450, cell=Cell(volts=2.7), load=steps(0, (1500, 1.3 * chip["i_cc"])))
    check = check_of(examine(chip, scenario), "pre_hysteresis")
    assert check.measured == pytest.approx(volts, abs=check.uncertainty)
    assert (check.verdict == "fail") == (volts > check.max)


def test_bat_that_rises_while_the_pin_shows_no_charge_has_another_source():
    assert warnings(logged(TIME, "cn3068", bat=line((0, 3.7), (9000, 4.35)), chrg=TIME >= 0)) == [
        "external_charging"
    ]


@pytest.mark.parametrize(("volts", "expected"), [(5.0, "input_intermittent"), (4.0, "weak_input")])
def test_only_a_firm_supply_that_drops_out_is_intermittent(volts, expected):
    is_on = TIME % 400 < 300
    bat = line((0, 3.6), (9000, 3.9)) + 0.05 * is_on
    result = logged(TIME, "cn3068", bat=bat, vin=volts * is_on, ibat=0.5 * is_on)
    assert causes(result) == [expected]
    assert expected == "weak_input" or result.causes[0].end > 8000


@pytest.mark.parametrize("cells", [1, 2])
@pytest.mark.parametrize(("lowest", "is_damaged"), [(1.6, True), (2.7, False)])
def test_a_battery_that_ran_empty_is_a_hazard_only_under_2_v_a_cell(cells, lowest, is_damaged):
    level = line((0, 4.0), (5 * 86400, 3.4), (6 * 86400, lowest), times=DAYS)
    result = logged(DAYS, values={"cells": cells}, bat=cells * (level + 0.15 * SUN))
    assert "battery_running_down" in causes(result)
    assert ("battery_running_down" in warnings(result)) == is_damaged


def test_a_solar_node_that_loses_charge_gets_a_date():
    result = logged(DAYS, bat=line((0, 4.05), (8 * 86400, 3.75), times=DAYS) + 0.1 * SUN)
    assert [(each.id, each.confidence) for each in result.causes] == [("battery_running_down", "likely")]
    # It lost about 45 % in 8 days, and has 25 % to 40 % left.
    assert 3 < result.outlook.days_left < 7


@pytest.mark.parametrize(("first", "last"), [(3.7, 3.7), (3.3, 3.8), (3.6, 3.6)])
def test_the_low_before_a_charge_does_not_hide_the_fall_after_it(first, last):
    bat = line((0, first), (20_000, 4.2), (25_000, 4.2), (26_000, 4.15), (8 * 86400, last), times=DAYS)
    result = logged(DAYS, bat=bat)
    assert result.outlook.volts_a_day == pytest.approx((last - 4.15) / 7.7, rel=0.1)
    # One charge in a week is a gadget's normal life.
    assert {each.confidence for each in result.causes} == {"possible"}


@pytest.mark.parametrize("spacing", [200, 400])
def test_a_bad_contact_shows_in_a_slow_log_by_its_long_cv(spacing):
    chip = specimen("tp4056")
    cell = Cell(3.5, resistance=0.6 / chip["i_cc"])
    scenario = Scenario(20_000, cell=cell, source=steps(0, (2000, 5.0)))
    result = examine(chip, scenario, Instrument(("bat", "ibat"), spacing=spacing, noise=1e-3))
    assert causes(result) == ["high_series_resistance"]


@pytest.mark.parametrize("seed", [8000319, 8001935, 8006119])
def test_the_charge_between_two_slow_readings_is_no_resistance(seed):
    assert "high_series_resistance" not in causes(in_any_world(seed).analysed())


def test_a_current_that_may_have_no_sign_gets_options_that_settle_it():
    with pytest.raises(InputError, match=r"no sign.*--map ibat=ibat:x1; if not, --map ibat=none"):
        in_any_world(8002666).analysed()
