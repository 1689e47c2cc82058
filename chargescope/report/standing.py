"""What a result comes to, in one word and in one sentence."""

from typing import Literal

from chargescope.result import Result

Standing = Literal["fail", "suspect", "marginal", "pass", "unobserved"]

_WITHOUT_CAUSE = {
    "fail": "The charger does not keep its datasheet.",
    "suspect": "The capture does not look like this part, so its checks may not apply.",
    "marginal": "Nothing failed, but some values are too near a limit for this instrument to tell.",
    "pass": "Nothing is wrong in what this capture shows.",
    "unobserved": "This capture shows nothing that can be held against the datasheet.",
}


def standing(result: Result) -> Standing:
    """The verdict, except that a good chip on a board that does not work gets no green light."""
    verdict = result.verdict
    if verdict != "fail" and (result.causes or result.misfits):
        return "suspect"
    return "unobserved" if verdict == "info" else verdict


def headline(result: Result) -> str:
    if result.causes:
        return result.causes[0].summary
    unknown = sum(segment.duration for segment in result.timeline if segment.state == "unknown")
    if standing(result) == "pass" and unknown > 0.9 * result.duration:
        return "No limit is broken, but this capture does not show what the charger did."
    return _WITHOUT_CAUSE[standing(result)]


def safety_warnings(result: Result) -> list[str]:
    return list(dict.fromkeys(cause.safety for cause in result.causes if cause.safety))
