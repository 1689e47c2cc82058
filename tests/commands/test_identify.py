"""Which part is it? `identify`, and what `check` says without the part or with a wrong one."""

import json
from dataclasses import replace

import pytest
from bench import LOGGER, PARTS, plugged_in

from chargescope.simulator import Cell, Instrument, Scenario, simulate, specimen, write_csv


@pytest.fixture
def logged(tmp_path):
    def log(part, scenario=None, instrument=LOGGER):
        chip, path = specimen(part), tmp_path / "log.csv"
        write_csv(instrument.record(simulate(chip, scenario or plugged_in(chip))), path)
        return path

    return log


@pytest.fixture
def blinking(logged):
    return logged("cn3140", Scenario(20, cell=Cell(volts=3.7)), Instrument(("chrg", "ibat"), spacing=0.01))


@pytest.mark.parametrize("part", sorted({*PARTS} - {"generic"}))
def test_the_true_part_is_among_those_that_fit_best(cli, logged, part):
    ranking = json.loads(cli("identify", logged(part), "--format", "json").out)["candidates"]
    fitting = [candidate["part"] for candidate in ranking if candidate["fits"]]

    assert part in fitting
    assert fitting == [candidate["part"] for candidate in ranking[: len(fitting)]]
    assert len(fitting) < 0.7 * len(ranking)


def test_parts_that_fit_alike_are_grouped_with_what_would_tell_them_apart(cli, logged):
    path = logged("ltc4054", instrument=replace(LOGGER, roles=("chrg", "bat")))
    best = json.loads(cli("identify", path, "--format", "json").out)["groups"][0]

    assert {"ltc4054", "mcp73831", "tp4056"} <= set(best["parts"])
    assert any("pulled down weakly on" in line for line in best["would_tell"])


def test_it_says_when_parts_cannot_be_told_apart(cli, logged):
    out = cli("identify", logged("cn3068", instrument=replace(LOGGER, roles=("chrg", "done", "bat")))).out
    assert "cannot tell them apart" in " ".join(out.split())
    assert "cn3002: does not fit" in out


def test_check_without_a_part_runs_as_generic_and_suggests_one(cli, blinking):
    found = json.loads(cli("check", blinking, "--format", "json").out)

    assert found["part"] == "generic"
    assert found["notes"][-1].endswith("Only cn3140 fits.")


def test_a_part_that_plainly_does_not_fit_is_pointed_out(cli, blinking):
    out = cli("check", blinking, "--part", "CN3068").out

    assert "This does not look like a CN3068" in out.splitlines()[0]
    assert "CHRG blinks at 2 Hz while current flows" in out
    assert "Wrong --part? Only cn3140 fits." in out


def test_a_blink_alone_is_not_blamed_on_the_source(cli, logged):
    path = logged("cn3140", Scenario(20, cell=Cell(volts=3.7)), Instrument(("chrg",), spacing=0.01))
    found = json.loads(cli("check", path, "--format", "json").out)
    assert (found["causes"], found["standing"]) == ([], "unobserved")
    assert "--part" in found["headline"]
