"""`charger` with `charger_check` on it, in the project's own host."""

from waves import length, trace

from chargescope.host.runner import Ending, new_decoder, run_decoders

RATE = 100_000
FINISHED = {"charging", "done", "no-battery", "off", "idle", "invalid", "unknown"}


def run(steps, ending=Ending.NIGHTLY, roles=("chrg", "done"), spikes=(), running=True, **options):
    channels = {role: trace(steps, index, 1 / RATE, spikes[index::2]) for index, role in enumerate(roles)}
    stack = [new_decoder("charger", **{"part": "cn3068", **options}), new_decoder("charger_check")]
    stack[0].shows_running = running
    return run_decoders(stack, channels, RATE, round(length(steps) * RATE), ending)


def texts(outputs, *classes):
    return [each.texts[0] for each in outputs.annotations if each.name in classes]
