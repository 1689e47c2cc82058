"""The input: its operating range, and the lock-out and sleep thresholds."""

from collections.abc import Iterator
from dataclasses import replace

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import why_it_may_be_early
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.measure.signal import Reading, Signal
from chargescope.measure.times import Span
from chargescope.parts import Limit

# VIN may move by this share between two readings for its crossing to count as slow.
_VAGUEST = 0.02
_DAWN_S = 3600.0
_RUNNING = ("charging", "done")
_FADES = "the current fades before the part stops. Log the status pins too"
_MAY_BE_LIMITED = "the source may be what limits this current. Try a stronger supply"


def checks(evidence: Evidence) -> Iterator[Check]:
    if evidence.has("vin_range"):
        yield _operating_range(evidence)
    if evidence.has("vin_overvoltage"):
        topic = evidence.topic("vin_overvoltage")
        yield topic.worst(
            _overvoltage(evidence, topic), evidence.needs("vin", "VIN rising slowly past the OVP level")
        )
    for rising, sleep_key in ((False, "v_sleep"), (True, "v_wake")):
        lockout_key = "v_uvlo_rising" if rising else "v_uvlo_falling"
        found = list(_thresholds(evidence, rising, lockout_key, sleep_key))
        occasion = f"VIN {'rising' if rising else 'falling'} slowly"
        lockouts = [check for check in found if check.id == "v_uvlo"]
        if evidence.has(lockout_key) or lockouts:
            needs = evidence.needs("vin bat", f"{occasion} while BAT is below the UVLO level")
            yield _lockout_topic(evidence, lockout_key).worst(lockouts, needs)
        if evidence.has(sleep_key):
            needs = evidence.needs("vin bat", f"{occasion} past BAT")
            yield evidence.topic(sleep_key).worst((check for check in found if check.id == sleep_key), needs)


def _operating_range(evidence: Evidence) -> Check:
    topic, vin = evidence.topic("vin_range"), evidence.vin
    found = []
    for segment in evidence.where("cc", "thermal_limited"):
        if vin and vin.readings(segment) >= 8:
            # The ends include power-up and power-down.
            edge = evidence.spacing / 2 + segment.duration / 20
            inner = Span(segment.start + edge, segment.end - edge - evidence.spacing / 2)
            low, high = vin.extreme(inner, -1), vin.extreme(inner, 1)
            ends = dict.fromkeys(topic.show(end.value, 3) for end in (low, high))
            seen = f"VIN was {' to '.join(ends)} at full current"
            excuse = _MAY_BE_LIMITED if evidence.input.sagging.share(inner) else None
            found += [topic.judge(low, seen, if_low=excuse), topic.judge(high, seen, if_low=excuse)]
    return topic.worst(found, evidence.needs("vin current", "a stretch of constant current"))


def _overvoltage(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    if not ((vin := evidence.vin) and topic.limit and (evidence.current or evidence.from_pins)):
        return
    for charge, _ in evidence.changes(("charging",), ("overvoltage",)):
        if (approach := evidence.at_end_of(charge, vin, _VAGUEST, readings_off=1)) and approach.was_slow(1):
            yield topic.judge(
                approach.reading, f"it stopped with VIN at {topic.show(approach.reading.value, 3)}"
            )
    most = topic.limit.range.high
    if over := evidence.lasting(evidence.during("charging") & vin.surely_above(most)):
        reading = vin.extreme(over, 1)
        yield topic.judge(reading, f"it went on charging with VIN at {topic.show(reading.value, 3)}")


def _lockout_topic(evidence: Evidence, key: str) -> Topic:
    edge = key.rsplit("_", 1)[1]
    topic = evidence.topic(key, check_id="v_uvlo", aspect=edge)
    hysteresis, locks = evidence.limit("uvlo_hysteresis"), evidence.lockout(edge == "rising")
    if topic.limit or not (hysteresis and locks):
        return topic
    # The datasheet gives only the other edge. A hysteresis that is typical only is doubled.
    most = locks.high + (0.0 if hysteresis.bounded else hysteresis.range.typ)
    return replace(topic, limit=Limit(None, locks.typ, most, "V", "assumed", hysteresis.where))


def _thresholds(evidence: Evidence, rising: bool, lockout_key: str, sleep_key: str) -> Iterator[Check]:
    """The part needs VIN above both its lock-out and BAT, so only the higher of the two shows."""
    if not (evidence.vin and evidence.bat) or not (evidence.from_pins or evidence.current):
        return
    locks, sleeps = evidence.lockout(rising), evidence.expected(sleep_key)
    for reading, bat in _slow_crossings(evidence, evidence.vin, evidence.bat, rising):
        blurred = None if evidence.from_pins else _FADES
        excuse = blurred or _why_vin_may_be_high(evidence, reading) or why_it_may_be_early(evidence)
        headroom = replace(
            reading, value=reading.value - bat.value, uncertainty=reading.uncertainty + bat.uncertainty
        )
        did = "started" if rising else "stopped"
        wide_awake = not sleeps or headroom.value - headroom.uncertainty > 2 * sleeps.high
        lockout_is_higher = locks and bat.value + (sleeps.high if sleeps else 0.0) < locks.high
        if wide_awake and lockout_is_higher:
            topic = _lockout_topic(evidence, lockout_key)
            yield topic.judge(
                reading, f"it {did} with VIN at {topic.show(reading.value, 3)}", blurred, excuse
            )
            continue
        if sleeps:
            topic = evidence.topic(sleep_key)
            if locks and reading.value - reading.uncertainty < locks.high:
                excuse = excuse or "the lock-out may have acted first"
            seen = f"it {did} with VIN {topic.show(headroom.value, 2)} above BAT"
            # No charger runs with VIN under BAT.
            lagging = "VIN may be logged late, or through a filter" if headroom.value < 0 else None
            yield topic.judge(headroom, seen, blurred or lagging, excuse)


def _slow_crossings(
    evidence: Evidence, vin: Signal, bat: Signal, rising: bool
) -> Iterator[tuple[Reading, Reading]]:
    sign = 1 if rising else -1
    sides = (("off", "idle"), _RUNNING) if rising else (_RUNNING, ("off", "idle"))
    for before, after in evidence.changes(*sides):
        stopped, running = (before, after) if rising else (after, before)
        # Without DONE, `done` is itself inferred from VIN.
        if stopped.detail not in (None, "no_input") or (running.state == "done" and not evidence.shows_done):
            continue
        if abs(vin.after(before.end) - vin.before(before.end)) > 10 * _VAGUEST * vin.before(before.end):
            continue
        source = evidence.at_end_of(before, vin, _VAGUEST, readings_off=1)
        if not (source and source.was_slow(sign)):
            continue
        # A supply that merely drifts did not cause the change.
        reach = min(evidence.whole.end / 10, _DAWN_S)
        travel = sign * vin.course(Span(before.end - reach, before.end + reach)).change
        if travel > 0.02 * source.reading.value and (battery := evidence.at_end_of(before, bat, _VAGUEST)):
            yield source.reading, battery.reading


def _why_vin_may_be_high(evidence: Evidence, reading: Reading) -> str | None:
    if evidence.has("v_mppt_pin"):
        return "MPPT may have kept it off"
    if not evidence.thermistor and "temp" in evidence.part.pins:
        return "TEMP may have stopped it"
    floor = evidence.expected("vin_floor")
    if floor and reading.value < 1.05 * floor.high:
        return "the part may wait until VIN is above its input regulation voltage"
    return None
