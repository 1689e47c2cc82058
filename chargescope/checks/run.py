"""Every check, in the order of a charge."""

from chargescope.checks import (
    currents,
    patterns,
    precharge,
    protection,
    ratings,
    recharge,
    regulation,
    resistor,
    status,
    supply,
    switching,
    temperature,
    termination,
    tracking,
    transitions,
)
from chargescope.checks.evidence import Evidence
from chargescope.checks.model import VERDICTS, Check
from chargescope.measure.stretches import under_each_setting

_GROUPS = (
    regulation, currents, resistor, precharge, termination, recharge, patterns, status, transitions,
    temperature, supply, tracking, ratings, protection, switching,
)  # fmt: skip
_SET_BY_FIRMWARE = (regulation, currents, precharge, termination, recharge)


def run_checks(evidence: Evidence) -> list[Check]:
    stretches = under_each_setting(evidence)
    for group in _GROUPS:
        each = stretches if group in _SET_BY_FIRMWARE else [evidence]
        found = [_excused(own, check) for own in each for check in group.checks(own)]
        evidence.checks.extend(_worst_of_each(found) if len(each) > 1 else found)
    return evidence.checks


def _worst_of_each(checks: list[Check]) -> list[Check]:
    ranked = sorted(checks, key=lambda check: VERDICTS.index(check.verdict))
    worst = {(check.id, check.aspect): check for check in reversed(ranked)}
    return [worst[key] for key in dict.fromkeys((check.id, check.aspect) for check in checks)]


def _excused(evidence: Evidence, check: Check) -> Check:
    """A behaviour that the part file leaves out never fails a check."""
    side = {-1: "low", 0: "", 1: "high"}[check.outside]
    if check.verdict != "fail" or not (
        excuse := evidence.part.excuse(check.id, f"{check.id}:{side}", check.aspect)
    ):
        return check
    return check.excused(excuse)
