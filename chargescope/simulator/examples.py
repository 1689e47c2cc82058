"""The bundled example captures, each with its board file and the truth about it."""

import json
from dataclasses import dataclass
from pathlib import Path

from chargescope.board import FORMAT_VERSION, VALUES
from chargescope.simulator.cell import Cell
from chargescope.simulator.instrument import Instrument
from chargescope.simulator.run import Run, simulate
from chargescope.simulator.scenario import Scenario, steps
from chargescope.simulator.specimen import Specimen, specimen
from chargescope.simulator.writers import write_csv, write_sr, write_vcd
from chargescope.support.files import writing_whole
from chargescope.support.units import format_quantity

_WRITERS = {"csv": write_csv, "sr": write_sr, "vcd": write_vcd}


@dataclass(frozen=True)
class Example:
    story: str
    chip: Specimen
    scenario: Scenario
    instrument: Instrument
    format: str
    verdict: str = "pass"
    cause: str | None = None


def examples() -> dict[str, Example]:
    return {
        "blink": Example(
            "CHRG alone on a logic analyzer: off, the charging blink, then done",
            specimen("cn3140", blink_rate=2.04),
            Scenario(180, 0.05, Cell(4.17, capacity=0.1), source=steps(0, (20, 5.0))),
            Instrument(("chrg",), logic_spacing=1e-4),
            "vcd",
        ),
        "no-battery": Example(
            "an empty holder: both status pins pulse, and BAT is a sawtooth",
            specimen("cn3068", i_leak=4.8e-6),
            Scenario(3, battery_present=False),
            Instrument(("chrg", "done", "bat"), spacing=2e-4, noise=4e-4, bits=12),
            "sr",
            cause="battery_absent",
        ),
        "whole-charge": Example(
            "a healthy charge of a flat cell, and the recharge after a load drains it",
            specimen("cn3068", v_reg=4.206),
            Scenario(8400, 1, source=steps(0, (120, 5.0)), load=steps(0, (5600, 0.15), (6500, 0))),
            Instrument(spacing=4, noise=3e-4, bits=12),
            "csv",
        ),
        "overcharge": Example(
            "a chip that regulates at 4.33 V",
            specimen("cn3068", v_reg=4.33),
            Scenario(5400, 1, Cell(3.6), source=steps(0, (120, 5.0))),
            Instrument(("chrg", "done", "bat", "vin", "ibat"), spacing=2, noise=3e-4, bits=12),
            "csv",
            verdict="fail",
            cause="regulation_high",
        ),
    }


def write_examples(folder: Path) -> None:
    for name, example in examples().items():
        home = folder / name
        home.mkdir(parents=True, exist_ok=True)
        run = simulate(example.chip, example.scenario)
        _WRITERS[example.format](example.instrument.record(run), home / f"capture.{example.format}")
        for file, text in (("board.toml", _board_file(example)), ("expected.json", _truth(example, run))):
            with writing_whole(home / file) as scratch:
                scratch.write_text(text + "\n", encoding="utf-8", newline="\n")


def _board_file(example: Example) -> str:
    chip = example.chip
    head = [
        f"format = {FORMAT_VERSION}",
        f'part = "{chip.part.id}"',
        f'notes = "Simulated: {example.story}."',
    ]
    values = [f'{key} = "{format_quantity(value, VALUES[key])}"' for key, value in chip.board.values.items()]
    return "\n".join([*head, "", "[set]", *values])


def _truth(example: Example, run: Run) -> str:
    """The details are what the chip did, even where the captured channels cannot show them."""
    timeline = [
        {"start": round(s.start, 4), "end": round(s.end, 4), "state": s.state, "detail": s.detail}
        for s in example.instrument.truth(run)
    ]
    return json.dumps({"verdict": example.verdict, "cause": example.cause, "timeline": timeline}, indent=2)
