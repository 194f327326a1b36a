"""The cap on net emissions. Their price is part of what each flow costs."""

from w2blp.instance.network import HAULED
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network.pricing import unit_emissions

MAX_EMISSIONS = Limit("max_emissions", None, "emissions cap", HAULED, weight=unit_emissions)
