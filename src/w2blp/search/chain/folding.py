"""This presolve folds a user's rules into the instance, where its keys can express them.

Such rules force or forbid a plant, limit the number of plants or a plant's intake, or forbid hauls.
The chain's relaxation handles those keys, but no general rows.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.network import FLOWS, HAULED, PLANT_INTAKES, CostName, PlantKind, Product
from w2blp.model.network.additions import Additions
from w2blp.model.network.arrays import Arrays
from w2blp.search.hints import KINDS


class _Folder:
    """Each method tries to fold the rule Σ weight × variable ≤ most, and returns whether it did."""

    def __init__(self, arrays: Arrays, additions: Additions) -> None:
        self._families = additions.families
        self.sites = dict(arrays.sites)
        self._costs = arrays.costs
        self.forbidden: dict[CostName, set[int]] = defaultdict(set)  # positions in the tables

    def fold(self, number: Ints, weight: Floats, most: float) -> bool:
        for (role, name), family in self._families.items():
            if not (family.holds(number[0]) and family.holds(number).all()):
                continue
            place = number - family.first
            if role == "open" and name in KINDS and not np.ptp(weight):
                return self._plants(name, place, weight[0], most)
            if role == "flow" and (weight > 0).all() and most >= 0:
                ends = np.divmod(place, family.shape[1])
                return self._flows(name, *ends, weight, most)  # type: ignore[arg-type]
        return False

    def _plants(self, kind: PlantKind, site: Ints, weight: float, most: float) -> bool:
        sites = self.sites[kind]
        named = np.isin(np.arange(len(sites)), site)
        count = np.floor(most / abs(weight) + 1e-9)
        if weight > 0 and count >= len(site):
            return True
        if weight < 0 and count == -len(site):
            sites = replace(sites, forced=sites.forced | named)
        elif weight > 0 and count == 0:
            sites = replace(sites, allowed=sites.allowed & ~named)
        elif weight > 0 and named[sites.allowed].all():
            sites = replace(sites, max_plants=min(sites.max_plants, count))
        else:
            return False
        # The search assumes that an instance has no such contradiction, so the rule stays unfolded.
        sound = sites.allowed[sites.forced].all() and sites.forced.sum() <= sites.max_plants
        if not (sound and sites.allowed.any() and sites.max_plants > 0):
            return False
        self.sites[kind] = sites
        return True

    def _flows(
        self, product: Product, origin: Ints, end: Ints, weight: Floats, most: float
    ) -> bool:
        table = FLOWS[product].table
        if most == 0 and product in HAULED:
            self.forbidden[table].update(self._costs[table].position((origin, end)).tolist())
            return True
        for kind, sites in self.sites.items():
            if (
                kind in KINDS
                and product == PLANT_INTAKES[kind][0]
                and not (np.ptp(end) or np.ptp(weight))
            ):
                position = self._costs[table].position(
                    (np.arange(self._costs[table].shape[0]), end[0])
                )
                linked = np.flatnonzero(~np.isin(position, [-1, *self.forbidden[table]]))
                capacity = sites.capacity.copy()
                capacity[end[0]] = min(capacity[end[0]], most / weight[0])
                if np.isin(linked, origin).all() and capacity[end[0]] > sites.min_intake[end[0]]:
                    self.sites[kind] = replace(sites, capacity=capacity)
                    return True
        return False


def folded(arrays: Arrays, additions: Additions) -> tuple[Arrays, bool]:
    """Return the instance with rules folded in, and whether that covers all the additions.

    The result is always a relaxation of the extended model's feasible set.
    """
    from scipy.sparse import csr_array

    folder = _Folder(arrays, additions)
    rules = len(additions.row_lower)
    shape = rules + 1, additions.first_added + len(additions.lower)
    forms = csr_array((additions.weight, (additions.form, additions.number)), shape)
    forms.eliminate_zeros()
    same = not (additions.adds_costs or additions.constant or additions.lower.size)
    # A rule on a user's own variables is never folded, and there may be 100,000 of them.
    for rule in np.flatnonzero(np.diff(forms[:rules, additions.first_added :].indptr) == 0):
        terms = slice(*forms.indptr[rule : rule + 2])
        number, weight = forms.indices[terms], forms.data[terms]
        for sign, most in ((1, additions.row_upper[rule]), (-1, -additions.row_lower[rule])):
            # No variable of the model is negative.
            if most < np.inf and not (most >= 0 and (sign * weight < 0).all()):
                same &= bool(number.size) and folder.fold(number, sign * weight, most)
    costs = {
        name: table.where(~np.isin(np.arange(table.count), list(folder.forbidden[name])))
        for name, table in arrays.costs.items()
    }
    return replace(arrays, sites=folder.sites, costs=costs, additions=None), same
