"""The Python API does the command line's jobs."""

import json
import re
from pathlib import Path

import pytest

import chargescope

ROOT = Path(__file__).parents[2]
OVERCHARGE = ROOT / "captures" / "overcharge"


def test_check_gives_what_the_command_prints(cli):
    capture, board = OVERCHARGE / "capture.csv", OVERCHARGE / "board.toml"
    printed = json.loads(cli("check", capture, "--board", board, "--format", "json").out)
    assert chargescope.as_dict(chargescope.check(capture, board=board)) == printed


def test_options_are_named_as_in_a_board_file():
    result = chargescope.check(str(OVERCHARGE / "capture.csv"), part="cn3068", set={"r_x": 43e3})

    assert isinstance(result, chargescope.Result)
    assert (result.verdict, result.causes) == ("pass", ())


def test_identify_ranks_the_parts():
    best, *others = chargescope.identify(ROOT / "captures" / "blink" / "capture.vcd")
    assert (best.part, best.fits) == ("cn3140", True)
    # These blink too, when their timer has run out.
    assert {other.part[:6] for other in others if other.fits} == {"bq2407"}


@pytest.mark.parametrize(
    ("files", "options", "complaint"),
    [
        (["gone.csv"], {}, "gone.csv"),
        ([], {}, "no capture"),
        ([OVERCHARGE / "capture.csv"], {"prat": "cn3068"}, "part"),
    ],
)
def test_bad_input_raises_input_error(files, options, complaint):
    with pytest.raises(chargescope.InputError, match=complaint):
        chargescope.check(*files, **options)


def test_the_example_in_the_manual_prints_what_it_shows(monkeypatch, capsys):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    code, shown = re.search(r"```python\n(.*?)```\s+```text\n(.*?)```", page, re.S).groups()
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out == shown
