"""Each thing that goes wrong on real boards is named first, in the capture's own numbers."""

import pytest
from bench import PARTS, cloudy_days, examine, failures, half_full, heated, plugged_in, pushed

from chargescope.simulator import (
    OPEN,
    SHORTED,
    Cell,
    Scenario,
    dawn,
    hot_plug,
    solar_day,
    specimen,
    steps,
)

ANALYZER = {"roles": ("chrg", "done"), "spacing": 1e-4}
GAUGE = {"roles": ("bat", "ibat"), "spacing": 120, "current_at_cell": True}
SCOPE = {"roles": ("chrg", "done", "bat", "vin"), "spacing": 1e-3}


def loose_holder(chip):
    return Scenario(20, cell=Cell(volts=3.7), battery_present=steps(1, (4, 0), (7, 1), (12, 0), (15, 1)))


def loose_plug(chip):
    return Scenario(3000, cell=Cell(volts=3.6), source=lambda time: 5.0 * (time % 200 < 150))


def light_load(chip):
    return half_full(chip, 200_000, step=10, load=0.01)


def with_load(amperes, **changes):
    return lambda chip: plugged_in(chip, 14000, load=amperes, **changes)


# cause: the chip, what it meets, and how it is recorded.
BOARDS = {
    "battery_absent": (specimen("cn3068"), lambda chip: Scenario(3, battery_present=False), ANALYZER),
    "battery_intermittent": (specimen("cn3068"), loose_holder, ANALYZER),
    "battery_short": (specimen("cn3140"), lambda chip: plugged_in(chip, cell=Cell(shorted=True)), {}),
    "battery_too_hot": (specimen("cn3002"), lambda chip: heated(chip, 70), {}),
    "battery_too_cold": (specimen("cn3140"), lambda chip: heated(chip, -12), {}),
    "thermistor_open": (
        specimen("cn3002"),
        lambda chip: half_full(chip, thermistor=steps(1, (900, OPEN))),
        {},
    ),
    "thermistor_short": (
        specimen("cn3140"),
        lambda chip: half_full(chip, thermistor=steps(1, (900, SHORTED))),
        {},
    ),
    "temperature_ignored": (specimen("jtmc3065", temp_hot=0), lambda chip: heated(chip, 70), {}),
    "regulation_high": (specimen("cn3068", v_reg=4.33), plugged_in, {}),
    "regulation_low": (specimen("cn3791", v_reg=4.08), plugged_in, {}),
    "wrong_current_resistor": (specimen("cn3068", fitted={"r_iset": 10e3}), plugged_in, {}),
    "early_termination": (specimen("cn3791", i_term=0.5), plugged_in, {}),
    "no_termination": (specimen("cn3068", i_term=0), plugged_in, {}),
    "no_recharge": (
        specimen("cn3791", v_recharge=0),
        lambda chip: plugged_in(chip, 14000, load=steps(0, (7000, 0.3))),
        {},
    ),
    "no_precharge": (specimen("jtmc3065", v_pre=0), lambda chip: plugged_in(chip, cell=Cell(2.0, 4)), {}),
    "stuck_precharge": (specimen("cn3068"), lambda chip: half_full(chip, fb_open=True), {}),
    "load_prevents_termination": (specimen("cn3791"), with_load(0.3, cell=Cell(volts=3.7)), {}),
    "load_exceeds_charge": (specimen("jtmc3065"), with_load(0.052, cell=Cell(2.7, 5)), {}),
    "recharge_cycling": (specimen("cn3068"), light_load, {"spacing": 20}),
    "high_series_resistance": (
        specimen("cn3068"),
        lambda chip: plugged_in(chip, cell=Cell(3.5, resistance=0.9)),
        {},
    ),
    "thermal_foldback": (
        specimen("jtmc3065"),
        lambda chip: half_full(chip, 12000, thermal_resistance=260),
        {},
    ),
    "weak_input": (specimen("cn3791"), lambda chip: solar_day(chip, 0.4), {"spacing": 30}),
    "input_chatter": (specimen("cn3791"), dawn, SCOPE),
    "input_overvoltage": (specimen("cn3140"), lambda chip: hot_plug(chip, 8.2), SCOPE | {"spacing": 1e-6}),
    "overcurrent_latch": (specimen("cn3140", board={"r_iset": 600}), half_full, {"logic_spacing": 1e-3}),
    "external_charging": (specimen("cn3068"), pushed, {}),
    "status_pin_stuck": (specimen("cn3791"), lambda chip: plugged_in(chip, stuck={"done": 0}), {}),
    "pins_swapped": (specimen("cn3002"), lambda chip: plugged_in(chip, pins_swapped=True), {}),
    "input_intermittent": (specimen("tp4056"), loose_plug, {}),
    "battery_running_down": (specimen("cn3065"), lambda chip: cloudy_days(chip, noon=0.05), GAUGE),
    "no_input": (specimen("cn3068"), lambda chip: Scenario(600, cell=Cell(volts=3.7), source=0), {}),
    "charger_not_starting": (specimen("tp4056", v_uvlo_rising=9), half_full, {}),
    "charge_rate_high": (specimen("tp4056", board={"capacity": 0.15}), plugged_in, {}),
    "out_of_specification": (
        specimen("cn3140", blink_rate=4),
        lambda chip: Scenario(9, cell=Cell(3.7)),
        ANALYZER,
    ),
}


def diagnosed(cause):
    chip, scenario, instrument = BOARDS[cause]
    return examine(chip, scenario(chip), **instrument)


def estimate(result, estimate_id):
    return next(found.value for found in result.estimates if found.id == estimate_id)


@pytest.mark.parametrize("cause", BOARDS)
def test_the_true_cause_ranks_first_with_evidence_a_rival_and_a_next_step(cause):
    first = diagnosed(cause).causes[0]

    assert first.id == cause
    assert any(character.isdigit() for character in " ".join(first.evidence))
    assert first.alternatives
    assert first.next_steps


@pytest.mark.parametrize(
    "cause", ["regulation_high", "external_charging", "temperature_ignored", "battery_short"]
)
def test_a_cell_in_danger_gets_a_warning(cause):
    assert diagnosed(cause).causes[0].safety


@pytest.mark.parametrize(
    "cause",
    ["battery_absent", "load_prevents_termination", "recharge_cycling", "thermal_foldback", "weak_input"],
)
def test_a_good_chip_on_a_troubled_board_fails_no_check(cause):
    assert failures(diagnosed(cause)) == set()


@pytest.mark.parametrize(
    ("cause", "estimate_id", "true"),
    [
        ("wrong_current_resistor", "r_iset", 10e3),
        ("load_prevents_termination", "standing_load", 0.3),
        ("recharge_cycling", "standing_load", 0.01),
        ("high_series_resistance", "series_resistance", 0.9),
        ("battery_too_hot", "temperature_highest", 70),
        ("battery_too_cold", "temperature_lowest", -12),
        ("battery_absent", "bat_leakage", 4.7e-6),
    ],
)
def test_what_can_be_worked_out_is(cause, estimate_id, true):
    assert estimate(diagnosed(cause), estimate_id) == pytest.approx(
        true, rel=0.4 if "leak" in estimate_id else 0.1
    )


def test_the_capacitor_follows_from_the_pulse_rate():
    chip = specimen("cn3068", fitted={"c_bat": 22e-6})
    del chip.board.values["c_bat"]
    result = examine(chip, Scenario(8, battery_present=False), **ANALYZER)
    (found,) = result.estimates
    assert found.low < 22e-6 < found.high <= 10 * found.low


def test_the_capacitor_agrees_with_the_sheets_own_example():
    chip = specimen("cn3002")
    del chip.board.values["c_bat"]
    result = examine(chip, Scenario(8, battery_present=False), **ANALYZER)
    hertz = next(check.measured for check in result.checks if check.id == "no_battery_rate")
    assert estimate(result, "c_bat") * hertz == pytest.approx(10e-6 * 10)


def test_a_high_plateau_gives_the_resistor_at_fb_that_would_cause_it():
    chip = specimen("cn3068", fitted={"r_x": 43e3})
    assert "43 kΩ would give this" in examine(chip, plugged_in(chip)).causes[0].next_steps[1]


def test_a_resistor_at_fb_that_is_declared_is_no_fault():
    chip = specimen("cn3068", board={"r_x": 43e3})
    assert examine(chip, plugged_in(chip)).causes == ()


def test_swapped_probes_come_with_the_options_that_mend_them():
    assert "--map chrg=done --map done=chrg" in diagnosed("pins_swapped").causes[0].next_steps[0]


@pytest.mark.parametrize("part", PARTS)
def test_each_charge_has_its_charge_and_energy(part):
    chip = specimen(part)
    result = examine(chip, plugged_in(chip, 1950, cell=Cell(3.7, 50)), logic_spacing=1e-3)
    (charge,), volts = result.charges, 3.7 if chip.part.chemistry == "li-ion" else 3.26

    assert charge.duration == pytest.approx(1800, abs=6)
    assert charge.milliamp_hours == pytest.approx(500 * chip["i_cc"], rel=0.01)
    assert charge.watt_hours == pytest.approx(0.5 * chip["i_cc"] * volts * chip.cells, rel=0.02)


@pytest.mark.parametrize("roles", [("bat",), ("bat", "ibat"), ("bat", "ibat", "vin")])
@pytest.mark.parametrize("part", ["cn3065", "cn3791"])
def test_a_solar_node_that_fills_under_clouds_has_no_cause(part, roles):
    chip = specimen(part)
    result = examine(chip, cloudy_days(chip), **GAUGE | {"roles": roles})
    assert (failures(result), result.causes) == (set(), ())


@pytest.mark.parametrize("roles", [("bat", "vin", "ibat"), ("bat", "vin", "chrg", "done")])
def test_a_dead_charger_is_named_without_temp_but_not_failed(roles):
    chip = specimen("tp4056", v_uvlo_rising=9)
    result = examine(chip, half_full(chip), roles=roles)

    assert (failures(result), result.causes[0].id) == (set(), "charger_not_starting")
    assert result.causes[0].next_steps[0] == "Capture it again with TEMP."
