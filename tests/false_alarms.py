"""Count the false alarms on good simulated chips: `python tests/false_alarms.py FIRST_SEED COUNT`."""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from bench import BOARDS_FAULT, CIRCUMSTANCES, HAZARDS, PARTS, any_instrument, failures, false_causes

from chargescope import InputError
from chargescope.analysis import analyse_capture
from chargescope.simulator import simulate, specimen

KINDS = ("failed check", "false cause", "false safety warning", "refusal")


def complaints(seed):
    draw = random.Random(seed)
    part, circumstance = draw.choice(PARTS), draw.choice(list(CIRCUMSTANCES))
    chip = specimen(part, seed)
    scenario = CIRCUMSTANCES[circumstance](chip)
    run = simulate(chip, scenario)
    try:
        result = analyse_capture(any_instrument(seed, scenario.duration).record(run), chip.board)
        warnings = {cause.id for cause in result.causes if cause.safety and circumstance not in HAZARDS}
        found = [
            failures(result) - {BOARDS_FAULT.get(circumstance)},
            false_causes(result, circumstance, run),
            warnings,
            (),
        ]
    except InputError as refusal:
        found = [(), (), (), [str(refusal)]]
    where = f"seed {seed}, {part}, {circumstance}"
    return [
        (kind, f"{where}: {', '.join(sorted(own))}") for kind, own in zip(KINDS, found, strict=True) if own
    ]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    with ProcessPoolExecutor() as pool:
        found = [
            each for own in pool.map(complaints, range(first, first + count), chunksize=50) for each in own
        ]
    for kind, text in sorted(found):
        print(f"{kind}, {text}")
    counts = Counter(kind for kind, _ in found)
    print(f"Of {count} captures:", ", ".join(f"{counts[kind]} with a {kind}" for kind in KINDS))
