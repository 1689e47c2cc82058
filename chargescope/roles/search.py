"""The best joint reading of the columns: at most one for each role, and one role for each column."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from chargescope.board import ROLES
from chargescope.readers.recording import LOGIC_SUFFIX
from chargescope.roles.laws import LAWS, Law
from chargescope.roles.names import PIN_NAME
from chargescope.roles.overview import Overview
from chargescope.roles.reading import UNKNOWN, Reading

# The signals that most laws rest on are chosen first.
_ORDER = list(dict.fromkeys(("bat", "ibat", "vin", "iin", "chrg", "done", *ROLES)))
_BEAM, _MOST_FOR_A_ROLE, _HOPELESS = 48, 10, 16.0


class Joint(NamedTuple):
    score: float
    readings: tuple[Reading, ...]

    def of(self, role: str) -> Reading | None:
        return next((each for each in self.readings if each.role == role), None)


def column_of(reading: Reading) -> str:
    """Saleae records one input both as bits and as volts."""
    return reading.channel.name.removesuffix(LOGIC_SUFFIX)


class Search:
    def __init__(self, readings: Sequence[Reading], seen: Overview) -> None:
        self._seen = seen
        self._terms: dict[tuple[Reading, ...], list[tuple[float, Law]]] = {}
        self._scores: dict[tuple[Reading, ...], float] = {}
        self.readings = sorted(readings, key=lambda each: -each.prior - self._score(each))

    def ranked(self, bonus: float = 0.0) -> list[Joint]:
        """Best first. `bonus` is added for each column that has only its values to speak for it."""
        joints = [Joint(0.0, ())]
        for place, role in enumerate(_ORDER):
            if not (own := [each for each in self.readings if each.role == role][:_MOST_FOR_A_ROLE]):
                continue
            for joint, each in product(joints[:], own):
                if each.probe or all(column_of(each) != column_of(other) for other in joint.readings):
                    gain = self.gain(each, joint) + bonus * (each.basis == "by its values")
                    joints.append(Joint(joint.score + gain, (*joint.readings, each)))
            joints = self._most_promising(joints, _ORDER[place + 1 :])
        return joints

    def _most_promising(self, joints: list[Joint], later_roles: Sequence[str]) -> list[Joint]:
        """A column that is still free counts with what a later role could make of it."""
        worth = {
            column_of(each): max(each.prior, 0.0) for each in self.readings[::-1] if each.role in later_roles
        }
        promise = [
            joint.score - sum(worth.get(column_of(each), 0.0) for each in joint.readings) for joint in joints
        ]
        ranked = sorted(zip(promise, joints, strict=True), key=lambda pair: -pair[0])
        return [joint for own, joint in ranked[:_BEAM] if own > ranked[0][0] - _HOPELESS]

    def gain(self, reading: Reading, joint: Joint) -> float:
        others = (each for each in joint.readings if each.role != reading.role)
        return reading.prior + self._score(reading) + sum(self._score(other, reading) for other in others)

    def support(self, reading: Reading, joint: Joint) -> dict[Law, float]:
        """What each law gives this reading, beside the other roles of `joint`."""
        totals: dict[Law, float] = {}
        for group in [
            (reading,),
            *((other, reading) for other in joint.readings if other.role != reading.role),
        ]:
            for score, law in self._weighed(*group):
                totals[law] = totals.get(law, 0.0) + score
        return totals

    def _score(self, *group: Reading) -> float:
        if group not in self._scores:
            self._scores[group] = sum(score for score, _ in self._weighed(*group))
        return self._scores[group]

    def _weighed(self, *group: Reading) -> list[tuple[float, Law]]:
        if group not in self._terms:
            # A pin under its own name may be stuck or swapped. That is a finding, and counts against nothing.
            least = (
                0.0
                if len(group) > 1 and any(each.is_settled and each.prior >= PIN_NAME for each in group)
                else -math.inf
            )
            self._terms[group] = [
                (
                    max(
                        float(law.weigh(self._seen, *map(self._seen.of, ordered))),
                        -math.inf if law.needs_unit else least,
                    ),
                    law,
                )
                for law, ordered in _laws_of(group)
            ]
        return self._terms[group]


def _laws_of(group: tuple[Reading, ...]) -> Iterator[tuple[Law, tuple[Reading, ...]]]:
    for ordered in dict.fromkeys((group, group[::-1])):
        for law in _laws_about(tuple(each.role for each in ordered)):
            if not (law.needs_unit and ordered[0].unit is UNKNOWN):
                yield law, ordered


@cache
def _laws_about(roles: tuple[str, ...]) -> list[Law]:
    return [law for law in LAWS if roles in product(*law.roles)]
