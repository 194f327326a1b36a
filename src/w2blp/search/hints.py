"""What either relaxation tells a heuristic that works on plants and pipelines."""

from typing import NamedTuple

from w2blp.common.arrays import Bools, Floats
from w2blp.instance.network import plants_in

KINDS = tuple(plants_in("1.0"))  # the paper's


class Pipes(NamedTuple):
    """The pipelines that gas may use."""

    grid: Bools  # per digester
    feeds: Bools  # digesters × liquefaction sites


class Hints(NamedTuple):
    """The sites of those kinds are in one row."""

    shares: Floats  # how far each is open
    net_reduced_cost: Floats  # what it would add to the bound
    pipes: Pipes  # those that a digester would more likely have than not
