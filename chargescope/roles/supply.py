"""A VIN that speaks of the probe, and must never become a verdict on the chip."""

from chargescope.roles.evidence import Overview
from chargescope.roles.levels import quantile
from chargescope.roles.pick import DoubtError, Pick, ask_for_divider
from chargescope.support.units import format_quantity

# Leakage holds an unplugged input up to this far under BAT.
_LEAKAGE_DROP_V = 0.6
# USB behind two equal resistors.
_HALVED_INPUT_V = (2.15, 2.85)
# Under this share of BAT there is no input to divide.
_ABSENT = 0.05


def check_input(pick: Pick, highest: float, seen: Overview) -> str | None:
    """Refuse a VIN that cannot be feeding the charge. Returns a note if it is only suspicious."""
    reaches = f"{pick.channel.name} reaches only {format_quantity(highest, 'V', 3)}"
    if _charges_uphill(seen):
        raise DoubtError(
            f"{reaches}, under BAT, while the battery charges; use {ask_for_divider(pick)}; "
            f"or --map vin=none if it is not the input; or {pick.option('x1')} if it really is so"
        )
    note = f"{reaches} and was taken as no input; if it is divided, use {ask_for_divider(pick)}."
    return note if _HALVED_INPUT_V[0] < highest < _HALVED_INPUT_V[1] else None


def _charges_uphill(seen: Overview) -> bool:
    if "bat" not in seen.levels:
        return False
    vin, bat = seen.levels["vin"], seen.levels["bat"]
    # Another source may be feeding the cell, unless the charger itself says that it is at work.
    at_work = seen.charging & seen.low.get("chrg", seen.flowing is not None)
    return bool(
        at_work.any()
        and (vin < bat).all()
        and quantile(bat[at_work] - vin[at_work], 0.5) > _LEAKAGE_DROP_V
        and vin[at_work].min() > _ABSENT * bat.max()
    )
