"""A log of days: is the battery keeping up?"""

from collections.abc import Iterator

from rich.console import Group

from chargescope.report.terminal.layout import section, table, text
from chargescope.result import Result

_MOST_DAYS = 14


def days_section(result: Result, verbose: bool) -> Iterator[Group]:
    if not result.outlook:
        return
    days = result.days if verbose else result.days[-_MOST_DAYS:]
    metered = any(day.milliamp_hours is not None for day in days)
    rows = (
        (
            day.name,
            f"{day.lowest:.2f} V",
            f"{day.highest:.2f} V",
            f"{day.hours_charging:.1f} h",
            *[f"{round(day.milliamp_hours or 0)} mAh"] * metered,
            "yes" if day.filled else "no",
        )
        for day in days
    )
    titles = ("", "low", "high", "charging", *["gained"] * metered, "filled")
    more = [text(f"--verbose lists all {len(result.days)} days.", "dim")] * (len(days) < len(result.days))
    answer = text(result.outlook.answer, "bold")
    yield section(
        "Is the battery keeping up?", answer, table(rows, titles, right=range(1, len(titles) - 1)), *more
    )
