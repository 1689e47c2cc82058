"""Asks every rule, and ranks the answers."""

import math

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis import rules  # noqa: F401  (signs the rules up)
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import RULES, fact

_MOST_LISTED = 5


def find_causes(evidence: Evidence) -> list[Cause]:
    ranked = sorted(RULES, key=lambda entry: -entry[0])
    causes = [cause for _, rule in ranked if (cause := rule(evidence))]
    # A hazard outranks any nuisance.
    causes = sorted(causes, key=lambda cause: not cause.safety) or _out_of_specification(evidence)
    return causes + _unexplained(evidence, causes)


def _unexplained(evidence: Evidence, causes: list[Cause]) -> list[Cause]:
    """What the timeline cannot account for, unless a cause covers that time."""
    spans = [(cause.start or 0.0, math.inf if cause.end is None else cause.end) for cause in causes]
    left = [
        each
        for each in evidence.unexplained
        if not any(start <= each.end and each.start <= end for start, end in spans)
    ]
    if not left:
        return []
    longest = max(left, key=lambda stretch: stretch.end - stretch.start)
    return [
        Cause(
            "unexplained",
            "Part of this capture does not look like any state of a working charger.",
            evidence=tuple(
                f"{each.seen} ({evidence.clock.during(each.start, each.end)})."
                for each in left[:_MOST_LISTED]
            ),
            alternatives=("A probe is loose, or a channel is not the signal that it was taken for.",),
            next_steps=tuple(dict.fromkeys(each.next_step for each in left)),
            start=longest.start,
            end=longest.end,
        )
    ]


def _out_of_specification(evidence: Evidence) -> list[Cause]:
    """A failed check never goes without a word on what to do next."""
    failed = [check for check in evidence.checks if check.verdict == "fail"]
    if not failed:
        return []
    assumed = all(check.basis == "assumed" for check in failed)
    fault = "is far from its datasheet's typical value" if assumed else "does not keep its datasheet"
    return [
        Cause(
            "out_of_specification",
            f"The chip {fault}, and nothing on the board explains it.",
            evidence=tuple(fact(evidence, check) for check in failed),
            alternatives=(
                "It is a clone or another variant of the part.",
                "A board value or a probe is not what was given.",
            ),
            next_steps=(
                "Read the chip's marking and run `chargescope identify`.",
                "Repeat the capture with a known good unit.",
            ),
            start=failed[0].start,
            end=failed[0].end,
        )
    ]
