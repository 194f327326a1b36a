"""The frozen base model and the value types that both file formats share."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WrapValidator

from w2blp.common import limits
from w2blp.instance.field_errors import in_batches
from w2blp.instance.keys import key

Item = TypeVar("Item")
Key = TypeVar("Key")


class FrozenDict(dict[Key, Item]):
    """A dict that cannot change, so that what holds it can be hashed and keeps its digest."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this is read-only; make a changed copy with replace or model_copy")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


def _frozen(entries: dict[Key, Item]) -> FrozenDict[Key, Item]:
    return FrozenDict(entries)


def _whole(value: Any) -> Any:
    """Turn 3.0 into 3, since neither JSON nor a spreadsheet tells them apart."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Number = Annotated[Finite, Field(ge=-limits.MAX_MAGNITUDE, le=limits.MAX_MAGNITUDE)]
NonNegative = Annotated[Finite, Field(ge=0, le=limits.MAX_MAGNITUDE)]
Yield = Annotated[Finite, Field(gt=0, lt=1)]
Portion = Annotated[Finite, Field(gt=0, le=1)]
Share = Annotated[Finite, Field(ge=0, le=1)]
Loss = Annotated[Finite, Field(ge=0, lt=1)]
Flag = Annotated[bool, Field(strict=True)]
Id = Annotated[str, Field(strict=True, min_length=1, max_length=limits.MAX_ID_LENGTH)]
Text = Annotated[str, Field(strict=True, max_length=limits.MAX_TEXT_LENGTH)]
Many = Annotated[tuple[Item, ...], WrapValidator(in_batches)]
Keyed = Annotated[dict[Key, Item], AfterValidator(_frozen)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**9), BeforeValidator(_whole)]
Years = Annotated[int, Field(strict=True, ge=1, le=limits.MAX_YEARS), BeforeValidator(_whole)]


class Frozen(BaseModel):
    """Immutable, with no unknown keys; field docstrings become schema descriptions."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        use_attribute_docstrings=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    def _field_values(self) -> dict[str, Any]:
        """The fields by name, with nested models left as they are."""
        return {name: getattr(self, name) for name in type(self).model_fields}

    def __iter__(self) -> Any:
        """Yield each field and its value, leaving out unused fields of later versions."""
        for name, field in type(self).model_fields.items():
            if not (field.exclude_if and field.exclude_if(getattr(self, name))):
                yield name, getattr(self, name)

    def __repr_args__(self) -> Any:
        return list(self)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy. Unlike Pydantic's own, it validates `update`."""
        if not update:
            return super().model_copy(deep=deep)
        return self.model_validate({**self._field_values(), **update})

    if not TYPE_CHECKING:
        # Pydantic's other ways round validation.

        @classmethod
        def model_construct(cls, _fields_set: Any = None, **values: Any) -> Self:
            return cls.model_validate(values)

        def copy(self, *, update: Any = None, deep: bool = False) -> Self:
            return self.model_copy(update=update, deep=deep)


class Link(Frozen):
    """A connection between two entities, by id."""

    origin: Id = Field(alias="from")
    """The id that it starts at."""
    destination: Id = Field(alias="to")
    """The id that it ends at."""


def as_data(value: Any) -> Any:
    """Turn pipelines or a link into plain data, so that instances and solutions share them."""
    if isinstance(value, Link):
        return {"from": value.origin, "to": value.destination}
    return dict(value) if isinstance(value, Pipelines) else value


class Pipelines(Frozen):
    """Gas pipelines, each starting at a digester site."""

    liquefaction: Many[Annotated[Link, BeforeValidator(as_data)]] = ()
    """Pipelines to liquefaction sites."""
    grid: Many[Annotated[Link, BeforeValidator(as_data)]] = ()
    """Pipelines to injection points."""
    gathering: Many[Annotated[Link, BeforeValidator(as_data)]] = key((), since="1.2")
    """Pipelines to other digester sites."""
    power: Many[Annotated[Link, BeforeValidator(as_data)]] = key((), since="1.2")
    """Pipelines to power sites."""
