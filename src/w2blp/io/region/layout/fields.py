"""A column or a setting, and how one follows from the declaration of an instance's key."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from w2blp.instance.key_index import keys_in
from w2blp.instance.keys import RATIO, SHARE, Key
from w2blp.instance.versions import FIRST_VERSION, Version

# A `small` number has no thousands; a `share` is also small, and may be a percentage.
Kind = Literal["text", "choice", "ids", "number", "whole", "small", "share", "limit"]
WORDS = ("text", "choice", "ids")
NONE = "none"
YES, NO = "yes", "no"
NONE_WORDS = {NONE, "null", "nolink", "nolimit", "nobudget", "unlimited"}


class Field(NamedTuple):
    """A column of a table, or a row of the settings."""

    name: str
    kind: Kind
    note: str = ""
    required: bool = False
    aliases: str = ""  # other names, with spaces between
    choices: tuple[str, ...] = ()
    measure: str = ""  # as a key declares it; empty for what has no unit
    path: tuple[str, ...] = ()  # where a setting goes in the instance
    since: Version = FIRST_VERSION
    heading: str | None = None  # of a column that the user's own data names, letter for letter
    written: bool = True  # false for a way to say what another column holds in the end
    rare: bool = False  # from 1.1 on, it is written only where some row fills it
    adds_to: str = ""  # the column that it is a further part of, and that messages name
    substance: str = ""  # the nutrient that it counts, which a unit may name, as in kg N


def yes_or_no(name: str, note: str) -> Field:
    return Field(name, "choice", note, choices=(YES, NO))


def field_of(key: Key, intake: str = "mass") -> Field:
    """The column or setting for a key. `intake` is what its plant takes in."""
    has_unit = key.measure not in (SHARE, RATIO)
    measure = key.measure.replace("intake", intake).replace("money/stock", "money/stock/year")
    return Field(
        key.name,
        _kind(key),
        note_of(key),
        key.required,
        key.aliases,
        (YES, NO) if key.form == "flag" else key.choices,
        measure if has_unit else "",
        since=key.since,
    )


def fits_a_cell(key: Key) -> bool:
    return key.is_number or key.form in (*WORDS, "flag")


def fields_in(part: str) -> tuple[Field, ...]:
    """A field for each key of one object or list of an instance that fits in a cell."""
    return tuple(field_of(key) for key in keys_in(part) if fits_a_cell(key))


def _kind(key: Key) -> Kind:
    if key.form in ("text", "choice", "ids", "whole"):
        return key.form
    if key.form == "flag":
        return "choice"
    if key.is_share:
        return "share"
    return "small" if key.measure == RATIO else "limit" if key.is_limit else "number"


def note_of(key: Key) -> str:
    """A key's explanation in the tables: its docstring, and what it means to leave it empty."""
    if key.note:
        return key.note
    if key.model:
        about = key.about or str(key.model.__doc__)
        return about + " The table may be empty." * (not key.required)
    about = key.about.replace("`", "").replace("Left out", "Empty")
    if key.required or "Empty" in about:
        return about
    if key.default is None:
        return about + " Empty: no limit." * key.is_limit
    if key.form == "flag":
        return f"{about} Empty: {YES if key.default else NO}."
    if key.is_number or key.choices:
        is_filled_throughout = key.name in ("setup_cost", "fixed_cost", "unit_cost") or (
            key.name == "price" and key.measure == "money/gas"
        )
        empty = "Empty in every row" if is_filled_throughout else "Empty"
        return f"{about} {empty}: {str(key.default).removesuffix('.0')}."
    return about


def in_version(fields: Iterable[Field], version: Version) -> list[Field]:
    """Return the fields that a format version has."""
    return [field for field in fields if field.since <= version]


def by_heading(fields: Iterable[Field]) -> dict[str, Field]:
    """Map each field's name and aliases, in the form that `text.key` gives, to the field."""
    return {
        name.replace("_", ""): field
        for field in fields
        for name in [field.name] * (field.heading is None) + field.aliases.split()
    }
