"""Hints pass either relaxation's solution to heuristics that work on plants and pipelines."""

from typing import NamedTuple

from w2blp.common.arrays import Bools, Floats
from w2blp.instance.network import plants_in

KINDS = tuple(plants_in("1.0"))  # the kinds of plant in the paper


class Pipes(NamedTuple):
    """The pipelines that gas may use."""

    grid: Bools  # per digester
    feeds: Bools  # digesters × liquefaction sites


class Hints(NamedTuple):
    """The arrays list the sites of all `KINDS`, one kind after another."""

    shares: Floats  # each site's value in the relaxation
    net_reduced_cost: Floats  # each site's reduced cost, with the gains of its flows
    pipes: Pipes  # the pipelines built at least half as far as their digester is open
