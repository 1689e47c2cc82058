"""A false accusation is the worst fault: a chip anywhere inside its limits never fails."""

import zlib
from dataclasses import replace

import pytest
from bench import BOARDS_FAULT, CIRCUMSTANCES, PARTS, any_instrument, causes, examine, failures, plugged_in
from false_alarms import complaints

from chargescope.simulator import specimen


def seeds(*names, count):
    return [zlib.crc32(repr((names, number)).encode()) for number in range(count)]


@pytest.mark.parametrize("circumstance", CIRCUMSTANCES)
@pytest.mark.parametrize("part", PARTS)
def test_never_fails_whatever_the_noise_rate_cut_or_channels(part, circumstance):
    for seed in seeds(part, circumstance, count=1):
        chip = specimen(part, seed)
        scenario = CIRCUMSTANCES[circumstance](chip)
        instrument = any_instrument(seed, scenario.duration)
        if circumstance == "dead cell" and instrument.roles == ("bat",):
            # On BAT alone, one that stops climbing is refused as a sound cell behind a divider.
            instrument = replace(instrument, roles=("bat", "ibat"))
        result = examine(chip, scenario, instrument)

        blamed = [check for check in result.checks if check.id in failures(result)]
        assert [check.message for check in blamed if check.id != BOARDS_FAULT.get(circumstance)] == [], seed
        assert result.misfits == (), seed
        starts, ends = zip(*((segment.start, segment.end) for segment in result.timeline), strict=True)
        assert (*starts, result.duration) == (0, *ends), seed


# Seeds of false_alarms.py that are rare enough for the test above to miss their kind.
HARD_DRAWS = {
    "slow teeth are no overcharge": (400876, 405500, 408974),
    "a cold cell is not charged on, nor too hot": (404891, 405887, 408431),
    "a weak panel is no low regulation": (404278, 405848, 407345),
    "a source that comes and goes is no timer's blink": (400163, 401715),
    "a search for the battery is no bad contact": (400100, 400414),
    "a panel held at the tracker's voltage is tracked": (401602, 402977),
    "a small load on a meter at the cell is no late end": (406411,),
    "a moment of done before the teeth is no early end": (505256,),
    "a source that is still coming up is not held too high": (502825,),
    "a cell that gets nothing is not held too low": (604152, 607911, 609202),
}


@pytest.mark.parametrize("kind", HARD_DRAWS)
def test_a_hard_draw_raises_no_alarm(kind):
    assert [each for seed in HARD_DRAWS[kind] for each in complaints(seed)] == []


@pytest.mark.parametrize("part", PARTS)
def test_a_plain_charge_has_no_cause(part):
    for seed in seeds(part, count=4):
        chip = specimen(part, seed)
        result = examine(chip, plugged_in(chip), any_instrument(seed, 9000))

        # A cut that ends before the plug goes in has rightly seen no input.
        assert set(causes(result)) <= {"no_input"}, seed


@pytest.mark.parametrize("part", PARTS)
def test_a_typical_chip_passes(part):
    chip = specimen(part)
    result = examine(chip, plugged_in(chip), logic_spacing=1e-3)

    assert result.verdict == "pass"
    assert causes(result) == []
