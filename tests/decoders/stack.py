"""`charger` with `charger_check` on it, in the project's own host."""

from waves import length, trace

from chargescope import run_decoders

RATE = 100_000
FINISHED = {"charging", "done", "no-battery", "off", "idle", "invalid", "unknown"}


def as_pairs(pin, rate):
    samples = [0, *(max(round(edge * rate), 0) for edge in pin.edges)]
    return [(sample, (pin.first_level + count) % 2) for count, sample in enumerate(samples)]


def run(steps, ending="nightly", roles=("chrg", "done"), spikes=(), **options):
    pins = {role: trace(steps, index, 1 / RATE, spikes[index::2]) for index, role in enumerate(roles)}
    settings = "".join(f":{name}={value}" for name, value in {"part": "cn3068", **options}.items())
    channels = {role: as_pairs(pin, RATE) for role, pin in pins.items()}
    samples = round(length(steps) * RATE)
    return run_decoders(
        f"charger{settings},charger_check", channels, samplerate=RATE, samples=samples, ending=ending
    )


def texts(annotations, *classes):
    return [each.texts[0] for each in annotations if each.name in classes]
