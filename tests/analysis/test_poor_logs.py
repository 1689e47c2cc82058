"""The timeline holds on slow, noisy and partial logs, and says so where it does not understand."""

import numpy as np
import pytest
from bench import (
    LOGGER,
    any_instrument,
    causes,
    check_of,
    examine,
    failures,
    half_full,
    parts_with,
    plugged_in,
    pushed,
)
from drawn import CHARGE, NOISE, TIME, line, logged, names, taper

from chargescope.simulator import Cell, Instrument, Scenario, bursts, specimen, steps


@pytest.mark.parametrize("part", ["cn3791", "cn3002", "cn3068"])
@pytest.mark.parametrize("spacing", [0.01, 0.05, 1, 10])
def test_no_battery_is_found_on_bat_alone_at_any_tooth_rate(part, spacing):
    for seed, farads in enumerate(np.geomspace(2e-6, 47e-6, 10)):
        chip = specimen(part, board={"c_bat": farads})
        scenario = Scenario(2000 * spacing, battery_present=False, overshoots=True, step=60 * spacing)
        result = examine(chip, scenario, Instrument(("bat",), spacing, jitter=0.002, noise=5e-4, seed=seed))
        assert (names(result), causes(result), failures(result)) == (
            ["no_battery"],
            ["battery_absent"],
            set(),
        ), seed


@pytest.mark.parametrize(
    "roles", [("bat",), ("bat", "chrg"), ("bat", "chrg", "done"), ("bat", "ibat", "vin")]
)
@pytest.mark.parametrize("part", ["cn3791", "cn3002", "tp4056"])
def test_a_pulled_battery_is_not_the_chips_fault(part, roles):
    chip = specimen(part)
    scenario = half_full(chip, battery_present=steps(1, (1500, 0)), overshoots=True)
    result = examine(chip, scenario, roles=roles, spacing=20)

    assert (causes(result), failures(result)) == (["battery_absent"], set())
    assert (result.timeline[-1].state, result.timeline[-1].start) == (
        "no_battery",
        pytest.approx(1500, abs=100),
    )


def test_pulses_that_a_slow_logger_catches_now_and_then_show_no_battery():
    caught = np.random.default_rng(1).random(len(TIME)) < 0.01
    assert names(logged(TIME, "cn3068", chrg=~caught, done=caught)) == ["no_battery"]


def test_scatter_that_may_be_noise_is_no_pass_and_names_the_rate():
    result = logged(TIME[:50], "cn3068", bat=4.1 + 0.1 * (TIME[:50] * 0.123 % 1))
    assert (causes(result), result.standing) == (["unexplained"], "suspect")
    assert "100 Hz" in result.causes[0].next_steps[0]


@pytest.mark.parametrize("rate", [0.2, 0.75, 1, 3, 3.9, 4.1, 5, 6.5, 8])
@pytest.mark.parametrize("blink", [1.63, 2.07, 2.41])
def test_a_blink_is_a_charge_at_any_rate(rate, blink):
    times = np.arange(2000) / rate
    result = logged(times, "cn3140", chrg=times * blink % 1 < 0.5)
    assert (names(result), causes(result), failures(result)) == (["charging"], [], set())


def test_a_steady_pin_is_no_blink_however_many_days_it_keeps_their_rhythm():
    times = np.arange(0, 10 * 86400, 60.0)
    assert names(logged(times, "cn3140", chrg=times % 86400 < 50_000)) == ["off", "done"] * 10


@pytest.mark.parametrize("roles", [LOGGER.roles, ("bat", "ibat"), ("bat", "chrg")])
@pytest.mark.parametrize("part", parts_with("i_cc"))
def test_a_plateau_a_tenth_of_a_volt_low_is_constant_voltage(part, roles):
    typical = specimen(part)
    chip = specimen(part, v_reg=typical["v_reg"] - 0.1 * typical.cells, v_recharge=0.92 * typical["v_reg"])
    check = check_of(examine(chip, plugged_in(chip), roles=roles, logic_spacing=1e-3), "v_reg")

    if chip.part.chemistry == "lifepo4" and "ibat" not in roles:
        # Its hold lasts a few minutes, which on BAT alone a weak source could give as well.
        assert check.verdict in ("fail", "info", "unobserved")
        return
    assert check.measured == pytest.approx(chip["v_reg"], abs=0.005)
    assert check.verdict == ("marginal" if check.basis == "assumed" else "fail") or "warm" in check.excuse


def test_days_of_level_voltage_are_no_charge():
    times = np.arange(0, 5 * 86400, 300.0)
    result = logged(times, bat=line((0, 3.7), (9000, 4.19), times=times))
    # On BAT alone, some hours at the top may be CV.
    assert result.timeline[0].end == pytest.approx(9000, abs=600)
    assert (names(result)[-1], result.timeline[-1].start < 86400) == ("idle", True)


@pytest.mark.parametrize(("seconds", "count"), [(20, 2000), (600, 12), (86400, 300)])
def test_a_ramp_is_a_charge_however_it_is_sampled(seconds, count):
    times = np.linspace(0, seconds, count)
    assert names(logged(times, bat=3.5 + 0.6 * times / seconds)) == ["charging"]


@pytest.mark.parametrize("noise", [0.001, 0.015])
def test_a_charge_begins_at_its_step(noise):
    result = logged(TIME, noise=noise, bat=line((0, 3.62), (2995, 3.6), (3000, 3.75), (9000, 4.1)))
    assert (result.timeline[-1].state, result.timeline[-1].start) == ("charging", pytest.approx(3000, abs=10))


PHASES = {
    "a soft knee behind leads": {
        "bat": line((0, 3.7), (3500, 4.1), (4500, 4.16), (5800, 4.195), (5805, 4.185)),
        "ibat": line(
            (0, 0.5), (3400, 0.5), (3800, 0.47), (4500, 0.25), (5100, 0.12), (5800, 0.05), (5805, 0)
        ),
    },
    "a current that steps down": {
        "bat": line(
            (0, 3.7),
            (1995, 4.05),
            (2000, 4.0),
            (2995, 4.13),
            (3000, 4.09),
            (4000, 4.2),
            (5800, 4.2),
            (5805, 4.18),
        ),
        "ibat": taper(4000, 5805) * np.select([TIME < 2000, TIME < 3000], [2, 1.5], 1),
    },
    "a short constant current": {
        "bat": line((0, 4.16), (60, 4.2), (1900, 4.2), (1905, 4.185)),
        "ibat": taper(60, 1905),
    },
    ("bursts on the taper"): {
        "bat": CHARGE,
        "ibat": taper(4000, 5805) + 0.2 * (NOISE[-len(TIME) :] > 0.8) * (abs(TIME - 4900) < 800),
    },
    ("a load that comes and goes"): {
        "bat": CHARGE,
        "ibat": taper(4000, 5805) + 0.15 * (TIME // 120 % 2) * (abs(TIME - 5000) < 600),
    },
}


@pytest.mark.parametrize("shape", PHASES)
def test_real_tapers_keep_their_phases(shape):
    result = logged(TIME, **PHASES[shape])
    assert (names(result), failures(result)) == (["cc", "cv", "done"], set())


def test_a_radio_on_a_sensor_at_the_cell_breaks_nothing_up():
    chip = specimen("tp4056")
    scenario = plugged_in(chip, load=bursts(0.0, 0.15 * chip["i_cc"], share=0.2))
    result = examine(
        chip, scenario, roles=("bat", "ibat"), current_at_cell=True, failed_reads=0.005, spacing=None
    )
    assert names(result) == ["idle", "precharge", "cc", "cv", "done"]


def test_the_input_and_bat_alone_show_the_end_of_a_charge():
    assert names(logged(TIME, "tp4056", bat=CHARGE, vin=5.0)) == ["charging", "cv", "done"]


def test_one_pin_and_a_good_input_show_a_full_battery_to_be_done():
    assert names(logged(TIME, "mcp73831", bat=4.18, vin=5.0, chrg=TIME >= 0)) == ["done"]


def test_words_and_a_flag_alone_give_the_states():
    said = {0: "Discharging", 1000: "Charging", 6000: "Full", 8000: "Not charging"}
    assert names(logged(TIME, status=said, usb_present=TIME >= 500)) == [
        "no_input",
        "idle",
        "charging",
        "done",
        "idle",
    ]


def test_a_flag_says_when_the_input_is_gone():
    assert names(logged(TIME, bat=CHARGE, ibat=taper(4000, 5805), usb_present=TIME < 7000)) == [
        "cc",
        "cv",
        "done",
        "no_input",
    ]


def test_words_that_come_from_the_voltage_lose_to_the_current():
    result = logged(
        TIME, status={0: "Charging", 3600: "Full", 7000: "Charging"}, bat=CHARGE, ibat=taper(4000, 5805)
    )
    assert (names(result), failures(result)) == (["cc", "cv", "done"], set())
    assert result.timeline[-1].start == 5805


def test_words_lose_to_a_battery_that_plainly_rises_or_sinks():
    result = logged(TIME, status={0: "Full", 4500: "Charging"}, bat=line((0, 3.6), (4500, 4.1), (9000, 3.8)))
    assert (names(result)[0], names(result)[-1]) == ("charging", "idle")
    assert result.timeline[-1].start == pytest.approx(4500, abs=300)


@pytest.mark.parametrize(
    ("silent", "seen", "unseen"), [("bat", "i_term", "v_reg"), ("ibat", "v_reg", "i_term")]
)
def test_while_one_channel_is_silent_the_others_are_judged(silent, seen, unseen):
    columns = {
        "bat": CHARGE,
        "ibat": taper(4000, 5805),
        "vin": 5.0,
        "chrg": TIME >= 5805,
        "done": TIME < 5805,
    }
    columns[silent] = np.where(TIME < 3000, columns[silent], np.nan)
    result = logged(TIME, "cn3068", values={"r_iset": "3k6"}, **columns)

    assert names(result) == ["cc", "cv", "done"] or names(result) == ["cc", "charging", "cv", "done"]
    assert (check_of(result, seen).verdict, check_of(result, unseen).verdict) == ("pass", "unobserved")


def test_a_pin_that_disagrees_loses_only_where_it_does():
    result = logged(TIME, "cn3068", ibat=np.where(TIME < 4000, 0.5, 0), chrg=TIME > 2000, done=TIME < 6000)
    assert ([s.state for s in result.timeline], failures(result)) == (["charging", "off", "done"], {"pins"})


@pytest.mark.parametrize(
    ("columns", "seen"),
    [
        (
            {"bat": line((0, 3.6), (9000, 3.8)), "ibat": 0.3 + 0.15 * np.sin(TIME / 200), "vin": 5.0},
            "the current moved between",
        ),
        ({"bat": np.where(TIME < 4000, 3.9, 2.9) - TIME / 1e5}, "BAT dropped from 3.86 V to 2.86 V"),
    ],
)
def test_what_no_state_explains_is_said(columns, seen):
    result = logged(TIME, "mcp73831", **columns)
    assert (causes(result), result.standing) == (["unexplained"], "suspect")
    assert seen in result.causes[0].evidence[0]


def test_a_falling_current_is_not_said_to_level_off():
    ended = TIME >= 4500
    bat = np.where(ended, 4.15, CHARGE)
    result = logged(
        TIME, "cn3068", values={"r_iset": "3k6"}, bat=bat, ibat=taper(4000, 4500), chrg=ended, done=~ended
    )
    assert causes(result) == ["early_termination"]


def test_a_fifth_of_a_watt_is_no_excuse_for_a_low_current():
    result = logged(
        TIME, "cn3068", values={"r_iset": "3k6"}, bat=line((0, 3.8), (9000, 3.85)), ibat=0.165, vin=5.0
    )
    assert failures(result) == {"i_cc"}


@pytest.mark.parametrize(("load", "verdict"), [(0.05, "fail"), (0.2, "info")])
def test_a_load_is_an_excuse_only_if_the_sensor_shows_one_that_is_large_enough(load, verdict):
    ibat = np.select([TIME < 200, TIME < 1500], [-load, 0.0], 0.2)
    bat = line((0, 3.52), (1495, 3.5), (1500, 3.55), (9000, 4.0))
    result = logged(
        TIME, "cn3068", values={"r_iset": "3k6"}, bat=bat, ibat=ibat, vin=np.where(TIME < 1500, 0, 5.0)
    )
    assert check_of(result, "i_cc").verdict == verdict


def test_a_slow_cell_that_relaxes_after_a_load_is_not_being_charged():
    chip = specimen("tp4056")
    scenario = Scenario(
        9000, cell=Cell(volts=3.9, diffusion=0.04), source=0, load=steps(0.2 * chip["i_cc"], (3000, 0))
    )
    assert "charging" not in names(examine(chip, scenario, roles=("bat",)))


def test_noisy_hum_in_a_slow_log_is_no_missing_battery():
    result = logged(TIME, "cn3068", noise=0.012, bat=4.15 + 0.05 * np.sin(2 * np.pi * 50.037 * TIME))
    assert "no_battery" not in names(result)


def test_the_rarer_states_are_named():
    dead, buck = specimen("cn3140"), specimen("cn3791")
    assert "short" in names(examine(dead, plugged_in(dead, cell=Cell(shorted=True)), logic_spacing=1e-3))
    assert "overvoltage" in names(examine(buck, pushed(buck)))
    assert names(logged(TIME, "cn3068", ibat=0.0, chrg=TIME < 0, done=TIME < 4000)) == ["charging", "invalid"]


def test_where_the_clues_are_weak_the_path_follows_the_parts_transitions():
    # This part's current goes on after the end, so only the order of its phases tells the taper from done.
    chip = specimen("cn3140", 332)
    result = examine(chip, plugged_in(chip, cell=Cell(volts=0.3)), any_instrument(332, 9000))
    assert names(result)[-3:] == ["cc", "cv", "done"]
