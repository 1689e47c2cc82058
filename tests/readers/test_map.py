"""The questions about a column, and the `--map` that answers them."""

import json
import re
import shlex

import numpy as np
import pytest
from columns import (
    BAT,
    CHRG,
    DONE,
    IBAT,
    IN_CC,
    PART,
    TIME,
    USB,
    VIN,
    ZERO,
    check,
    roles,
)

import chargescope


def pasted(refusal):
    """The command that a refusal ends with."""
    assert refusal.status == 2
    return shlex.split(refusal.err.splitlines()[-1])[1:]


@pytest.mark.parametrize(
    ("columns", "given", "rows", "truth"),
    [
        ({"vbat": BAT / 2}, {}, slice(None), "100k/100k"),
        ({"vbat": BAT / 2, "ibat": IBAT}, {}, IN_CC, "1M/1M"),
        ({"vbat": BAT * 500, "ibat": IBAT}, ("--map", "bat=vbat:mV"), slice(None), "10k/10k"),
        ({"vbat": BAT / 3, "chrg": CHRG, "done": DONE}, {}, slice(None), "200k/100k"),
        ({"vbat": BAT / 10, "ibat": IBAT}, {}, IN_CC, "9M/1M"),
        ({"vbat": (BAT / 5 * 4095).round(), "ibat": IBAT}, {}, slice(None), "x0.001221"),
        ({"vbat_adc": (200 * BAT).round()}, {}, slice(None), "x0.005"),
        ({"vbat": BAT, "vin": VIN / 2, "ibat": IBAT}, {}, slice(None), "4k7/4k7"),
        ({"vbat": BAT / 2, "vin": VIN / 2, "ibat": IBAT}, {}, slice(None), "1k/1k"),
        ({"vbat": BAT, "current (A)": 2000 * IBAT}, {}, slice(None), "x0.0005"),
    ],
)
def test_a_factor_is_asked_for_in_one_command_with_blanks(cli, log, columns, given, rows, truth):
    command = pasted(cli("check", log(columns, rows), *PART, *given, "--format", "json"))
    result = json.loads(cli(*(re.sub("TOP/BOTTOM|xFACTOR", truth, word) for word in command)).out)
    assert (result["verdict"] in ("pass", "marginal"), result["causes"]) == (True, [])


@pytest.mark.parametrize(
    ("columns", "added"),
    [
        ({"vbat": 3 * BAT, "ibat": IBAT}, "--set cells=3"),
        ({"voltage": 2 * BAT, "current": IBAT}, "--set cells=2"),
        ({"vbatt": BAT, "vcell": BAT - 0.2}, "--map bat=vbatt"),
        ({"shed_battery_voltage": BAT, "barn_battery_voltage": BAT - 0.2}, "--where channel=shed"),
    ],
)
def test_a_question_ends_with_the_whole_command(cli, log, columns, added):
    command = pasted(cli("check", log(columns)))
    assert (command[2:], cli(*command).status) == (added.split(), 0)


@pytest.mark.parametrize("ratio", [1.33, 2.06, 3.1])
def test_no_advice_scales_an_overcharge_away(log, ratio):
    path = log({"vbat": BAT * 1.035 / ratio, "ibat": IBAT})
    with pytest.raises(chargescope.InputError, match="TOP/BOTTOM") as refusal:
        check(path)
    assert set(re.findall(r":x([\d.]+)", str(refusal.value))) == {"1"}
    assert check(path, bat=f"vbat:{100 * (ratio - 1):.0f}k/100k").causes[0].id == "regulation_high"


def test_a_low_battery_that_the_user_vouches_for_is_judged(log):
    result = check(log({"vbat": BAT / 2, "ibat": IBAT}), bat="vbat:x1")
    assert result.causes[0].id in ("regulation_low", "no_precharge")


def test_a_source_that_fades_over_a_flat_cell_is_no_divider(log):
    result = check(log({"vbat": ZERO + 2.6, "ibat": 0.05 * np.exp(-np.maximum(TIME - 4000, 0) / 800)}))
    assert "deeply discharged" in result.notes[0]


@pytest.mark.parametrize(
    ("name", "volts", "cause"),
    [("BAT", USB, "bat_sense_not_on_cell"), ("voltage", np.minimum(1.1 * BAT, 4.6), "regulation_high")],
)
def test_a_battery_at_the_supplys_level_is_judged(log, name, volts, cause):
    assert check(log({name: volts, "current": IBAT})).causes[0].id == cause


@pytest.mark.parametrize("channel", ["CH2 (V)", "ch2", "col3"])
def test_map_takes_a_name_with_or_without_its_unit_or_a_column(log, channel):
    result = check(log({"CH1 (V)": BAT, "CH2 (V)": BAT}), bat=channel)
    assert roles(result) == {"bat": "CH2 (V)"}


def test_a_mistyped_or_empty_channel_is_explained(log):
    path = log({"vbat": BAT, "spare": BAT * np.nan})
    with pytest.raises(chargescope.InputError, match=r"did you mean vbat\?$"):
        check(path, bat="vbatt")
    with pytest.raises(chargescope.InputError, match="spare holds no readings"):
        check(path, vin="spare")


def test_none_drops_a_role(log):
    assert roles(check(log({"vbat": BAT, "ibat": IBAT}), ibat="None")) == {"bat": "vbat"}
    assert roles(check(log({"vbat": BAT, "none": IBAT}), ibat="none"))["ibat"] == "none"
