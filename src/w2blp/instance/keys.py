"""How a key of a file format is declared on its Pydantic field, and read back from there.

The schemas, the tables, the builder, the arrays, sweeps and the reference all follow from it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

from w2blp.common.json_paths import JsonPath, items
from w2blp.instance.network import PlantKind

if TYPE_CHECKING:
    from w2blp.instance.models import Instance
    from w2blp.instance.versions import Version

# Why a key has no effect in this instance, or None if it has.
Precondition = Callable[["Instance"], str | None]
Form = Literal["number", "whole", "flag", "choice", "text", "ids", "list", "map", "object"]

# A measure is a fraction of the words mass, gas, lng, co2, head, year, length, money and budget,
# such as "money/mass". Three more words stand for one of those: intake is mass or gas, by the kind
# of plant, link is what a link costs, by its table, and stock is the mass that a year's flow of one
# unit comes to. A key with no measure is a plain number.
SHARE = "share"  # a plain number that may be typed as a percentage
RATIO = "ratio"  # a plain number near 1, so that 1,250 is never a thousand and more
OWN = "own"  # in a unit of the user's, which is never converted


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """The facts declared about a key, besides its type, its default and its docstring."""

    since: "Version" = "1.0"  # the version that brings it
    measure: str = ""
    only: tuple[PlantKind, ...] = ()  # of a site or size: the plants that it holds for, if not all
    needs: Precondition | None = None  # for a warning where it is stated to no effect
    is_label: bool = False  # it never bears on a plan
    note: str = ""  # its explanation in the tables, where the docstring will not do
    aliases: str = ""  # other headings that tables may use, with spaces between


def key(default: Any = PydanticUndefined, *, alias: str | None = None, **declared: Any) -> Any:
    """A field with a `Declaration`, whose attributes are the keywords. With no default, required.

    A later version's key is never written at its default, so that older files and digests stay.
    """

    def is_unused(value: Any) -> bool:
        if isinstance(value, list | tuple):
            return not value and isinstance(default, tuple)
        return isinstance(value, str | int | float | dict | BaseModel | None) and value == default

    field = Field(default, alias=alias, exclude_if=is_unused if "since" in declared else None)
    field.metadata.append(Declaration(**declared))
    return field


@dataclass(frozen=True, kw_only=True)
class Key(Declaration):
    """All that is known of one key."""

    name: str  # as in files
    attribute: str
    about: str
    form: Form
    required: bool
    default: Any  # None if it is required
    nullable: bool
    choices: tuple[str, ...]
    least: float | None
    most: float | None
    model: type[BaseModel] | None  # of the object, or of each entry of the list or map

    @property
    def is_number(self) -> bool:
        return self.form in ("number", "whole")

    @property
    def is_share(self) -> bool:
        return self.measure == SHARE or self.most == 1

    @property
    def is_limit(self) -> bool:
        """Whether it is an amount whose None means "no limit"."""
        return self.is_number and self.nullable and not self.is_share

    def holds_for(self, kind: PlantKind) -> bool:
        return not self.only or kind in self.only

    def is_set(self, owner: BaseModel) -> bool:
        """Whether `owner` has it at anything but its default."""
        return self.required or getattr(owner, self.attribute) != self.default

    def objects_in(self, value: Any) -> Iterator[tuple[JsonPath, Any]]:
        """Yield the path and the content of each object in this key's value, validated or raw."""
        if self.form == "list":
            yield from (((index,), item) for index, item in enumerate(items(value)))
        elif self.form == "map" and isinstance(value, Mapping):
            yield from (((str(label),), item) for label, item in value.items())
        elif value is not None:
            yield (), value


@cache
def keys_of(model: type[BaseModel]) -> Mapping[str, Key]:
    """A model's keys by attribute, in their order."""
    return {name: _read_back(name, field) for name, field in model.model_fields.items()}


def _read_back(name: str, field: FieldInfo) -> Key:
    kind, nullable, marks = _unwrapped(field.annotation)
    marks += field.metadata
    declared = next((mark for mark in marks if isinstance(mark, Declaration)), Declaration())
    container, parts = get_origin(kind), get_args(kind)
    entry = _unwrapped(parts[container is dict])[0] if container in (tuple, dict) else kind

    def bounds(*signs: str) -> list[float]:
        return [getattr(mark, sign) for mark in marks for sign in signs if hasattr(mark, sign)]

    return Key(
        **vars(declared),
        name=field.alias or name,
        attribute=name,
        about=" ".join((field.description or "").split()),
        form="ids"
        if (container, entry) == (tuple, str)
        else _FORMS.get(container or kind, "object"),
        required=field.is_required(),
        default=None if field.is_required() else field.get_default(call_default_factory=True),
        nullable=nullable,
        choices=parts if container is Literal else (),
        least=max(bounds("ge", "gt"), default=None),
        most=min(bounds("le", "lt"), default=None),
        model=entry if hasattr(entry, "model_fields") else None,
    )


_FORMS: dict[Any, Form] = {
    float: "number",
    int: "whole",
    bool: "flag",
    Literal: "choice",
    str: "text",
    tuple: "list",
    dict: "map",
}


def _unwrapped(annotation: Any) -> tuple[Any, bool, list[Any]]:
    """The type within `Annotated` and `| None`, whether None is allowed, and its constraints."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        kind, nullable, marks = _unwrapped(parts[0])
        for mark in parts[1:]:
            marks += mark.metadata if isinstance(mark, FieldInfo) else [mark]
        return kind, nullable, marks
    if origin in (Union, UnionType) and parts[1:] == (NoneType,):
        kind, _, marks = _unwrapped(parts[0])
        return kind, True, marks
    return annotation, False, []
