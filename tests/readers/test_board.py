"""Board files and options, as people type them; and outputs, written whole or not at all."""

from dataclasses import replace

import pytest

from chargescope.board import Accuracy, Board, Probe, load_board
from chargescope.support.errors import InputError
from chargescope.support.files import writing_whole

TYPED = """format = 1
part = "cn3068"
notes = "25 °C"
[set]
r_iset = "3.6k"
[map]
bat = "CH1:x2"
[accuracy]
bat = "1%+2mV"
"""
MEANT = Board(
    "cn3068",
    {"r_iset": 3600},
    probes={"bat": Probe("CH1", factor=2, vouched=True)},
    accuracies={"bat": Accuracy(0.01, 0.002)},
    notes="25 °C",
)
SAVED = {
    **{encoding: TYPED.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252", "gbk", "cp949")},
    "windows lines": TYPED.replace("\n", "\r\n"),
    "capital keys": TYPED.replace("r_iset", "R_ISET").replace("[map]", "[Map]"),
    "no quotes": TYPED.replace('"', ""),
    "curly quotes": TYPED.replace(' "', " “").replace('"', "”"),
    "colons": TYPED.replace(" =", ":"),
    "decimal comma": TYPED.replace("3.6k", "3,6 kΩ"),
    "pasted from a chat": f"```toml\n{TYPED}```\n",
}


@pytest.fixture
def load(tmp_path):
    def run(content, **options):
        path = tmp_path / "board.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return replace(load_board(path, **options), source=None)

    return run


@pytest.mark.parametrize("name", SAVED)
def test_saved_in_another_way(load, name):
    assert load(SAVED[name]) == MEANT


def test_options_override_the_file_entry_by_entry(load):
    board = load(TYPED, part="cn3002", set={"c_bat": "1uF"}, map={"BAT": "CH2"})
    assert (board.part, board.values) == ("cn3002", {"r_iset": 3600, "c_bat": 1e-6})
    assert board.probes == {"bat": Probe("CH2")}


def test_a_part_file_is_found_beside_the_board_file(load, tmp_path):
    assert load('part = "parts\\new.toml"').part == str(tmp_path / "parts" / "new.toml")


@pytest.mark.parametrize(
    ("key", "texts", "value"),
    [
        ("r_iset", ["3600", "3.6k", "3k6", "3K6", "3.6 kΩ", "3 600 ohms", "3.6e3"], 3600),
        ("r_cs", ["50m", "0R05", "R050", "0,05"], 0.05),
        ("c_bat", ["4.7uF", "4u7", "4.7 µF", "4.7UF"], 4.7e-6),
        ("capacity", ["800mAh", "800 MAH", "0.8"], 0.8),
    ],
)
def test_values(key, texts, value):
    assert [load_board(set={key: text}).values[key] for text in texts] == pytest.approx([value] * len(texts))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("format = 2", "format 2 is unknown to this release"),
        ("autor = 'x'", "unknown key 'autor'; did you mean author"),
        ("r_iset = 3600", r"belongs under \[set\]"),
        ("[set]\nr_iset = 3.6", "is its prefix right"),
        ("[set]\nr_iset = '3,600'", "thousands or decimals"),
        ("[set]\nr_iset = '3.6 V'", "cannot read '3.6 V'"),
        ("[set]\ncapacity = 800", "800mAh or 800Ah"),
        ("[set]\ncells = 1\nCELLS = 2", "given twice"),
        ("[map]\nbatt = 'CH1'", "did you mean bat"),
        ("[map]\nbat = 'CH1:mA'", "mA is not a unit of bat"),
        ("[accuracy]\nbat = 0.5", "needs % or a unit"),
        ("part = 'x'\n[set", "line 2"),
        ("#" * 200_000, "more than the limit"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes_are_named(load, content, message):
    with pytest.raises(InputError, match=f"board.toml: .*{message}"):
        load(content)


@pytest.mark.parametrize(
    ("stop", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)]
)
def test_an_interrupted_output_leaves_the_old_one(tmp_path, stop, seen):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises(seen), writing_whole(path) as scratch:
        scratch.write_text("half")
        raise stop
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"report.html": "old"}


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "log.csv").write_text("mine")
    with (
        pytest.raises(InputError, match="is an input"),
        writing_whole(tmp_path / "log.csv", tmp_path.iterdir()),
    ):
        pass
