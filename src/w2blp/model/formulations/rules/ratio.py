"""`RatioLimit`: a figure of the policy that limits each digester's load per unit of its output."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.network import Conversion
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.formulations.rules.intakes import output_of
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan

_IDLE = 1e-7  # a digester with less than this share of the largest output has no ratio


def per_output(load: Floats, output: Floats) -> Floats:
    """Divide the digesters' loads by their outputs. One that is idle gets NaN."""
    runs = output > _IDLE * output.max(initial=0.0)
    return load / np.where(runs, output, np.nan)


class RatioLimit(Limit, ABC):
    """Over the year, each digester's load is at most the figure times what it makes."""

    per: ClassVar[Conversion]

    @abstractmethod
    def load_terms(self, network: Network) -> list[Terms]:
        """Return the digesters' loads as columns of a model."""

    @abstractmethod
    def load(self, arrays: Arrays, plan: Plan) -> Floats:
        """Return a plan's loads, as cases × digester sites."""

    def used(self, arrays: Arrays, plan: Plan) -> Floats:
        """Return the highest ratio in each case's year, or -inf where no digester runs."""
        load = arrays.over_the_year(self.load(arrays, plan))
        made = arrays.over_the_year(output_of(self.per, arrays, plan))
        return np.fmax.reduce(per_output(load, made), axis=1, initial=-np.inf, keepdims=True)

    def terms(self, network: Network) -> list[Terms]:
        """Return the terms of each digester's load less what the figure allows it."""
        most = self.stated(network.arrays)[:, 0]
        allowed = (part.by("cases", -most) for part in network.made(self.per))
        return [*self.load_terms(network), *allowed]

    def add_rows(self, network: Network) -> None:
        if self.is_set(network.arrays):
            by = "years", "digester_sites"
            network.add_rows(self.row_name, by, *self.terms(network), upper=0)
