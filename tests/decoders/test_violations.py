"""The rules of `charger_check`, as the command line runs them."""

import pytest
from waves import CHARGING, DONE, OFF, blink, chatter, decode, hold, life_of, pulses

from chargescope.host import PinState, find_violations, transition_condition
from chargescope.parts import builtin_names, load_part


def found(part, steps, **options):
    return find_violations(load_part(part), decode(part, steps, **options))


def kinds(violations):
    return [violation.kind for violation in violations]


def in_turn(*names):
    return [PinState(name, 100.0 * index, 100.0 * index + 100) for index, name in enumerate(names)]


@pytest.mark.parametrize("name", builtin_names())
def test_a_healthy_part_is_not_accused(name):
    assert found(name, life_of(load_part(name))[0]) == []


@pytest.mark.parametrize("name", builtin_names())
def test_a_whole_charge_may_pass_unseen(name):
    states = in_turn("off", "done", "no_battery", "off", "no_battery", "done", "unknown", "idle", "charging")
    assert find_violations(load_part(name), states) == []


def test_a_change_that_the_part_file_leaves_out(tmp_path):
    path = tmp_path / "once.toml"
    path.write_text("""
        format = 1
        extends = "cn3068"
        transitions = [
            { from = ["off"], to = ["cc"], when = "enabled" },
            { from = ["cc"], to = ["done"], when = "termination" },
        ]""")
    (violation,) = find_violations(load_part(path), in_turn("off", "charging", "done", "charging"))
    assert violation[:4] == ("transition", 300, 300, "the CN3068 does not go from done to charging")


def test_both_pins_low():
    (violation,) = found("cn3068", hold(CHARGING, 2) + hold((0, 0), 3))
    assert violation[:3] == ("invalid", pytest.approx(2), 5)


@pytest.mark.parametrize(("rate", "wrong"), [(1.2, True), (1.41, False), (2.59, False), (4.3, True)])
def test_blink_rate(rate, wrong):
    assert kinds(found("cn3140", blink(20, rate))) == ["blink_rate"] * wrong


def test_a_rate_is_wrong_only_beyond_its_error():
    state = PinState("charging", 0, 2, rate=2.7, duty=0.5, periods=4, rate_error=0.15)
    assert find_violations(load_part("cn3140"), [state]) == []


def test_chatter_is_one_violation():
    (violation,) = found("cn3791", hold(OFF, 9) + chatter(20, seed=1) + hold(CHARGING, 9))
    assert (violation.kind, violation.start, violation.count) == ("chatter", pytest.approx(9), 41)


def test_clouds_are_no_chatter():
    assert find_violations(load_part("cn3791"), in_turn(*["charging", "off"] * 20)) == []


def test_a_loose_battery():
    drop_out = hold(CHARGING, 3) + pulses(12, 10, 0.005)
    (violation,) = found("cn3068", drop_out * 2 + hold(CHARGING, 3) + hold(DONE, 0.05) + hold(CHARGING, 3))
    assert (violation.kind, violation.count) == ("intermittent", 3)


def test_switching_on_twice_without_a_battery_is_no_loose_one():
    power_up = hold(OFF, 3) + hold(CHARGING, 0.1) + pulses(100, 100, 0.001)
    assert found("cn3068", power_up * 3) == []


def test_transition_conditions():
    part = load_part("cn3068")
    assert transition_condition(part, "cv", "done") == "termination"
    assert transition_condition(part, "precharge", "done") is None
