"""The frozen base model and the value types that both file formats share."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Id = Annotated[str, Field(strict=True, min_length=1)]


class Frozen(BaseModel):
    """Immutable, with no unknown keys; field docstrings become schema descriptions."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        use_attribute_docstrings=True,
        validate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )


class Link(Frozen):
    """A connection between two entities, by id."""

    origin: Id = Field(alias="from")
    """The id that it starts at."""
    destination: Id = Field(alias="to")
    """The id that it ends at."""


class Pipelines(Frozen):
    """Gas pipelines, each starting at a digester site."""

    liquefaction: tuple[Link, ...] = ()
    """Pipelines to liquefaction sites."""
    grid: tuple[Link, ...] = ()
    """Pipelines to injection points."""
