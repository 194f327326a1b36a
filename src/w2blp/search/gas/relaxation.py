"""The general relaxation, with the cuts and the heuristic that a gas network needs."""

from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.gas.connectivity import Connectivity
from w2blp.search.gas.planner import NetworkPlanner
from w2blp.search.general.cutting import Separator
from w2blp.search.general.model import searched_model
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.last_resort import LastResort
from w2blp.search.scheduler import Heuristic


def relaxation_for(
    search: Search,
    arrays: Arrays,
    start: Plan | None,
    last_resort: LastResort | None,
) -> GeneralRelaxation:
    """Return the general relaxation, adapted to gas networks if the instance has gathering."""
    model = searched_model(arrays)
    if not model.plain.built["gathering"].size:
        return GeneralRelaxation(search, model, start, last_resort)
    cuts = Separator("connectivity cuts", Connectivity(search, model.tight).find)
    relaxation = GeneralRelaxation(search, model, start, last_resort, separators=[cuts])
    planner = NetworkPlanner(search, arrays, model)
    values = relaxation.relaxed_values
    # A dive knows only the cuts found so far, so its pipelines seldom join up.
    relaxation.heuristics = [
        Heuristic("plants and tree", lambda node: planner.improve(values(node)), share=5),
        *(each for each in relaxation.heuristics if arrays.additions or each.name == "last resort"),
    ]
    return relaxation
