"""The keys of locations, sources, sites, injection points and customers, as in `models`."""

import math
from typing import Annotated, Any, Literal

from pydantic import (
    Discriminator,
    Field,
    Tag,
)

from w2blp.instance import preconditions
from w2blp.instance.base import (
    Finite,
    Frozen,
    Id,
    Keyed,
    Many,
    NonNegative,
    Number,
)
from w2blp.instance.dimensions import Listed
from w2blp.instance.field_errors import GEOGRAPHIC, PLANAR
from w2blp.instance.keys import SHARE, key


class PlanarLocation(Frozen):
    """A point in the plane. Distances are Euclidean, in the coordinates' unit."""

    x: Number
    y: Number


class GeographicLocation(Frozen):
    """A point in WGS 84 degrees. Distances are great-circle kilometres."""

    latitude: Annotated[Finite, Field(ge=-90, le=90)]
    longitude: Annotated[Finite, Field(ge=-180, le=180)]


def _location_kind(value: Any) -> str | None:
    if isinstance(value, dict):
        return PLANAR if {"x", "y", "X", "Y"} & value.keys() else GEOGRAPHIC
    if isinstance(value, PlanarLocation):
        return PLANAR
    return GEOGRAPHIC if isinstance(value, GeographicLocation) else None


Location = Annotated[
    Annotated[PlanarLocation, Tag(PLANAR)] | Annotated[GeographicLocation, Tag(GEOGRAPHIC)],
    Discriminator(
        _location_kind, custom_error_type="location", custom_error_message="Input is no location"
    ),
]


class Entity(Listed):
    """A place in the network."""

    location: Location | None = None
    """Where it is. All locations of an instance are of one kind."""


class Source(Entity):
    """A farm or another producer of waste."""

    waste: NonNegative | None = key(None, measure="mass/year", note="The waste that it produces.")
    """The waste that it produces, where no feedstocks are listed."""
    supply: Keyed[Id, NonNegative] | None = key(None, since="1.1", measure="mass/year")
    """What it produces of each feedstock, where they are listed."""
    fertilizer_share: NonNegative | None = key(
        None,
        measure=SHARE,
        needs=preconditions.fertilizer_by("shares"),
        note="Its share of all fertilizer, such as 5%. Empty in every row: in proportion to waste.",
        aliases="fertiliser_share",
    )
    """Its share of all fertilizer. Left out on every source: in proportion to waste."""
    fertilizer_limit: NonNegative | None = key(
        None,
        since="1.1",
        measure="mass/year",
        needs=preconditions.fertilizer_by("land"),
        aliases="fertiliser_limit",
    )
    """The most fertilizer that its land takes, where the policy spreads it on land."""

    @property
    def total_supply(self) -> float:
        """Its waste, or the sum of its feedstocks, before any scenario's or period's factors."""
        return math.fsum(self.supply.values()) if self.supply else self.waste or 0.0


class Site(Entity):
    """A place where a plant stands or may be built."""

    setup_cost: NonNegative = key(measure="budget", aliases="setup_costs")
    """What opening the plant takes from the budget."""
    capacity: NonNegative | None = key(None, measure="intake/year")
    """The most that the plant takes in: waste, DOW or gas, by its kind."""
    min_intake: NonNegative = key(0.0, measure="intake/year", aliases="minimum_intake")
    """The least that the plant takes in when it is open."""
    status: Literal["candidate", "existing", "required", "excluded"] = key("candidate")
    """`existing` is open and not charged, `required` open and charged, `excluded` never open."""
    fixed_cost: NonNegative = key(
        0.0,
        since="1.1",
        measure="money/year",
        note="What the plant costs a year while it is open. Empty: 0.",
        aliases="fixed_costs",
    )
    """A year, while the plant is open; an existing one pays it too."""
    unit_cost: NonNegative = key(
        0.0,
        since="1.1",
        measure="money/intake",
        note="What each unit taken in costs to process. Empty: 0.",
    )
    """Per unit taken in."""
    gas_capacity: NonNegative | None = key(
        None, since="1.1", measure="gas/year", only=("digester",)
    )
    """The most gas that a digester here makes."""
    sizes: Many[Id] = key(
        (),
        since="1.1",
        note="The sizes on offer, such as: small, large. The plant opens in one of them.",
        aliases="size",
    )
    """The sizes on offer. The plant opens in exactly one."""


class InjectionPoint(Entity):
    """A place where gas can enter the grid."""

    price: Number = key(0.0, since="1.1", measure="money/gas", aliases="gas_price")
    """What a unit of gas injected here earns."""
    capacity: NonNegative | None = key(None, since="1.1", measure="gas/year")
    """The most gas that it takes."""


class Customer(Entity):
    """A buyer of LNG."""

    demand: NonNegative = key(measure="lng/year")
    """The most LNG that it takes."""
    lng_share: NonNegative | None = key(
        None,
        measure=SHARE,
        needs=preconditions.policy_of("lng", "shares"),
        note="Its share of all LNG; the shares add up to 100%. Empty in every row: in proportion "
        "to demand.",
    )
    """Its share of all LNG. Left out on every customer: in proportion to demand."""
