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
from chargescope.checks.model import Check

_GROUPS = (
    regulation, currents, resistor, precharge, termination, recharge, patterns, status, transitions,
    temperature, supply, tracking, ratings, protection, switching,
)  # fmt: skip


def run_checks(evidence: Evidence) -> list[Check]:
    return [check for group in _GROUPS for check in group.checks(evidence)]
