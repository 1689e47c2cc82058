"""What `watch` announces, and how it ends."""

import json
from dataclasses import replace

import pytest
from bench import LOGGER, plugged_in
from watching import BOARD, LINES, posix_only

from chargescope.analysis import analyse_capture
from chargescope.live.events import Tracker
from chargescope.simulator import simulate, specimen


@posix_only
def test_an_overcharge_is_announced_once_and_sets_off_the_alarm_once(cli, watch, tmp_path):
    alarm = 'echo "$CHARGESCOPE_ID $CHARGESCOPE_SAFETY" >> alarm.txt'
    live = watch("-", *BOARD, "--on-alarm", alarm, cwd=tmp_path)
    live.process.stdin.write(b"".join(LINES[:900]))
    live.heard('"cc"')
    live.process.stdin.write(b"".join(LINES[900:1800]))
    assert live.heard("regulation_high")["safety"]
    live.process.stdin.write(b"".join(LINES[1800:]))
    live.process.stdin.close()

    assert live.ended() == 1
    assert [each["id"] for each in live.events if each["event"] == "finding"] == ["regulation_high"]
    assert (tmp_path / "alarm.txt").read_text().count("regulation_high Stop charging") == 1
    assert live.recording.read_bytes() == b"".join(LINES)
    checked = json.loads(cli("check", live.recording, *BOARD, "--format", "json").out)
    assert live.events[-1] == {"event": "result", **checked}


@pytest.mark.parametrize(
    ("options", "status"), [((), 0), (("--require", "v_reg"), 1), (("--fail-on", "unobserved"), 0)]
)
def test_it_ends_with_the_status_of_check(watch, options, status):
    live = watch("-", *BOARD, "--until", "20min", *options)
    live.process.stdin.write(b"".join(LINES[:700]))
    assert live.ended() == status


def test_a_source_that_falls_silent_is_reported(watch):
    live = watch("-", *BOARD)
    live.process.stdin.write(b"".join(LINES[:100]))
    assert "still waiting" in live.heard("No line has come")["message"]


def test_without_a_source_it_lists_the_ports_and_offers_the_example(cli):
    assert "watch example:overcharge" in cli("watch").out
    played = cli("watch", "example:overcharge", "--until", "5min", "--format", "json").out
    assert json.loads(played.splitlines()[-1])["duration"] >= 300


def announced(chip, scenario, ends, **instrument):
    run, tracker = simulate(chip, scenario), Tracker()
    captures = (replace(LOGGER, cut=(0, end), **instrument).record(run) for end in ends)
    return [event for capture in captures for event in tracker.news(analyse_capture(capture, chip.board))]


@pytest.mark.parametrize("roles", [LOGGER.roles, ("bat", "ibat"), ("bat", "vin", "chrg"), ("bat",)])
@pytest.mark.parametrize("part", ["tp4056", "cn3791", "bq24074"])
def test_a_healthy_charge_announces_nothing_at_any_point(part, roles):
    chip = specimen(part, 5)
    events = announced(chip, plugged_in(chip), range(30, 7000, 131), roles=roles)

    assert [event.text for event in events if event.kind == "finding"] == []
    assert 1 < sum(event.kind == "state" for event in events) < 12


def test_a_finding_that_later_readings_refute_is_withdrawn():
    chip = specimen("cn3068", v_uvlo_rising=5.2)
    scenario = replace(plugged_in(chip), source=lambda time: 5.0 if time < 300 else 5.5)
    events = announced(chip, scenario, range(100, 1200, 100), roles=("bat", "vin", "ibat"))
    assert [(event.kind, event.fields["id"]) for event in events if "id" in event.fields] == [
        ("finding", "charger_not_starting"),
        ("withdrawn", "charger_not_starting"),
    ]
