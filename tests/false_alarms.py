"""Count the failed checks on good simulated chips: `python tests/false_alarms.py FIRST_SEED COUNT`."""

import random
import sys
from concurrent.futures import ProcessPoolExecutor

from bench import BOARDS_FAULT, CIRCUMSTANCES, PARTS, any_instrument, examine, failures

from chargescope import InputError
from chargescope.simulator import specimen


def complaint(seed):
    draw = random.Random(seed)
    part, circumstance = draw.choice(PARTS), draw.choice(list(CIRCUMSTANCES))
    chip = specimen(part, seed)
    scenario = CIRCUMSTANCES[circumstance](chip)
    try:
        blamed = failures(examine(chip, scenario, any_instrument(seed, scenario.duration)))
    except InputError as refusal:
        blamed = {f"refused: {refusal}"}
    blamed.discard(BOARDS_FAULT.get(circumstance))
    return f"seed {seed}, {part}, {circumstance}: {', '.join(sorted(blamed))}" if blamed else None


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    with ProcessPoolExecutor() as pool:
        complaints = list(filter(None, pool.map(complaint, range(first, first + count), chunksize=50)))
    print(*complaints, f"{len(complaints)} of {count} captures", sep="\n")
