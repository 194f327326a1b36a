"""The names of months, quarters and seasons, and where each stands in the year."""

import re
from collections.abc import Sequence

from w2blp.io.sheets.text import key

MONTH_HEADINGS = ("month", "monat", "harvestmonth")  # as `text.key` leaves them
ALL_YEAR = ("all", "allyear")  # in place of a season: an amount that arises evenly

# A calendar lists equal parts of the year in their order. A part's first spelling is its name.
Calendar = tuple[str, ...]
MONTHS: Calendar = (
    "January jan januar jänner",
    "February feb februar",
    "March mar märz mär mrz",
    "April apr",
    "May mai",
    "June jun juni",
    "July jul juli",
    "August aug",
    "September sep sept",
    "October oct oktober okt",
    "November nov",
    "December dec dezember dez",
)
_CALENDARS = (
    MONTHS,
    ("Q1", "Q2", "Q3", "Q4"),
    ("summer sommer", "winter"),
    ("spring frühling frühjahr", "summer sommer", "autumn fall herbst", "winter"),
)
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


def position_in(calendar: Calendar, label: str, *, numbered: bool = False) -> int | None:
    """Return which part of the year a label names, whatever year it names too.

    Where months are `numbered`, 10 and 2024-10 are October.
    """
    word = key(_YEAR.sub("", label))
    if word.isdecimal():
        is_month = numbered and calendar is MONTHS and 1 <= int(word) <= len(MONTHS)
        return int(word) - 1 if is_month else None
    word = re.sub(r"(?<=\D{3})\d\d$", "", word)  # A spreadsheet shows October 2024 as Oct-24.
    return next((at for at, part in enumerate(calendar) if word in part.lower().split()), None)


def in_calendar(labels: Sequence[str], *, numbered: bool = False) -> tuple[Calendar, list[int]]:
    """Return the calendar that has all these labels, and their positions. Both may be empty."""
    for calendar in _CALENDARS if labels else ():
        found = [position_in(calendar, label, numbered=numbered) for label in labels]
        if None not in found:
            return calendar, [at for at in found if at is not None]
    return (), []
