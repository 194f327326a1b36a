"""The errors and warnings of reading a region, and the way back from the instance to its cells."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from w2blp.common import limits
from w2blp.common.errors import Code, InputError, Place, Problem
from w2blp.common.json_paths import JsonPath
from w2blp.common.wording import listed
from w2blp.instance.additions import ADDITIONS
from w2blp.instance.network import DIMENSIONS, LISTS
from w2blp.instance.versions import VERSIONS, Version

Locator = Callable[[JsonPath], str]


def version_hint(version: Version) -> str:
    return f"to have it read, set format_version to {version} in the settings"


_ENTRY = re.compile(rf"\b({'|'.join((*LISTS, *DIMENSIONS, *ADDITIONS))})\[(\d{{1,9}})\]")
_WORDING = {
    "use one kind throughout": "use one kind throughout, or name the grid in the setting crs",
    'a "distances" matrix there': "a distances table",
    'give "prices" by feedstock': "head a column for each feedstock, as in price: maize",
    'put "fertilizer": "land" in the policy': "set fertilizer to land in the settings",
    "add policy.fertilizer_storage": "add the line `fertilizer_storage,yes` to the settings",
    'add it to their "qualities"': "give the table feedstocks a column for it",
    'no feedstock has "storage"': "no feedstock keeps",
    'no source has "nutrient_limits"': "sources has no column such as nutrient_limit: N",
    **{f'to use it, put "format_version": "{each}"': version_hint(each) for each in VERSIONS},
}
_REMEDIES: dict[Code, str] = {
    "incomplete_row": "To leave such rows out, add the line `incomplete_rows,skip`",
    "repeated_row": "To count rows that agree once, add the line `repeated_rows,once`",
}


class LeftOut(NamedTuple):
    """The rows of one table that the user asked not to be read."""

    label: str
    total: int
    rows: dict[str, list[int]]  # by the reason

    def reasons(self, with_rows: bool = False) -> str:
        """Return the counts by reason. This goes into the provenance, and so into the digest."""
        parts = []
        for reason, rows in self.rows.items():
            which = f" (row{'s' * (len(rows) > 1)} {listed(map(str, rows), most=4)})"
            parts.append(f"{len(rows):,} {reason}{which * with_rows}")
        return "; ".join(parts)


@dataclass
class Findings:
    """The errors and warnings of one reading. Each place is a file, a sheet, a row or a cell."""

    saved_by_release_1: bool = False
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    codes: dict[str, Code] = field(default_factory=dict)  # of the cells that a setting would mend
    left_out: dict[str, LeftOut] = field(default_factory=dict)  # by table
    _locators: dict[JsonPath, Locator] = field(default_factory=dict)
    _faulty: set[str] = field(default_factory=set)
    _unread: set[JsonPath] = field(default_factory=set)
    _counts: Counter[tuple[str, bool]] = field(default_factory=Counter)

    def error(self, place: str, message: str, code: Code = "invalid") -> None:
        self._add(self.errors, self._problem(place, message, code))
        self._faulty.add(place)

    def error_at(
        self, path: JsonPath, message: str, otherwise: str = "", code: Code = "invalid"
    ) -> None:
        """Report on a part of the instance, unless that part could not be read."""
        if not self._is_unread(path):
            self.error(self.place_of(path) or otherwise, message, code)

    def warn(self, place: str, message: str, code: Code = "assumed") -> None:
        self._add(self.warnings, Problem(_with_source(place), message, code))

    def refuse_guess(self, place: str, message: str, code: Code) -> None:
        """Report what could only be guessed at. Tables that release 1 saved must still open."""
        report = self.warn if self.saved_by_release_1 else self.error
        report(place, message, code)

    def hint(self, place: str, message: str) -> None:
        """Warn of something that may also be why the rest does not fit."""
        self.warn(place, message, "advice")

    def with_hints(self, errors: Sequence[Problem] = ()) -> list[Problem]:
        """Return the errors, followed by the warnings that may explain them."""
        return [*(errors or self.errors), *(w for w in self.warnings if w.code == "advice")]

    def stop(self, place: str, message: str, code: Code = "invalid") -> NoReturn:
        """Report an error after which nothing more can be read, and raise all that were found."""
        self.error(place, message, code)
        raise InputError(self.with_hints())

    def raise_errors(self) -> None:
        """Raise InputError if there is any error so far."""
        if self.errors:
            raise InputError(self.with_hints())

    def _problem(self, place: str, message: str, code: Code) -> Problem:
        if place in self.codes:
            code = self.codes[place]
            message += f". {_REMEDIES[code]} to the settings"
        return Problem(_with_source(place), message, code)

    def _add(self, problems: list[Problem], problem: Problem) -> None:
        source = problem.source or ""
        self._counts[source, problems is self.errors] += 1
        count = self._counts[source, problems is self.errors]
        if count <= limits.MAX_COUNTED_PROBLEMS:
            problems.append(problem)
        elif count == limits.MAX_COUNTED_PROBLEMS + 1:
            message = "there are more, which were not counted"
            problems.append(Problem(_with_source(source), message, "too_many"))

    def locate(self, path: JsonPath, locator: Locator) -> None:
        """Say where the part of the instance at `path` came from."""
        self._locators[path] = locator

    def pin(self, path: JsonPath, place: str) -> None:
        """Say that all of the part at `path` came from one place."""
        self._locators[path] = lambda _: place

    def give_up_on(self, *path: str | int) -> None:
        """Say that a part could not be read, so that its absence is not reported again."""
        self._unread.add(path)

    def translate(self, problem: Problem) -> Problem | None:
        """Return a problem of the instance at its cell, or None if it is reported already."""
        place = self.place_of(problem.path) or problem.place
        if self._is_unread(problem.path) or place in self._faulty:
            return None
        message = _ENTRY.sub(lambda m: self.place_of((m[1], int(m[2]))) or m[0], problem.message)
        for in_json, in_tables in _WORDING.items():
            message = message.replace(in_json, in_tables)
        return self._problem(place, message, problem.code)

    def place_of(self, path: JsonPath) -> str | None:
        for size in range(len(path), 0, -1):
            if locator := self._locators.get(path[:size]):
                return locator(path[size:])
        return None

    def is_reported(self, path: JsonPath) -> bool:
        """Return whether this part of the instance has an error already, or could not be read."""
        return self._is_unread(path) or self.place_of(path) in self._faulty

    def _is_unread(self, path: JsonPath) -> bool:
        return any(path[:size] in self._unread for size in range(len(path) + 1))


def _with_source(place: str) -> str:
    """Return the place with its parts. One that is plain text names a file or an option."""
    return place if isinstance(place, Place) else Place(place, source=place or None)
