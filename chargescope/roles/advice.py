"""What `check` and `info` say of the channels that were not used."""

from collections.abc import Sequence

from chargescope.roles.pick import DoubtError
from chargescope.roles.signals import Hint, Signals
from chargescope.support.errors import listed

_LOOKS_LIKE = {
    "bat": "the battery", "vin": "the input", "ibat": "the charge current", "iset": "the ISET pin",
    "chrg": "the CHRG pin", "done": "the DONE pin",
}  # fmt: skip


def likenesses(hints: Sequence[Hint]) -> str:
    """`CH1 looks like the battery and CH2 like the input`."""
    return listed(
        f"{hint.channel} {'like' if place else 'looks like'} {_LOOKS_LIKE[hint.role]}"
        for place, hint in enumerate(hints)
    )


def hint_text(hints: Sequence[Hint]) -> str:
    options = " ".join(hint.option for hint in hints)
    refusals = " ".join(f"--map {hint.role}=none" for hint in hints)
    return f"{likenesses(hints)}. If so, add {options}; if not, add {refusals}."


def unused_notes(unused: Sequence[str], hints: Sequence[Hint]) -> list[str]:
    return [f"Not used: {', '.join(unused)}."] * bool(unused) + ([hint_text(hints)] if hints else [])


def no_role_error(signals: Signals, remarks: Sequence[str]) -> DoubtError:
    options = " ".join(hint.option for hint in signals.hints)
    opening = f"no channel's name tells a charger's signal; the channels are {', '.join(signals.unused)}"
    if options:
        message = f"{opening}. {likenesses(signals.hints)}; if so, add {options}"
    else:
        message = (
            f"{opening}. None looks like a battery or a status pin; "
            "say which is which with --map ROLE=CHANNEL"
        )
    return DoubtError(" ".join([f"{message}.", *remarks]).rstrip("."), options or None)
