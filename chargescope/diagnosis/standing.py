"""What a result comes to. A good chip can sit on a bad board, so this is stricter than the verdict."""

from collections.abc import Sequence
from typing import Literal, get_args

from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check, overall_verdict
from chargescope.checks.topic import Topic
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import fact

Standing = Literal["fail", "suspect", "marginal", "unobserved", "pass"]
# Worst first.
STANDINGS: tuple[Standing, ...] = get_args(Standing)

# What a charger does, and the checks that show each. A battery or an input that is in range shows none of it.
DUTIES = {
    "the regulation voltage": ("v_reg",),
    "the current": ("i_cc", "v_iset"),
    "precharge": ("i_pre", "v_pre"),
    "termination": ("i_term",),
    "recharge": ("v_recharge", "i_recharge"),
    "the temperature limits": ("temp",),
    "the status pins": ("pins", "blink_rate"),
    "the changes of state": ("transition",),
    "switching": ("f_switch",),
    "panel tracking": ("v_mppt",),
}


def duties_shown(checks: Sequence[Check]) -> dict[str, bool]:
    """Each duty that the part has, and whether a check of it passed."""
    verdicts = {duty: {c.verdict for c in checks if c.id in ids} for duty, ids in DUTIES.items()}
    return {duty: "pass" in own for duty, own in verdicts.items() if own}


def undecided(checks: Sequence[Check]) -> Check | None:
    """A value outside its limits, for a reason that the capture cannot tell."""
    return next((check for check in checks if check.excuse and check.outside), None)


def is_at_work(evidence: Evidence) -> bool:
    switching = evidence.check("f_switch")
    return bool(evidence.where("charging", "done") or (switching and switching.measured))


def find_standing(evidence: Evidence, is_in_doubt: bool) -> Standing:
    """`is_in_doubt`: a cause was found, or the capture does not fit the part."""
    verdict = overall_verdict(evidence.checks)
    if verdict == "fail":
        return "fail"
    if is_in_doubt:
        return "suspect"
    if verdict == "marginal" or undecided(evidence.checks):
        return "marginal"
    earned = is_at_work(evidence) and any(duties_shown(evidence.checks).values())
    return "pass" if earned and not (evidence.signals.hints or evidence.foreign_pins) else "unobserved"


def cell_safety(evidence: Evidence, causes: Sequence[Cause]) -> Check:
    """Fails for a hazard that no other failed check stands for, so that a hazard never exits with 0."""
    topic = Topic("cell_safety", "safety of the cell")
    hazards = [cause for cause in causes if cause.safety]
    if not hazards:
        return topic.says("info", "no hazard was seen, which does not prove that there is none")
    failures = {fact(evidence, check) for check in evidence.checks if check.verdict == "fail"}
    if alone := next((cause for cause in hazards if not failures.intersection(cause.evidence)), None):
        return topic.says("fail", f"{alone.id}: {alone.safety}", alone.start, alone.end)
    return topic.says("info", f"the check that failed stands for {hazards[0].id}")
