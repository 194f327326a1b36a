"""Works out the changes to an instance that make a given plan valid, as values and in words."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np

from w2blp.analysis.diagnosis.case_names import case_name, year_name
from w2blp.analysis.diagnosis.levers import LEVERS, StatedLimits
from w2blp.analysis.diagnosis.links import with_links
from w2blp.analysis.diagnosis.own_rules import Group
from w2blp.common.arrays import Floats
from w2blp.common.wording import figure, listed, rounded
from w2blp.instance.addition_names import Case, cases_of, group_of
from w2blp.instance.link_table import Links
from w2blp.instance.models import Instance
from w2blp.instance.network import COST_ENDS, FLOWS, PLANT_LISTS, PRODUCT_LINKS
from w2blp.model.formulations.rules.blend import blend_means
from w2blp.model.formulations.rules.limit import Limit, standing
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.model.network.pricing import spending
from w2blp.solution.checker.additions import broken_additions, rule_sums
from w2blp.solution.checker.variables import PlanValues

_ROUNDING = 1e-9
_OWN_LIMITS = {
    "min": "the min of rule {!r}",
    "max": "the max of rule {!r}",
    "lower": "the lower limit of variable {!r}",
    "upper": "the upper limit of variable {!r}",
}
Path = tuple[str, ...]


def _singular(name: str) -> str:
    """The word for one member of an instance's list, such as "digester site"."""
    return name.replace("_", " ").removesuffix("s")


def _from_to(old: float, new: float) -> str:
    """The words "from 5 to 6.4", with every digit so that the new figure can be typed in."""
    return f"from {figure(old, digits=12)} to {figure(new, digits=12)}"


class Changes:
    """`values` are arguments for `Instance.replace`, and `words` say the same to a person.

    `arrays` are the instance's own, while `linked` also have the links that it lacks.
    """

    def __init__(
        self,
        instance: Instance,
        arrays: Arrays,
        linked: Arrays,
        plan: Plan,
        levers: tuple[str, ...],
        stated: StatedLimits,
    ) -> None:
        self._instance = instance
        self._arrays = arrays
        self._linked = linked
        self._plan = plan
        self._stated = stated
        self.values: dict[str, Any] = {}
        self.words: list[str] = []
        self.new_links = 0
        others = {
            "budget": self._budgets,
            "links": self._links,
            "status": self._statuses,
            "max_plants": self._plant_counts,
            "blend": self._blend,
            "tank": self._tank,
            "storage": self._stores,
            "spreading": self._spreading,
        }
        for name in levers:
            if name in others:
                others[name]()
            elif (limits := LEVERS[name].members(arrays))[0].nutrient is None:
                self._limits(limits)
            else:
                self._nutrients(limits)

    def _move(self, path: Path, what: str, old: float | None, needed: Floats, *, up: bool) -> None:
        """Raise or lower the value at `path` as far as the plan needs, if `old` will not do.

        `needed` has a row for each case, and NaN wherever nothing is needed.
        """
        strictest, slackest = (np.fmax, -np.inf) if up else (np.fmin, np.inf)
        needed = strictest.reduce(needed.reshape(len(needed), -1), axis=1, initial=slackest)
        case = int(needed.argmax() if up else needed.argmin())
        if old is None or (needed[case] - old) * (1 if up else -1) <= _ROUNDING * abs(old):
            return
        new = rounded(needed[case], rounding="up" if up else "down")
        words = f"{'raise' if up else 'lower'} {what} {_from_to(old, new)}"
        is_easier = np.isfinite(needed) & ~np.isclose(needed, needed[case], rtol=1e-6, atol=0)
        if is_easier.any():
            year = self._arrays.year_of(np.arange(len(needed)))
            by_season = is_easier[year == year[case]].any()
            name, at = (case_name, case) if by_season else (year_name, year[case])
            words += f" to serve {name(self._instance, at)}"
        self.words.append(words)
        self._set(path, int(new) if isinstance(old, int) else new)

    def _set(self, path: Path, value: Any) -> None:
        values = self.values
        for key in path[:-1]:
            values = values.setdefault(key, {})
        values[path[-1]] = value

    def move_own_limits(self, changed: Instance, plan: PlanValues, soft: Collection[Group]) -> None:
        """Move the limits that the plan breaks in these groups of the user's rules and variables.

        `changed` is the instance with the other changes made, and `plan` was read against it.
        """
        broken = broken_additions(changed, plan)
        sums: dict[str, dict[Case, float]] = defaultdict(dict)
        for rule, case, total in rule_sums(changed, plan):
            sums[rule.id][case] = total
        for part, sides in (("rules", ("min", "max")), ("variables", ("lower", "upper"))):
            for entry in getattr(changed, part):
                if entry.id not in broken or Group(part, group_of(entry.id)) not in soft:
                    continue
                if part == "rules":
                    needed = [sums[entry.id].get(case, np.nan) for case in cases_of(changed, entry)]
                else:
                    needed = [plan.added.get(entry.id, 0.0)]
                for side, up in zip(sides, (False, True), strict=True):
                    path, what = (part, entry.id, side), _OWN_LIMITS[side].format(entry.id)
                    self._move(path, what, getattr(entry, side), np.array(needed), up=up)

    def _limits(self, limits: list[Limit]) -> None:
        """Move limits that share one key. A size may state it for several kinds of plant."""
        sized, chosen = [], []
        for limit in limits:
            needed = limit.used(self._linked, self._plan)
            if limit.scaled_by is not None:
                factor = self._stated.factors[limit.scaled_by][:, None]
                needed /= np.where(factor > 0, factor, np.inf)
            if limit.plant is not None:
                needed[~standing(self._arrays, self._plan, limit.plant)] = np.nan
                sized.append(needed)
                chosen.append(self._plan.size_of(limit.plant))
            if limit.places is None:
                self._of_policy(limit, needed)
            else:
                self._of_members(limit, limit.places, needed.T)
        if sized:
            plants, size = np.hstack(sized), np.concatenate(chosen)
            by_size = (plants[:, size == at] for at in range(len(self._instance.sizes)))
            self._of_members(limits[0], "sizes", by_size)

    def _of_members(self, limit: Limit, name: str, needs: Iterable[Floats]) -> None:
        """Move a limit for each member of the instance's list called `name`."""
        for each, needed in zip(getattr(self._instance, name), needs, strict=True):
            # Another lever may have moved it already: stations and plants can share a size.
            moved = self.values.get(name, {}).get(each.id, {})
            path = name, each.id, limit.key
            old = moved.get(limit.key, getattr(each, limit.key, None))
            what = f"the {limit.key} of {_singular(name)} {each.id!r}"
            self._move(path, what, old, needed, up=not limit.at_least)

    def _of_policy(self, limit: Limit, needed: Floats) -> None:
        """Move a policy value where it is stated: in a period, or else in the policy."""
        instance, key = self._instance, limit.key
        owners = self._stated.owners[key][self._arrays.period_of(np.arange(len(needed)))]
        for owner in np.unique(owners):
            path: Path = (key,)
            what, old = key, getattr(instance.policy, key)
            if owner >= 0:
                period = instance.periods[owner]
                path, old = ("periods", period.id, key), getattr(period, key)
                what += f" of period {period.id!r}"
            own = np.where(owners[:, None] == owner, needed, np.nan)
            self._move(path, what, old, own, up=not limit.at_least)

    def _nutrients(self, limits: list[Limit]) -> None:
        """Move the declared analysis or the sources' limits, which have a figure by nutrient."""
        instance = self._instance
        for limit, nutrient in zip(limits, instance.policy.nutrients, strict=True):
            needed = limit.used(self._linked, self._plan)
            if limit.places is None:
                what = f"the declared analysis of {nutrient!r}"
                self._of_entry((limit.key,), instance.policy.nutrients, nutrient, what, needed)
                continue
            for source, own in zip(instance.sources, needed.T, strict=True):
                path = limit.places, source.id, limit.key
                what = f"the limit on {nutrient!r} of source {source.id!r}"
                self._of_entry(path, source.nutrient_limits, nutrient, what, own)
        if declared := self.values.get("nutrients"):
            # The land, whose limits move next, bears the new analysis.
            figures = np.array([declared[nutrient] for nutrient in instance.policy.nutrients])
            self._linked = replace(
                self._linked, nutrients=self._linked.nutrients._replace(declared=figures)
            )

    def _of_entry(
        self, path: Path, stated: Mapping[str, float], entry: str, what: str, needed: Floats
    ) -> None:
        """Raise one entry of the map at `path`. `Instance.replace` needs the others with it."""
        said = len(self.words)
        self._move((*path, entry), what, stated.get(entry), needed, up=True)
        if len(self.words) > said:
            self._set(path, {**stated, **reduce(getitem, path, self.values)})

    def _tank(self) -> None:
        if self._plan.stocks["fertilizer"].put.any():
            self.words.append("give the digesters tanks with policy.fertilizer_storage")
            self._set(("fertilizer_storage",), {})

    def _stores(self) -> None:
        stocks = (self._plan.stocks.get(product) for product in ("waste", "direct"))
        kept = {at for stock in stocks if stock for at in stock.feedstock[stock.put > 0]}
        for at, feedstock in enumerate(self._instance.feedstocks):
            if at in kept and feedstock.storage is None:
                self.words.append(f"give feedstock {feedstock.id!r} a storage, here with no loss")
                self._set(("feedstocks", feedstock.id, "storage"), {})

    def _spreading(self) -> None:
        used = self._arrays.season_of(self._plan.flows["fertilizer"].case)
        for at, season in enumerate(self._instance.seasons):
            if at in used and not season.spreading:
                self.words.append(f"allow spreading in season {season.id!r}")
                self._set(("seasons", season.id, "spreading"), True)

    def _statuses(self) -> None:
        for kind, name in PLANT_LISTS.items():
            sites = self._arrays.sites[kind]
            for at in np.flatnonzero(np.where(self._plan.open[kind], ~sites.allowed, sites.forced)):
                site = getattr(self._instance, name)[at]
                self.words.append(
                    f"make {_singular(name)} {site.id!r} a candidate, not {site.status}"
                )
                self._set((name, site.id, "status"), "candidate")

    def _plant_counts(self) -> None:
        stated = self._instance.policy.max_plants
        for kind, most in stated.items():
            count = np.array([self._plan.open[kind].sum()], dtype=float)
            self._move(("max_plants", kind), f"max_plants.{kind}", most, count, up=True)
        if moved := self.values.get("max_plants"):
            self.values["max_plants"] = {**stated, **moved}

    def _blend(self) -> None:
        blend = self._instance.policy.blend
        for name, means in zip(blend, blend_means(self._arrays, self._plan), strict=True):
            for side in ("min", "max"):
                what, old = f"the {side} of {name!r} in the blend", getattr(blend[name], side)
                self._move(("blend", name, side), what, old, means, up=side == "max")
        if moved := self.values.get("blend"):
            self.values["blend"] = {k: v.model_dump() | moved.get(k, {}) for k, v in blend.items()}

    def _budgets(self) -> None:
        """Raise the budgets, with new money in the period that first needs it."""
        spent = spending(self._linked, self._plan)
        given = 0.0
        for at, period in enumerate(self._instance.periods):
            if period.budget is None:
                break
            if spent[at] > (given + period.budget) * (1 + _ROUNDING):
                path, what = ("periods", period.id, "budget"), f"the budget of period {period.id!r}"
                self._move(path, what, period.budget, spent[[at]] - given, up=True)
            given += self.values.get("periods", {}).get(period.id, {}).get("budget", period.budget)
        self._move(("budget",), "the budget", self._instance.budget, spent[-1:], up=True)

    def _links(self) -> None:
        for product, name in PRODUCT_LINKS.items():
            pipeline = FLOWS[product].pipeline
            used = self._plan.pipelines[pipeline] if pipeline else self._plan.flows[product].links
            origin, destination = np.unique(used, axis=1)
            new = ~self._arrays.costs[name].has((origin, destination))
            if not new.any():
                continue
            links = Links(origin[new], destination[new])
            old = getattr(self._instance.costs, name)
            table = with_links(self._instance, name, links)
            self._set(("costs", name), table)
            self.new_links += int(new.sum())
            starts, ends = (getattr(self._instance, entities) for entities in COST_ENDS[name])
            pairs = (f"{starts[i].id!r} to {ends[j].id!r}" for i, j in zip(*links, strict=True))
            how = []
            if table.max_distance is not None and table.max_distance != old.max_distance:
                raised = _from_to(old.max_distance, table.max_distance)
                how.append(f"raising its max_distance {raised}")
            if (table.matrix, table.distances) != (old.matrix, old.distances):
                how.append("filling in the empty cells, here with the table's worst value")
            self.words.append(f"link {listed(pairs)} in costs.{name}, by {listed(how)}")
