"""The user's own limits, under [limits] in a board file."""

import pytest
from bundled import example

import chargescope

GOOD, OVERCHARGE = example("whole-charge")[0], example("overcharge")[0]
BOARD = {"part": "cn3068", "set": {"r_iset": "3k6"}}


@pytest.mark.parametrize(
    ("typed", "verdict"),
    [
        ('"450mA..550mA"', "pass"),
        ('"0.495 to 0.55"', "marginal"),
        ('"..450 mA"', "fail"),
        ('{ min = "550mA" }', "fail"),
        ("[0.45, 0.55]", "pass"),
    ],
)
def test_a_tighter_limit_decides_and_blames_no_chip(tmp_path, typed, verdict):
    (board := tmp_path / "board.toml").write_text(f"[limits]\ni_cc = {typed}")
    result = chargescope.check(GOOD, board=board, **BOARD)
    check = result.check("i_cc")
    assert (check.verdict, check.basis, result.standing, result.causes) == (verdict, "own", verdict, ())
    assert ("outside your own limits" in repr(result)) == (verdict == "fail")


def test_the_stricter_end_of_each_limit_is_shown():
    check = chargescope.check(GOOD, limits={"v_reg": "4.19..4.5"}, **BOARD).check("v_reg")
    assert (check.min, check.max) == (4.19, 4.242)


def test_a_wider_limit_passes_nothing():
    check = chargescope.check(OVERCHARGE, limits={"v_reg": "4..4.5"}, **BOARD).check("v_reg")
    assert (check.verdict, check.basis, check.max) == ("fail", "datasheet", 4.242)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"vreg": "4.1..4.3"}, "v_reg"),
        ({"v_reg": "4.2"}, "write it as"),
        ({"v_reg": "4.3..4.1"}, "is not under"),
        ({"i_cc": "450..550mA"}, "its own prefix"),
        ({"v_reg": "4.1A..4.3A"}, "gives it in V"),
    ],
)
def test_a_mistyped_limit_is_named(limits, words):
    with pytest.raises(chargescope.InputError, match=words):
        chargescope.check(GOOD, limits=limits, **BOARD)
