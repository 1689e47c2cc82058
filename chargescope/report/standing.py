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
    return result.causes[0].summary if result.causes else _WITHOUT_CAUSE[standing(result)]


def safety_warnings(result: Result) -> list[str]:
    return list(dict.fromkeys(cause.safety for cause in result.causes if cause.safety))
