"""A column or a setting: what it holds, what it answers to, and which version brought it."""

from typing import Literal, NamedTuple

# A `small` number has no thousands; a `share` is also small, and may be a percentage.
Kind = Literal["text", "choice", "ids", "number", "whole", "small", "share", "limit"]
WORDS = ("text", "choice", "ids")
NONE = "none"
NONE_WORDS = {NONE, "null", "nolink", "nolimit", "nobudget", "unlimited"}


class Field(NamedTuple):
    """A column of a table, or a row of the settings."""

    name: str
    kind: Kind
    note: str
    required: bool = False
    aliases: str = ""  # other names, run together as `key` leaves them, with spaces between
    choices: tuple[str, ...] = ()
    unit: str = ""  # the member of `units` that it is measured in
    path: tuple[str, ...] = ()  # where a setting goes in the instance
    since: str = "1.0"
    heading: str | None = None  # of a column that the user's own data names, letter for letter
    written: bool = True  # false for a way to say what another column holds in the end


def added(*fields: Field) -> tuple[Field, ...]:
    """These fields, as additions of format 1.1."""
    return tuple(field._replace(since="1.1") for field in fields)


def keys_of(fields: tuple[Field, ...]) -> dict[str, Field]:
    """Each field under every name that it answers to."""
    return {
        name: field
        for field in fields
        for name in [field.name.replace("_", "")] * (field.heading is None) + field.aliases.split()
    }
