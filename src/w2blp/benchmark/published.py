"""Imports the data sets that the paper's authors published, as instances."""

import os

from w2blp.benchmark import budgets, paper_recipe
from w2blp.common.errors import InputError
from w2blp.instance.io import parse_instance
from w2blp.instance.models import Instance
from w2blp.io.published import REPOSITORY, YAHARA, read_data_set

# B̂ as the paper prints it, by q. The paper's own procedure gives less on these files.
YAHARA_FREE_SPEND = {0.5: 472.33, 0.7: 472.45, 0.9: 472.32}
_YAHARA_HAULAGE = 0.3, 0.15, 0.15
# The recorded digests cover this text.
_PROVENANCE = (
    f"Converted from {REPOSITORY} (Blanco, Hinojosa and Zavala). "
    "The data carries no licence: do not pass this file on."
)


def import_published(
    folder: str | os.PathLike[str],
    name: str,
    *,
    min_injected: float,
    budget: float | None = None,
    budget_fraction: float | None = None,
) -> Instance:
    """Return one of the paper's data sets as an instance. The default budget is 0.2 × B̂."""
    budgets.check_arguments(budget, budget_fraction)
    data = read_data_set(folder, name)
    demand = data.demand * paper_recipe.LNG_PER_WASTE
    region = paper_recipe.Region(data.plant_sites, data.waste, demand, data.points, data.distances)
    if data.name == YAHARA:
        draft = paper_recipe.draft(region, min_injected, _YAHARA_HAULAGE) | {
            "units": {"distance": "km"}
        }
    else:
        draft = paper_recipe.draft(region, min_injected)
    label = f"{data.name}-q{paper_recipe.percent(min_injected)}"
    instance = parse_instance(draft | {"name": label, "provenance": _PROVENANCE})
    if budget is None:
        fraction = budgets.PAPER_FRACTION if budget_fraction is None else budget_fraction
        if data.name == YAHARA:
            budget = budgets.fraction_of(_yahara_free_spend(min_injected), fraction)
        else:
            budget = budgets.paper_budget(instance, fraction)
    # Named by the budget itself, so that the digest is the same however that was given.
    if data.name == YAHARA and min_injected in YAHARA_FREE_SPEND:
        for fraction in (0.1, 0.2):
            if budget == budgets.fraction_of(YAHARA_FREE_SPEND[min_injected], fraction):
                instance = instance.replace(name=f"{label}-k{paper_recipe.percent(fraction)}")
    return instance.replace(budget=budgets.stated(budget))


def _yahara_free_spend(min_injected: float) -> float:
    if min_injected not in YAHARA_FREE_SPEND:
        raise InputError(
            "the paper gives Yahara's B̂ only for a share injected of 0.5, 0.7 or 0.9, "
            f"not {min_injected:g}; state the budget itself, such as --budget 94.5 "
            "(0.2 × B̂ lies between 94.46 and 94.49 for those three)"
        )
    return YAHARA_FREE_SPEND[min_injected]
