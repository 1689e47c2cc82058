"""No false all-clear, no false accusation, and no two parts of one answer that contradict each other."""

import numpy as np
import pytest
from bench import causes, check_of, failures
from drawn import CHARGE, TIME, line, logged, taper
from populations import in_any_world

from chargescope import InputError
from chargescope.report.standing import headline

DAYS = np.arange(0.0, 8 * 86400, 600)
SUN = np.sin(2 * np.pi * DAYS / 86400).clip(0)
HEALTHY = {"bat": CHARGE, "ibat": taper(4000, 5805)}


def test_static_pins_are_no_pass():
    times = np.arange(0, 8.7, 0.01)
    assert logged(times, "cn3068", chrg=times < 0, done=times >= 0).standing == "unobserved"


def test_a_log_that_only_discharges_blames_no_charger():
    result = logged(DAYS, bat=line((0, 4.15), (7 * 86400, 3.6), (8 * 86400, 2.9), times=DAYS))
    assert (causes(result), result.standing) == ([], "unobserved")
    assert headline(result).startswith("No charge was seen")


def test_a_pack_that_ran_empty_is_not_keeping_up_although_it_is_full_again():
    level = line((0, 12.3), (4 * 86400, 10.6), (5 * 86400, 8.96), (6.2 * 86400, 12.3), times=DAYS)
    result = logged(DAYS, values={"cells": 3}, bat=np.minimum(level + 0.3 * SUN, 12.6))
    assert result.outlook.answer.startswith("No. The battery ran empty")


def test_a_cycler_that_runs_a_cell_empty_is_no_fault():
    hours = DAYS / 3600 % 20
    ibat = np.select([hours < 8, hours < 10, hours < 19], [0.3, 0.3 * np.exp(-1.3 * (hours - 8)), -0.29], 0)
    bat = np.interp(hours, [0, 1, 8, 10, 17, 18, 19, 20], [3.1, 3.55, 4.2, 4.2, 3.5, 3.2, 2.7, 3.0])
    assert "battery_running_down" not in causes(logged(DAYS, bat=bat, ibat=ibat))


def test_a_possible_cause_is_neither_a_pass_nor_suspect():
    result = logged(TIME, "cn3068", bat=line((0, 3.9), (9000, 3.8)), vin=0.0)
    assert [(cause.id, cause.confidence) for cause in result.causes] == [("no_input", "possible")]
    assert result.standing == "unobserved"


def test_a_warning_from_one_uncalibrated_channel_says_so():
    result = logged(TIME, "cn3068", bat=CHARGE + 0.13, ibat=HEALTHY["ibat"])
    assert result.causes[0].safety.startswith("Stop charging. This relies on one uncalibrated channel")


def test_a_meter_that_reads_low_is_a_rival_of_low_regulation():
    first = logged(TIME, "cn3068", bat=CHARGE - 0.15, ibat=HEALTHY["ibat"], vin=5.0).causes[0]
    assert (first.id, "reads low" in first.alternatives[0]) == ("regulation_low", True)


def test_another_channel_makes_a_cause_more_likely():
    low = {"bat": CHARGE, "ibat": 0.5 * HEALTHY["ibat"]}
    without, with_vin = (
        logged(TIME, "cn3068", values={"r_iset": "3k6"}, **low, **more) for more in ({}, {"vin": 5.0})
    )
    assert [each.causes[0].id for each in (without, with_vin)] == ["wrong_current_resistor"] * 2
    assert [each.causes[0].confidence for each in (without, with_vin)] == ["possible", "certain"]


@pytest.mark.parametrize(("part", "is_blamed"), [("bq24072", False), ("bq24073", False), ("bq24074", True)])
def test_an_open_thermistor_is_a_documented_mode_of_some_parts(part, is_blamed):
    assert ("temp" in failures(logged(TIME, part, **HEALTHY, vin=5.0, temp=4.7))) == is_blamed


@pytest.mark.parametrize(
    ("cause", "part", "values", "columns"),
    [
        ("battery_reversed", "tp4056", {}, {"bat": -3.7, "vin": 5.0, "chrg": TIME >= 0}),
        ("thermistor_mismatch", "bq24074", {}, {"bat": 3.7, "vin": 5.0, "ibat": 0.0, "temp": 0.12}),
        (
            "current_resistor_open", "cn3068", {},
            {"bat": 3.7, "vin": 5.0, "ibat": 0.0, "temp": 3.0, "chrg": TIME < 0, "done": TIME >= 0},
        ),
        (
            "input_limit_low", "bq24074", {"r_iset": 1000},
            {"bat": line((0, 3.7), (9000, 3.85)), "vin": 5.0, "ibat": 0.092, "temp": 0.75},
        ),
        (
            "status_pin_loaded", "tp4056", {},
            {**HEALTHY, "vin": 5.0, "chrg": np.where(TIME < 5805, 0.7, 1.8)},
        ),
        ("no_termination", "cn3068", {"r_iset": "3k6"},
         {"bat": line((0, 3.9), (1000, 4.2)), "ibat": taper(1000, 9e9, seconds=500)}),
    ],
)  # fmt: skip
def test_a_cause_is_named(cause, part, values, columns):
    assert causes(logged(TIME, part, values=values, **columns))[:1] == [cause]


@pytest.mark.parametrize("spacing", [2, 20, 120])
def test_a_verdict_does_not_depend_on_the_number_of_rows(spacing):
    times = np.arange(0.0, 9000, spacing)
    result = logged(
        times, "cn3068", noise=0.004, **{k: np.interp(times, TIME, v) for k, v in HEALTHY.items()}
    )
    assert check_of(result, "v_reg").verdict == "pass"


def test_one_failed_read_is_left_out_and_hides_nothing():
    result = logged(TIME, "cn3068", bat=np.where(TIME == 5000, 65.535, CHARGE + 0.13), ibat=HEALTHY["ibat"])
    assert (failures(result), check_of(result, "bat_max").measured) == (
        {"v_reg", "bat_max"},
        pytest.approx(4.33, abs=0.01),
    )


@pytest.mark.parametrize("seed", range(6_000_000, 6_000_150))
def test_the_parts_of_an_answer_agree(seed):
    try:
        result = in_any_world(seed).analysed()
    except InputError:
        return  # A question is no answer, and contradicts nothing.
    likely = [cause.id for cause in result.causes if cause.confidence != "possible"]
    assert (result.standing == "fail") == any(check.verdict == "fail" for check in result.checks)
    assert (result.standing in ("fail", "suspect")) >= bool(likely)
    assert result.standing != "pass" or not result.causes
    assert result.standing == "fail" or not any(cause.safety for cause in result.causes)
    if outlook := result.outlook:
        says = outlook.answer.partition(".")[0]
        assert {"Yes": True, "No": False}.get(says) is outlook.keeps_up
        assert ("not full on any" in outlook.answer) <= (not any(day.filled for day in result.days))
        is_losing = "battery_running_down" in causes(result) or "running down" in headline(result)
        assert is_losing <= (says == "No")
        assert "did not get full" not in headline(result) or not any(day.filled for day in result.days)
        assert says != "Yes" or "gains nothing" not in headline(result)
        charging = sum(each.duration for each in result.timeline if each.state == "charging")
        assert sum(day.hours_charging for day in result.days) * 3600 <= 1.05 * charging + 3 * 7200


@pytest.mark.parametrize(("part", "values"), [("generic", {}), ("cn3791", {"r_cs": 0.1})])
def test_a_tracked_panel_that_fades_is_no_low_regulation(part, values):
    ibat = line((0, 0.5), (1500, 0.5), (1600, 0.15), (6000, 0.08), (9000, 0.02))
    result = logged(TIME, part, values=values, bat=line((0, 3.62), (7000, 3.7)), ibat=ibat, vin=7.3)
    assert not failures(result) and "regulation_low" not in causes(result)


AWKWARD = {
    "a timer that ends CV": 5000478, "four readings of CC": 5000925, "a load over the charge": 5001043,
    "an empty cell's resistance": 5000037, "a recharge on most days": 5000103, "a jump in a gap": 5000309,
    "a sawtooth of recharges": 5000175, "TEMP in a dip of VIN": 5000421, "many failed reads": 5000952,
    "TEMP on a noisy logger": 5001046, "a LiFePO4 plateau": 5010310, "a dull day": 5010795,
    "a late VIN": 5012446, "a wire under load": 5012507, "a load in bursts": 5012588,
    "recharges of one reading": 5010344, "a slow log of recharges": 5010212, "days at half charge": 5011953,
    "noise at the top": 5012508, "an aliased blink": 5011738, "a pulsed load": 5012557,
    "no reading of the end": 5012019, "bursts at the cell": 5010814, "a wire under a hidden load": 7000103,
    "a wire in a short taper": 7000190, "a wire and no end": 7019477, "a wire on BAT alone": 7031366,
    "a dusk on BAT alone": 7054767, "a level of 43 s": 7012303, "a gauge's tail": 7046211,
    "a gauge's tail in precharge": 7044782, "a soft knee": 7006417, "a hot chip in a slow log": 7061829,
    "heat like precharge": 7017610, "heat at the threshold": 7067517, "a late step out of precharge": 7036267,
    "a wire in precharge": 7044606, "an unseen offset": 7018103,
    "an offset behind a filter": 7035605, "a load that pauses": 7014467, "one odd end": 7018782,
    "ends between readings": 7037839, "a dusk like a taper": 7043013,
    "a charge before a fault's blink": 7001572, "a slow fault's blink": 7027634,
    "a timer on both pins": 7057565, "a timer on one pin": 7064173, "a timer in a gap": 7059992,
    "a timer before the capture": 7004160, "a silent recharge": 7060417,
    "a dip of VIN between readings": 7019460, "a recharge in a slow log": 7012347,
    "brief charges among bursts": 7005013, "a hold beside the trip": 7025037, "a weak dawn": 7073847,
    "a discharge to the cut-off": 7002556, "a discharge under a lit LED": 7041780,
    "pulses behind a filter": 7052830, "failed reads close together": 7003542,
    "recharges of a real cell": 7009838, "slow recharges on DONE": 7001868,
    "a load that is mostly on": 7004488, "a gadget on its battery": 7001790,
    "a panel under the trip": 7000868, "a trickle into a flat cell": 7000668, "a day in one reading": 7036192,
    "pulses with no input": 7030780, "a load that grows": 7014825, "a load that wanders": 7008217,
    "a cycler's load": 7005288, "a step in a long wait": 7004360, "dawn under the MPPT voltage": 7004857,
    "a plug pulled on time": 7004701, "a faint current": 7006112, "no current at all": 7012251,
    "a weak panel on a large cell": 7013312,
}  # fmt: skip


@pytest.mark.parametrize("seed", AWKWARD.values(), ids=AWKWARD)
def test_good_chips_on_awkward_logs_are_not_accused(seed):
    draw = in_any_world(seed)
    result = draw.analysed()
    assert failures(result) <= draw.failures
    assert {each.id for each in result.causes if each.confidence != "possible"} <= draw.causes
