"""Restricts a search to the surroundings of a site, by holding the rest of a plan as it is."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from w2blp.analysis.studies.decisions.sites import SiteKey, plant_sites, plants_of
from w2blp.common.arrays import Floats
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, LISTS, PIPELINE_GAS, PLANT_KINDS, PLANT_LISTS
from w2blp.model.network.arrays import Arrays
from w2blp.solution.models import Solution

# How many of each kind count as near a site.
_NEAR_PLANTS = 2
_NEAR_VACANT_SITES = 4

RuleData = dict[str, Any]  # the keys of a rule, other than its id


class _Pipeline(NamedTuple):
    kind: str
    origin: str
    destination: str
    period: str | None

    @property
    def start(self) -> SiteKey:
        return "digester", self.origin

    @property
    def end(self) -> SiteKey:
        return PLANT_KINDS[FLOWS[PIPELINE_GAS[self.kind]].destination], self.destination  # type: ignore[index]

    def term(self, **keys: Any) -> dict[str, Any]:
        ends = {"from": [self.origin], "to": [self.destination]}
        return {"variable": "pipeline", "kind": self.kind, **ends, **keys}


def _pipelines(pipelines: Any) -> list[_Pipeline]:
    return [
        _Pipeline(kind, link.origin, link.destination, getattr(link, "period", None))
        for kind in PIPELINE_GAS
        for link in getattr(pipelines, kind)
    ]


def with_rules(instance: Instance, rules: Iterable[RuleData], **changes: Any) -> Instance:
    """Return the instance with these rules after its own, and with any other `changes`."""
    first = len(instance.rules)
    added = [{"id": f"(study)[{number}]", **rule} for number, rule in enumerate(rules, first)]
    if added:
        changes["rules"] = [*instance.rules, *added]
    return instance.replace(**changes)


def excluding(instance: Instance, sites: Iterable[SiteKey]) -> Instance:
    """Return the instance in which no plant may stand at these sites."""
    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    for kind, site in sites:
        changes[PLANT_LISTS[kind]][site] = {"status": "excluded"}
    return instance.replace(**changes)


def open_terms(sites: Iterable[SiteKey], **keys: Any) -> list[dict[str, Any]]:
    """The terms that count the plants at these sites."""
    ids = defaultdict(list)
    for kind, site in sorted(sites):
        ids[kind].append(site)
    return [{"variable": "open", "kind": kind, "site": ids[kind], **keys} for kind in ids]


def differences(first: Solution, second: Solution) -> set[SiteKey]:
    """The sites at which two plans differ, in the plant or in a pipeline that starts there."""

    def built(plan: Solution) -> set[tuple[Any, ...]]:
        plants = {
            ((kind, site), getattr(plan.sizes, kind).get(site), getattr(plan.built, kind).get(site))
            for kind, site in plants_of(plan)
        }
        return plants | {(line.start, line) for line in _pipelines(plan.pipelines)}

    return {site for site, *_ in built(first) ^ built(second)}


def _distances(instance: Instance, arrays: Arrays, site: SiteKey) -> dict[SiteKey, float]:
    """Measure how far each site is from this one along the links, which need no locations.

    The cost tables have different units, so each is scaled to run from 1 to about 10.
    """
    from scipy.sparse import block_array, csr_array
    from scipy.sparse.csgraph import dijkstra

    names = list(LISTS)
    counts = [len(getattr(instance, name)) for name in names]
    blocks = [[csr_array((rows, columns)) for columns in counts] for rows in counts]
    for flow in FLOWS.values():
        if (costs := arrays.costs[flow.table]).count:
            lengths = costs.matrix(_lengths(costs.values))
            blocks[names.index(flow.origin)][names.index(flow.destination)] = lengths
    places = [(PLANT_KINDS.get(n), each.id) for n in names for each in getattr(instance, n)]
    found = dijkstra(block_array(blocks).tocsr(), directed=False, indices=places.index(site))
    return {(kind, label): far for (kind, label), far in zip(places, found, strict=True) if kind}


def _lengths(costs: Floats) -> Floats:
    """Scale the costs of a table's links to lengths. Equal costs say nothing, and are long."""
    spread = np.ptp(costs)
    return 1 + 9 * ((costs - costs.min()) / spread if spread else np.ones(len(costs)))


def surroundings(instance: Instance, arrays: Arrays, plan: Solution, site: SiteKey) -> set[SiteKey]:
    """The sites that a change at `site` is likely to affect, and that site itself.

    They are the nearest plants and vacant sites of each kind, the sites that pipe their gas to this
    one, and those through which its own gas flows.
    """
    distance, plants = _distances(instance, arrays, site), plants_of(plan)
    others = {(k, each.id) for k, each in plant_sites(instance) if each.status != "excluded"}
    nearest = sorted(others - {site}, key=lambda each: (distance[each], each))
    lines, near = _pipelines(plan.pipelines), {site}
    while downstream := {line.end for line in lines if line.start in near} - near:
        near |= downstream
    near |= {line.start for line in lines if line.end == site}
    for kind in PLANT_LISTS:
        own = [each for each in nearest if each[0] == kind]
        near.update([each for each in own if each in plants][:_NEAR_PLANTS])
        near.update([each for each in own if each not in plants][:_NEAR_VACANT_SITES])
    return near


def held(
    instance: Instance,
    plan: Solution,
    free: Collection[SiteKey],
    *,
    pipelines: bool,
    may_close: bool = False,
) -> Instance:
    """Return the instance in which only the `free` sites may differ from the plan.

    Each other site keeps its plant, size and period, or stays vacant. With `pipelines`, it also
    keeps the pipelines that start there. With `may_close`, it may lose what it has, but it still
    gains nothing. A bound for this instance says nothing of the whole one.
    """
    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    rules: list[RuleData] = []
    plants, periods = plants_of(plan), [period.id for period in instance.periods]
    for kind, site in plant_sites(instance):
        if (key := (kind, site.id)) in free:
            continue
        change = changes[PLANT_LISTS[kind]][site.id] = {}
        if size := getattr(plan.sizes, kind).get(site.id):
            change["sizes"] = [size]
        if site.status != "candidate":
            continue
        built = getattr(plan.built, kind).get(site.id)
        if at := periods.index(built) if built else 0:
            rules.append({"terms": open_terms([key], period=[periods[at - 1]]), "max": 0})
            rules.append({"terms": open_terms([key], period=[built]), "min": 1})
        elif key not in plants:
            change["status"] = "excluded"
        elif not may_close:
            change["status"] = "required"
    if pipelines:
        rules += _held_pipelines(instance, plan, free)
    if may_close:
        rules = [rule for rule in rules if "min" not in rule]
    return with_rules(instance, rules, **changes)


def _held_pipelines(
    instance: Instance, plan: Solution, free: Collection[SiteKey]
) -> Iterator[RuleData]:
    """Yield rules by which the sites that are not `free` have the plan's pipelines and no more."""
    origins = [site.id for site in instance.digester_sites if ("digester", site.id) not in free]
    existing = [line for line in _pipelines(instance.existing_pipelines) if line.start not in free]
    laid = [
        line
        for line in _pipelines(plan.pipelines)
        if line.start not in free and line._replace(period=None) not in existing
    ]
    periods = [period.id for period in instance.periods]
    for at, period in enumerate(periods or [None]):
        when = {"period": [period]} if period else {}
        standing = [line for line in laid if line.period in (None, *periods[: at + 1])]
        if standing:
            yield {"terms": [line.term(**when) for line in standing], "min": len(standing)}
        every = [
            {"variable": "pipeline", "kind": kind, "from": origins, **when}
            for kind, gas in PIPELINE_GAS.items()
            if origins and getattr(instance.costs, FLOWS[gas].table) is not None
        ]
        if every:
            allowed = [line.term(coefficient=-1, **when) for line in (*standing, *existing)]
            yield {"terms": every + allowed, "max": 0}
