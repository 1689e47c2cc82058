"""The changes of state that nearly every charger makes, for a part file that lists none."""

from chargescope.parts.model import Phase, Transition


def usual_transitions(has_short_phase: bool) -> tuple[Transition, ...]:
    short: tuple[Phase, ...] = ("short",) if has_short_phase else ()
    charging: tuple[Phase, ...] = (*short, "precharge", "cc", "cv")
    rows: list[tuple[tuple[Phase, ...], tuple[Phase, ...], str]] = [
        (("off",), charging, "enabled"),
        ((*charging, "done", "no_battery"), ("off",), "disabled"),
        (short, ("precharge",), "above_short"),
        (("precharge", "cc", "cv", "done"), short, "below_short"),
        (("precharge",), ("cc", "cv"), "above_precharge"),
        (("cc", "cv"), ("precharge",), "below_precharge"),
        (("cc",), ("cv",), "at_regulation"),
        (("cv",), ("cc",), "below_regulation"),
        (("cv",), ("done",), "termination"),
        (("done",), ("precharge", "cc", "cv"), "recharge"),
        (("off", *charging, "done"), ("no_battery",), "battery_removed"),
        (("no_battery",), (*charging, "done"), "battery_inserted"),
    ]
    return tuple(Transition(sources, targets, when) for sources, targets, when in rows if sources and targets)
