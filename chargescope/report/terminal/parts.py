"""The pages of `parts` and `identify`."""

from collections.abc import Iterator, Mapping, Sequence

from rich.console import Group
from rich.text import Text

from chargescope.candidates import Candidate, conclusion
from chargescope.parts import Figure, Part
from chargescope.parts.figures import CONDITIONS, FIGURES
from chargescope.report.terminal.layout import section, table, text
from chargescope.timeline.model import LABELS


def render_catalogue(parts: Sequence[Part]) -> Group:
    rows = ((text(part.id, "bold"), part.summary) for part in parts)
    return Group(table(rows), text(""), text("`chargescope parts NAME` shows one part's figures.", "dim"))


def render_part(part: Part) -> Group:
    pins = [role for role in ("chrg", "done") if role in part.pins]
    status = ((LABELS[state], *(does[pin] for pin in pins)) for state, does in part.status.items())
    moves = (
        (f"{', '.join(move.sources)} → {', '.join(move.targets)}", CONDITIONS[move.when])
        for move in part.transitions
    )
    ratings = {role: part.pins.get(role, role) for role in part.absolute_maximum}
    meanings = {key: meaning for key, (_, meaning) in FIGURES.items()}
    return Group(
        text(f"{part.name}: {part.summary}", "bold"),
        text(f"Datasheet: {part.datasheet}", "dim"),
        section("Pins", text(", ".join(f"{role} = {name}" for role, name in part.pins.items()))),
        section("Status", table(status, ("", *(part.pins[pin] for pin in pins)))),
        section("Figures", table(_figures(part.figures, meanings))),
        *([section("Absolute maximum", table(_figures(part.absolute_maximum, ratings)))] if ratings else []),
        section("Transitions", table(("-", f"{move}: {when}") for move, when in moves)),
        *([section("Notes", table(("-", note) for note in part.notes))] if part.notes else []),
    )


def _figures(figures: Mapping[str, Figure], meanings: Mapping[str, str]) -> Iterator[tuple[str, str | Text]]:
    for key, figure in figures.items():
        values = {"min": figure.min, "typ": figure.typ, "max": figure.max, "assumed ±": figure.assumed}
        yield key, ",  ".join(f"{name} {formula.text}" for name, formula in values.items() if formula)
        yield "", text(f"{meanings[key]} ({figure.where})", "dim")


def render_ranking(ranking: Sequence[Candidate]) -> Group:
    def page(candidate: Candidate) -> Group:
        against = [(text("against", "red"), line) for line in candidate.misfits or candidate.failures]
        matches = [(text("for", "green"), line) for line in candidate.matches if not candidate.misfits]
        rows = against + matches or [(text("-"), "nothing in the capture speaks for or against it")]
        says = "fits" if candidate.fits else "does not fit" if candidate.misfits else "fits only if faulty"
        return section(f"{candidate.part}: {says}", table(rows))

    return Group(text(conclusion(ranking), "bold"), *map(page, ranking))
