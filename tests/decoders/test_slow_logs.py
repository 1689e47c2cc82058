"""Status pins through a logger that is too slow for them."""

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
    names,
    pulses,
    starts,
)

from chargescope.host import find_violations
from chargescope.parts import load_part

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize("spacing", [0.05, 0.1, 0.15])
def test_a_blink_in_a_coarse_log(spacing):
    (state,) = decode("cn3140", blink(100, 2.13), spacing=spacing)
    assert (state.state, state.rate) == ("charging", pytest.approx(2.13, abs=state.rate_error))


@pytest.mark.parametrize("spacing", [0.2, 0.37, 1.13, 10.1])
def test_a_blink_in_a_log_that_is_too_slow_for_it(spacing):
    steps = hold(RELEASED, 300) + blink(1200, 2.04) + hold(LOW, 300)
    assert names(decode("cn3140", steps, spacing=spacing)) == ["off", "charging", "done"]


def test_a_logger_nearly_in_step_with_the_pulses_gives_no_rate():
    (state,) = decode("cn3068", pulses(400, 9.73, 0.02), spacing=0.1)
    assert (state.state, state.rate) == ("no_battery", None)


@given(seed=seeds)
def test_pulses_that_the_analyzer_often_misses(seed):
    states = decode("cn3068", pulses(300, 9.7, 7e-5, jitter=0.01, seed=seed), spacing=1e-4)
    longest = max(states, key=lambda state: state.end - state.start)
    assert (longest.state, longest.rate) == ("no_battery", pytest.approx(9.7, rel=0.02))
    assert longest.end - longest.start > 28


@given(
    rate=st.sampled_from([0.5, 9.7, 60]),
    samples_a_period=st.sampled_from([2.3, 3.4, 5.2, 10.3, 20.6]),
    duty=st.sampled_from([0.05, 0.1, 0.2, 0.3]),
    jitter=st.floats(0, 0.03),
    done=st.booleans(),
    seed=seeds,
)
def test_pulses_in_a_log_that_is_too_slow_for_them(rate, samples_a_period, duty, jitter, done, seed):
    steps = pulses(300, rate, duty / rate, jitter=jitter, seed=seed)
    states = decode("cn3068", steps, done, spacing=1 / rate / samples_a_period)
    assert find_violations(load_part("cn3068"), states) == []
    assert all(state.rate in (None, pytest.approx(rate, rel=0.05)) for state in states)
    if done:
        absent = sum(state.end - state.start for state in states if state.state == "no_battery")
        assert absent > 0.9 * length(steps)


@pytest.mark.parametrize(("done", "expected"), [(True, "no_battery"), (False, "unknown")])
def test_caught_pulses_begin_and_end_with_the_removal(done, expected):
    steps = hold(CHARGING, 20) + pulses(200, 9.7, 0.02, jitter=0.03) + hold(CHARGING, 20)
    states = decode("cn3068", steps, done, spacing=0.07)
    assert names(states) == ["charging", expected, "charging"]
    assert starts(states) == pytest.approx([0, 20, length(steps) - 20], abs=0.15)


@pytest.mark.parametrize("spacing", [0.01, 0.05])
def test_chatter_in_a_coarse_log_is_still_chatter(spacing):
    states = decode("cn3068", hold(OFF, 2) + chatter(60, seed=1), spacing=spacing)
    assert [violation.kind for violation in find_violations(load_part("cn3068"), states)] == ["chatter"]


@pytest.mark.parametrize("spacing", [1, 10, 300])
def test_one_sample_of_a_slow_log_is_a_state(spacing):
    levels = [OFF, CHARGING, DONE, DONE, CHARGING, DONE, DONE, CHARGING, DONE, OFF, CHARGING]
    states = decode("cn3068", [(*each, spacing) for each in levels], spacing=spacing)
    assert names(states) == ["off", *["charging", "done"] * 3, "off", "charging"]


def test_a_logger_that_reads_the_pins_in_turn_shows_no_invalid_state():
    steps = hold(CHARGING, 50) + hold(BOTH_LOW, 10) + hold(DONE, 50)
    assert names(decode("cn3068", steps, spacing=10)) == ["charging", "done"]
