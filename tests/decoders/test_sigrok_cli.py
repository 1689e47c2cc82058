"""The decoders in the real sigrok-cli."""

import csv
import json
import re
import shlex
from itertools import groupby
from pathlib import Path

import pytest
from stack import as_pairs
from waves import BOTH_LOW, CHARGING, DONE, OFF, blink, chatter, hold, length, life_of, pulses, trace

from chargescope import run_decoders
from chargescope.capture import Capture, Logic
from chargescope.parts import builtin_names, load_part
from chargescope.simulator import Cell, Instrument, Scenario, simulate, specimen
from chargescope.simulator import steps as changing
from chargescope.simulator.writers import write_sr

ROOT = Path(__file__).parents[2]
RATE = 10_000
ROLES = ("chrg", "done", "iset", "temp", "bat", "vin")


def pins_of(steps, rate=RATE):
    traces = {role: trace(steps, index, 1 / rate) for index, role in enumerate(ROLES[: len(steps[0]) - 1])}
    return {role: Logic(role, pin.first_level, pin.edges, pin.spacing) for role, pin in traces.items()}


@pytest.fixture
def decode(sigrok_cli, tmp_path):
    def run(steps, part, *options, stacked="", named=True, rate=RATE):
        pins, path = pins_of(steps, rate), tmp_path / "pins.sr"
        write_sr(Capture("simulated", (), length(steps), tuple(pins.values())), path)
        channels = "".join(f":{role}={role}" for role in pins) if named else ""
        return sigrok_cli("-i", path, "-P", f"charger:part={part}{channels}{stacked}", *options)

    return run


def states(ended):
    assert ended.stderr == ""
    return [*csv.DictReader(ended.stdout.splitlines())]


def assert_same_in_both_hosts(decode, steps, part, rate=RATE):
    real = decode(steps, part, "--protocol-decoder-samplenum", stacked=",charger_check", rate=rate)
    pins = {role: as_pairs(pin, rate) for role, pin in pins_of(steps, rate).items()}
    samples = round(length(steps) * rate) + 1
    own = run_decoders(
        f"charger:part={part},charger_check", pins, samplerate=rate, samples=samples, ending="sigrok-cli"
    )
    assert own and real.stderr == ""
    assert real.stdout.splitlines() == [
        f"{each.start}-{each.end} {each.decoder}-1: {each.texts[0]}" for each in own
    ]


@pytest.mark.parametrize("name", builtin_names())
def test_every_state_of_every_part(decode, name):
    steps, expected = life_of(load_part(name))
    assert [state["state"] for state in states(decode(steps, name, "-B", "charger"))] == expected
    assert_same_in_both_hosts(decode, steps, name)


UNUSUAL = {
    "chatter": ("cn3791", RATE, hold(OFF, 1) + chatter(12, seed=1) + hold(BOTH_LOW, 2)),
    "fast blink": ("cn3140", RATE, hold(OFF, 1) + blink(20, 4.5)),
    "polled blink": ("cn3140", 1_000_000, hold(OFF, 1) + blink(12) + hold(CHARGING, 3)),
    "coarse log": ("cn3068", 20, hold(CHARGING, 9) + pulses(200, 9.7, 0.02, jitter=0.03)),
    "comparators": ("cn3068", RATE, [(0, 0, 0, 0, 0, 0, 2), (0, 1, 0, 1, 0, 1, 3), (0, 1, 1, 0, 1, 1, 3)]),
}


@pytest.mark.parametrize("case", UNUSUAL)
def test_the_same_annotations_as_in_the_projects_own_host(decode, case):
    part, rate, steps = UNUSUAL[case]
    assert_same_in_both_hosts(decode, steps, part, rate)


@pytest.mark.parametrize("before", [[], hold(CHARGING, 900)], ids=["never changes", "after a long state"])
@pytest.mark.parametrize("seconds", [0.3, 7, 400])
def test_the_last_state_is_printed_once_and_reaches_the_end(decode, before, seconds):
    steps = before + hold(DONE, seconds)
    found = states(decode(steps, "cn3068", "-B", "charger", rate=1000))
    assert [state["state"] for state in found] == ["charging"] * len(before) + ["done"]
    assert float(found[-1]["end"]) == pytest.approx(length(steps), abs=max(0.1, 0.01 * seconds))


@pytest.mark.parametrize("cut_short", [0.0513, 0.1207, 0.24])
def test_a_polled_blink_that_ends_out_of_turn_is_placed_within_two_milliseconds(decode, cut_short):
    steps = hold(OFF, 1) + blink(12) + hold(CHARGING, 0.25) + hold(OFF, cut_short) + hold(CHARGING, 3)
    polled, exact = (states(decode(steps, "cn3140", "-B", "charger", rate=rate)) for rate in (10**6, 10**5))

    assert [state["state"] for state in polled] == ["off", "charging", "done"]
    starts = [[float(state["start"]) for state in found] for found in (polled, exact)]
    assert starts[0] == pytest.approx(starts[1], abs=0.002)
    assert float(polled[-1]["end"]) == pytest.approx(length(steps), abs=0.1)


def test_channels_that_are_not_named_do_not_pass_for_comparators(decode):
    found = states(decode(hold(OFF, 2) + hold(CHARGING, 2), "cn3068", "-B", "charger", named=False))
    assert [(state["state"], state["detail"]) for state in found] == [("off", ""), ("charging", "")]


def test_the_command_in_the_manual(sigrok_cli, monkeypatch):
    manual = (ROOT / "docs" / "pulseview.md").read_text(encoding="utf-8")
    command, output = re.search(r"^\$ sigrok-cli (.*?)\n(.*?)```", manual, re.M | re.S).groups()
    monkeypatch.chdir(ROOT)
    assert sigrok_cli(*shlex.split(command)).stdout == output


def test_errors_say_what_is_missing(decode, sigrok_cli, tmp_path):
    (tmp_path / "raw").write_bytes(bytes(1000))
    raw = ("-i", tmp_path / "raw", "-I", "binary")
    assert "the capture has no sample rate" in sigrok_cli(*raw, "-P", "charger").stderr
    assert "channel 'chrg'" in sigrok_cli(*raw, "-P", "charger:done=0").stderr
    assert "open the capture with `chargescope view`" in sigrok_cli(*raw, "-P", "charger_analysis").stderr
    assert "unknown part 'cn1'; choose from" in decode(hold(DONE, 1), "cn1").stderr


def test_the_help_warns_and_gives_thresholds(sigrok_cli):
    shown = sigrok_cli("-P", "charger", "--show").stdout
    assert "above 20 V" in shown
    assert "CN3068: ISET 1.71 V, TEMP 1.84 V, BAT 2.66 V, VIN 3.33 V" in shown


@pytest.mark.parametrize("rate", [1, 3, 10, 200])
@pytest.mark.parametrize("part", ["cn3140", "cn3068", "tp4056", "mcp73871", "bq24074"])
def test_the_plugin_and_the_command_line_read_the_pins_alike_at_any_rate(
    cli, sigrok_cli, tmp_path, part, rate
):
    chip = specimen(part, blink_rate=2.07, t_charge=500)
    present = changing(1, (1500, 0))
    scenario = Scenario(
        2400,
        1,
        Cell(3.95, chip["i_cc"] / 3),
        source=changing(0, (200, 5), (1100, 0), (1300, 5)),
        battery_present=present,
        pulse_width=0.02,
    )
    write_sr(
        Instrument(("chrg", "done"), spacing=1 / rate).record(simulate(chip, scenario)), tmp_path / "pins.sr"
    )
    channels = "".join(f":{pin}={pin}" for pin in ("chrg", "done") if pin in chip.part.pins)
    real = states(
        sigrok_cli("-i", tmp_path / "pins.sr", "-P", f"charger:part={part}{channels}", "-B", "charger")
    )
    own = json.loads(cli("decode", tmp_path / "pins.sr", "--part", part, "--format", "json").out)["timeline"]

    # The decoder also tells a fault's pattern from being off for another reason.
    real, own = ([next(same) for _, same in groupby(each, lambda row: row["state"])] for each in (real, own))
    assert 3 < len(own) < 12
    assert [each["state"] for each in real] == [each["state"] for each in own]
    assert [float(each["start"]) for each in real] == pytest.approx([each["start"] for each in own], abs=1e-6)
