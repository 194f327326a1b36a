"""Where fertilizer goes: to each source by its share, or on to land within limits."""

from w2blp.instance.network import FERTILIZER
from w2blp.model.formulations.flow_limits import most_fertilizer
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.limit import Limit

LAND = Limit(
    "fertilizer_limit",
    "sources",
    "land for fertilizer",
    ("fertilizer",),
    applies=lambda arrays: arrays.fertilizer == "land",
    yearly=True,
)


def fertilizer_shares(network: Network) -> None:
    arrays = network.arrays
    by = ("cases", "sources")
    received = network.flows("fertilizer")
    if arrays.fertilizer == "shares":
        made = network.total("fertilizer_made", network.made(FERTILIZER), most_fertilizer(arrays))
        owed = network.for_each("sources", made).by("sources", arrays.fertilizer_share)
        network.add_rows("fertilizer_share", by, received, -owed, lower=0, upper=0)
