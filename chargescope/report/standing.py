"""What a result comes to, in one word and in one sentence."""

from typing import Literal

from chargescope.checks.model import Check
from chargescope.result import Result
from chargescope.roles.advice import hint_text

Standing = Literal["fail", "suspect", "marginal", "pass", "unobserved"]

_WITHOUT_CAUSE = {
    "fail": "The charger does not keep its datasheet.",
    "suspect": "The capture does not look like this part, so its checks may not apply.",
    "marginal": "Nothing failed, but some values are too near a limit for this instrument to tell.",
    "pass": "Nothing is wrong in what this capture shows.",
    "unobserved": "This capture shows nothing that can be held against the datasheet.",
}
_NO_CHARGE = "No limit is broken, but this capture does not show the charger at work."
_UNDECIDED = "Nothing failed, but one value is outside its limit and this capture cannot tell why: {}."


def standing(result: Result) -> Standing:
    """The verdict, except that only a charger that is seen to work, and in no doubt, gets a green light."""
    verdict = result.verdict
    if verdict == "fail":
        return verdict
    if result.causes or result.misfits:
        return "suspect"
    if verdict == "marginal" or _undecided(result):
        return "marginal"
    return "pass" if verdict == "pass" and _works(result) and not result.signals.hints else "unobserved"


def headline(result: Result) -> str:
    word, undecided = standing(result), _undecided(result)
    if result.causes:
        return result.causes[0].summary
    if word in ("marginal", "unobserved") and result.signals.hints:
        return f"Nothing failed, but not all of the capture was used: {hint_text(result.signals.hints)}"
    if word == "marginal" and undecided:
        return _UNDECIDED.format(undecided.title)
    return _NO_CHARGE if word == "unobserved" and result.verdict == "pass" else _WITHOUT_CAUSE[word]


def _works(result: Result) -> bool:
    switches = any(check.id == "f_switch" and check.measured for check in result.checks)
    return switches or any(segment.state in ("charging", "done") for segment in result.timeline)


def _undecided(result: Result) -> Check | None:
    return next((check for check in result.checks if check.excuse and check.outside), None)


def safety_warnings(result: Result) -> list[str]:
    return list(dict.fromkeys(cause.safety for cause in result.causes if cause.safety))
