"""Asks every rule, and ranks the answers."""

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis import rules  # noqa: F401  (signs the rules up)
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import RULES, fact


def find_causes(evidence: Evidence) -> list[Cause]:
    ranked = sorted(RULES, key=lambda entry: -entry[0])
    causes = [cause for _, rule in ranked if (cause := rule(evidence))]
    return causes or _unexplained(evidence)


def _unexplained(evidence: Evidence) -> list[Cause]:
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
            evidence=tuple(fact(check) for check in failed),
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
