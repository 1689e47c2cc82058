"""Status pins for tests, written as a list of (CHRG, DONE, seconds) steps."""

import numpy as np

from chargescope.capture import Logic
from chargescope.host import decode_pins
from chargescope.parts import load_part

CHARGING, DONE, OFF, BOTH_LOW = (0, 1), (1, 0), (1, 1), (0, 0)
LOW, RELEASED = CHARGING, OFF


def hold(levels, seconds):
    return [(*levels, seconds)]


def pulses(count, rate, width, pulse=CHARGING, rest=DONE, jitter=0.0, skew=0.0, seed=0):
    """With `skew`, both pins are low for that long before each pulse and released after it."""
    random = np.random.default_rng(seed)
    steps = []
    for _ in range(count):
        period, low = np.array([1 / rate, width]) * (1 + random.uniform(-jitter, jitter, 2))
        steps += hold(BOTH_LOW, skew) + hold(pulse, low) + hold(OFF, skew)
        steps += hold(rest, period - low - 2 * skew)
    return steps


def blink(count, rate=2.0, duty=0.5):
    return pulses(count, rate, duty / rate, LOW, RELEASED)


def chatter(count, seed):
    random = np.random.default_rng(seed)
    return [
        step
        for _ in range(count)
        for step in hold(CHARGING, random.uniform(0.03, 0.13)) + hold(OFF, random.uniform(0.1, 0.5))
    ]


def length(steps):
    return sum(step[-1] for step in steps)


def trace(steps, column, spacing=1e-6, spikes=()):
    """One pin as an instrument with this spacing sees it; `spikes` are (time, width)."""
    levels = np.array([step[column] for step in steps])
    ends = np.cumsum([step[-1] for step in steps])
    edges = [*ends[:-1][np.diff(levels) != 0], *(t for time, width in spikes for t in (time, time + width))]
    samples, counts = np.unique(np.ceil(np.array(edges) / spacing - 1e-6), return_counts=True)
    return Logic(f"D{column}", int(levels[0]), samples[counts % 2 == 1] * spacing, spacing)


def decode(part, steps, done=True, spacing=1e-6, spikes=()):
    part = load_part(part)
    chrg = trace(steps, 0, spacing, spikes)
    return decode_pins(part, chrg, trace(steps, 1, spacing) if done else None, length(steps))


def names(states):
    return [state.state for state in states]


def starts(states):
    return [state.start for state in states]


def spikes_in(seconds, count, seed, width=5e-6):
    return [(time, width) for time in np.random.default_rng(seed).uniform(0.01, seconds - 0.01, count)]


def life_of(part):
    """Every state that the part's pins can show, and the names that they should get."""
    steady = {"low": 0, "released": 1, "high": 1, "weak": 1}

    def show(state, seconds):
        pins = part.status[state]
        done = steady.get(pins.get("done", "released"))
        if pins["chrg"] == "blink":
            return blink(int(2 * seconds))
        if pins["chrg"] == "pulsing":
            rest = (1, done or 0)
            return pulses(int(10 * seconds), 10, 0.004, pulse=(0, 1 if done is None else done), rest=rest)
        return hold((steady[pins["chrg"]], done), seconds)

    states = ["off", "charging", "done", "charging"]
    if part.status["no_battery"]["chrg"] == "pulsing":
        states += ["no_battery", "charging"]
    steps = [step for state in [*states, "off"] for step in show(state, 3)]
    alike = show("done", 1) == show("off", 1)
    return steps, ["idle" if alike and state in ("done", "off") else state for state in [*states, "off"]]
