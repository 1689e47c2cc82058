"""Laying segments over one another, joining and grouping them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from chargescope.timeline.model import Segment


def overlay(base: Sequence[Segment], patches: Iterable[Segment]) -> list[Segment]:
    """`base` with the patches, which must not overlap each other, in place of what they cover."""
    waiting = sorted((patch for patch in patches if patch.duration > 0), key=lambda patch: -patch.start)
    result: list[Segment] = []
    done = base[0].start
    for segment in base:
        while done < segment.end:
            if waiting and waiting[-1].start <= done:
                piece = waiting.pop()
                end = min(piece.end, base[-1].end)
            else:
                piece, end = segment, min(segment.end, waiting[-1].start) if waiting else segment.end
            if end > done:
                result.append(piece if (piece.start, piece.end) == (done, end) else piece.cut(done, end))
                done = end
    return result or list(base)


def merged(segments: Iterable[Segment]) -> list[Segment]:
    """Neighbours that say the same, joined."""
    result: list[Segment] = []
    for segment in segments:
        last = result[-1] if result else None
        if last and (last.state, last.detail, last.zone) == (segment.state, segment.detail, segment.zone):
            result[-1] = replace(last, end=segment.end, evidence=last.evidence or segment.evidence)
        else:
            result.append(segment)
    return result


def by_label(segments: Iterable[Segment]) -> dict[str, list[Segment]]:
    groups: dict[str, list[Segment]] = {}
    for segment in segments:
        groups.setdefault(segment.label, []).append(segment)
    return groups
