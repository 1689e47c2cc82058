"""What `decode_pins` makes of the status pins."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from waves import (
    BOTH_LOW,
    CHARGING,
    DONE,
    LOW,
    OFF,
    RELEASED,
    blink,
    chatter,
    decode,
    hold,
    length,
    life_of,
    names,
    pulses,
    spikes_in,
    starts,
    trace,
)

from chargescope.capture import Logic
from chargescope.host import decode_pins
from chargescope.parts import builtin_names, load_part

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize("name", builtin_names())
def test_every_state_of_every_part(name):
    steps, expected = life_of(load_part(name))
    states = decode(name, steps)
    assert names(states) == expected
    assert starts(states) == pytest.approx(range(0, 3 * len(expected), 3), abs=0.26)


@pytest.mark.parametrize(
    ("part", "levels", "done", "state"),
    [
        ("cn3068", CHARGING, True, "charging"),
        ("cn3068", DONE, True, "done"),
        ("cn3068", OFF, True, "off"),
        ("cn3068", BOTH_LOW, True, "invalid"),
        ("cn3068", RELEASED, False, "idle"),
        ("cn3140", LOW, False, "done"),
        ("cn3140", RELEASED, False, "off"),
        ("mcp73831", RELEASED, False, "idle"),
    ],
)
def test_a_capture_that_never_changes(part, levels, done, state):
    assert [each[:3] for each in decode(part, hold(levels, 5), done)] == [(state, 0, 5)]


@pytest.mark.parametrize("seconds", [0, 0.2])
@pytest.mark.parametrize("levels", [LOW, RELEASED])
def test_half_a_blink_alone_is_unknown(levels, seconds):
    assert names(decode("cn3140", hold(levels, seconds))) == ["unknown"]


@given(offset=st.floats(0, 0.5), seconds=st.floats(0.01, 2))
def test_a_scrap_of_a_blink_is_never_done_or_off(offset, seconds):
    edges = np.arange(1, 12) * 0.25 - offset
    chrg = Logic("CHRG", int(sum(edges <= 0) % 2), edges[(edges > 0) & (edges < seconds)], 1e-6)
    assert names(decode_pins(load_part("cn3140"), chrg, None, seconds)) in (["unknown"], ["charging"])


@given(rate=st.floats(0.3, 15), duty=st.floats(0.3, 0.7), seed=seeds)
def test_a_blink_is_measured_however_far_off_and_through_spikes(rate, duty, seed):
    steps = hold(RELEASED, 9) + blink(12, rate, duty) + hold(LOW, 9)
    states = decode("cn3140", steps, spikes=spikes_in(length(steps), 30, seed))
    assert names(states) == ["off", "charging", "done"]
    assert starts(states) == pytest.approx([0, 9, 9 + 12 / rate], abs=0.005)
    assert (states[1].rate, states[1].duty) == pytest.approx((rate, duty), rel=0.01)


@pytest.mark.parametrize("cut", [0.01, 0.1, 0.24])
@pytest.mark.parametrize("first", [LOW, RELEASED])
def test_a_blink_cut_at_both_ends_is_one_state(cut, first):
    lead = hold(LOW, cut) + hold(RELEASED, 0.25) if first == LOW else hold(RELEASED, cut)
    (state,) = decode("cn3140", lead + blink(2) + hold(LOW, cut))
    assert (state.state, state.rate) == ("charging", pytest.approx(2))


def test_a_blink_that_changes_pace_is_two_states():
    rates = [state.rate for state in decode("cn3140", blink(20) + blink(10, 5))]
    assert rates == pytest.approx([2, 5], rel=0.01)


@given(
    rate=st.sampled_from([0.25, 1, 2, 10, 60, 400]),
    duty=st.sampled_from([1e-4, 0.01, 0.1, 0.3]),
    wiring=st.sampled_from(["complement", "low", "open"]),
    jitter=st.floats(0, 0.04),
    skew=st.sampled_from([0, 1e-5]),
    seed=seeds,
)
def test_no_battery_at_any_rate_and_width(rate, duty, wiring, jitter, skew, seed):
    width = min(max(duty / rate, 3e-5), 0.5)
    train = pulses(30, rate, width, BOTH_LOW if wiring == "low" else CHARGING, DONE, jitter, skew, seed)
    states = decode("cn3068", hold(OFF, 8) + train + hold(CHARGING, 8), done=wiring != "open")
    assert names(states) == ["idle" if wiring == "open" else "off", "no_battery", "charging"]
    assert starts(states) == pytest.approx([0, 8, 8 + length(train)], abs=1e-4)
    assert states[1].rate == pytest.approx(rate, rel=0.02)


@given(rate=st.sampled_from([0.5, 10]), width=st.sampled_from([6e-5, 0.005]), seed=seeds)
def test_spikes_do_not_break_the_pulses_up(rate, width, seed):
    steps = pulses(30, rate, width, jitter=0.02, seed=seed)
    (state,) = decode("cn3068", steps, spikes=spikes_in(length(steps), 40, seed))
    assert (state.state, state.rate) == ("no_battery", pytest.approx(rate, rel=0.02))


def test_a_removal_begins_with_the_rest_before_the_first_pulse():
    states = decode("cn3068", hold(CHARGING, 3) + hold(DONE, 0.09) + pulses(20, 10, 0.005) + hold(OFF, 2))
    assert list(zip(names(states), starts(states), strict=True)) == [
        ("charging", 0), ("no_battery", pytest.approx(3)), ("off", pytest.approx(5.09)),
    ]  # fmt: skip


@given(part=st.sampled_from(["cn3068", "cn3140"]), done=st.booleans(), seed=seeds)
def test_chatter_is_neither_no_battery_nor_done(part, done, seed):
    states = decode(part, hold(OFF, 2) + chatter(60, seed) + hold(OFF, 2), done)
    assert set(names(states)) == {"charging", "off" if done or part == "cn3140" else "idle"}
    assert len(states) > 110


@pytest.mark.parametrize("rate", [1, 10, 100])
def test_regular_pulses_with_done_released_are_no_missing_battery(rate):
    assert set(names(decode("cn3068", pulses(30, rate, 0.3 / rate, rest=OFF)))) == {"charging", "off"}


def test_a_square_wave_on_chrg_alone_is_no_missing_battery():
    assert set(names(decode("cn3068", blink(30), done=False))) == {"charging", "idle"}


def test_a_slow_recharge_cycle_is_what_it_is():
    assert names(decode("cn3068", pulses(6, 1 / 300, 20))) == ["charging", "done"] * 6


@given(levels=st.sampled_from([CHARGING, DONE, OFF]), done=st.booleans(), seed=seeds)
def test_spikes_change_no_steady_state(levels, done, seed):
    clean = decode("cn3068", hold(levels, 60), done)
    assert decode("cn3068", hold(levels, 60), done, spikes=spikes_in(60, 200, seed)) == clean


def test_a_long_burst_of_glitches_is_unknown():
    steps = hold(DONE, 2) + pulses(5000, 5000, 1e-4) + hold(DONE, 2)
    assert names(decode("cn3068", steps)) == ["done", "unknown", "done"]


@pytest.mark.parametrize("between", [BOTH_LOW, OFF])
@pytest.mark.parametrize("seconds", [1e-5, 0.01])
def test_skew_at_a_change_is_no_state(between, seconds):
    steps = hold(CHARGING, 3) + hold(between, seconds) + hold(DONE, 3)
    assert names(decode("cn3068", steps)) == ["charging", "done"]


def test_a_short_dip_is_no_skew():
    steps = hold(CHARGING, 3) + hold(OFF, 0.01) + hold(CHARGING, 3)
    assert names(decode("cn3068", steps)) == ["charging", "off", "charging"]


def test_boundaries_are_the_very_times_of_the_edges():
    edges = np.array([np.pi * 1000, np.e * 10000])
    states = decode_pins(load_part("cn3068"), Logic("CHRG", 1, edges, 1.0), None, 1e5 / 3)
    assert [*starts(states), states[-1].end] == [0, *edges, 1e5 / 3]


def test_more_edges_than_one_chunk():
    (state,) = decode("cn3068", pulses(40_000, 100, 0.001, skew=1e-5))
    assert (state.state, state.periods) == ("no_battery", 39_999)


def test_a_part_of_the_users_own(tmp_path):
    path = tmp_path / "Mine.toml"
    path.write_text('format = 1\nextends = "cn3140"\n[status]\nno_battery = { chrg = "pulsing" }\n')
    steps = blink(10) + pulses(30, 10, 0.002, rest=RELEASED) + hold(LOW, 3)
    states = decode_pins(load_part(path), trace(steps, 0), None, length(steps))
    assert names(states) == ["charging", "no_battery", "done"]
