"""The elastic model of `explain`, in which some rules may give way at a price."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from w2blp.analysis.diagnosis.levers import LEVERS, Lever, Stated, lifted
from w2blp.analysis.diagnosis.merging import Merger
from w2blp.backends.linear_model import Block
from w2blp.common.arrays import Floats, Ints
from w2blp.instance.network import FLOWS, CostName
from w2blp.model.formulations import paper
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.formulations.rules.quotas import Quota
from w2blp.model.network.arrays import Arrays

# What a plan that needs no change costs, so that a relative gap means something near it.
UNCHANGED = 1.0


class _Soft(NamedTuple):
    """Rows that may give way."""

    rows: Ints
    figure: Ints  # for each row, a number for the figure of the instance that sets it
    rate: Floats  # how far each row moves when that figure moves by 1


def _restated(network: Network, rule: Callable[[Network], None], given: Arrays) -> list[Block]:
    """Add the rule's rows as `given` has them. Its equations only define totals."""
    linear, known = network.linear, len(network.linear.row_blocks)
    rule(replace(network, arrays=given))
    open_ended = linear.row_lower < linear.row_upper
    return [block for block in linear.row_blocks[known:] if open_ended[block.indices].all()]


def _of_limit(block: Block, limit: Limit, given: Arrays, stated: Stated) -> _Soft:
    period = block.keys.get("periods", np.zeros(len(block.indices), dtype=int))
    figure = block.keys[limit.places] if limit.places else stated.owners[limit.key][period]
    if limit.plant is not None:
        # A size is on offer at many sites, which therefore move together.
        figure = np.where(np.isin(figure, given.sites[limit.plant].sizes.site), -1, figure)
    rate = np.ones(len(given.supply))
    if isinstance(limit, Quota):
        rate = limit.whole(given)
    elif limit.scaled_by is not None:
        rate = stated.factors[limit.scaled_by]
    elif limit.most is not None:
        # As a share of the most, so that the kinds of plant compare.
        rate = rate * (limit.most(given).max() or 1.0)
    case = period * given.counts["scenarios"] + block.keys.get("scenarios", 0)
    return _Soft(block.indices, figure, rate[case])


def _soft_rows(network: Network, lever: Lever, given: Arrays, stated: Stated) -> list[_Soft]:
    def rule(limit: Limit) -> Callable[[Network], None]:
        """A plant's limit in its general form, since its own `add_rows` may leave some out."""
        return partial(Limit.add_rows, limit) if limit.plant else limit.add_rows

    soft = [
        _of_limit(block, limit, given, stated)
        for limit in lever.limits
        for block in _restated(network, rule(limit), given)
    ]
    for _, rows, _ in _restated(network, lever.rule, given) if lever.rule else ():
        soft.append(_Soft(rows, np.zeros_like(rows), np.ones(len(rows))))
    return soft


def _soften(network: Network, soft: list[_Soft]) -> None:
    """Give these rows a priced column for each figure that may move."""
    linear, rows = network.linear, np.concatenate([part.rows for part in soft])
    sign = np.where(np.isfinite(linear.row_upper[rows]), 1.0, -1.0)
    limit = np.where(sign > 0, linear.row_upper[rows], linear.row_lower[rows])
    terms = linear.matrix()[rows].multiply(sign[:, None]).multiply(linear.magnitude).tocsr()
    worst = np.maximum(terms.maximum(0).sum(axis=1) - sign * limit, 0.0)
    # A move of the size of a typical term costs 1.
    unit = np.concatenate([np.full(len(part.rows), part.rate.max() or 1.0) for part in soft])
    sizes = np.abs(terms.multiply(1 / unit[:, None]).data)
    typical = np.median(sizes[sizes > 0]) if sizes.any() else 0.0
    scale = max(typical, np.median(np.abs(limit) / unit)) or 1.0
    for own_rows, figure, rate in soft:
        at = np.searchsorted(rows, own_rows)
        figures, own = np.unique(figure, return_inverse=True)
        most = np.zeros(len(figures))
        np.maximum.at(most, own, worst[at] / np.where(rate > 0, rate, np.inf))
        moved = linear.add_columns("moved", len(most), cost=1 / scale, upper=most, magnitude=scale)
        # Terms for rows that are there already.
        earlier = own_rows - len(linear.row_lower)
        linear.add_rows("moved", 0, (earlier, moved[own], -sign[at] * rate))


def _price_status(network: Network, given: Arrays) -> None:
    linear = network.linear
    for kind, sites in given.sites.items():
        plants = network.open[kind]
        linear.cost[plants[-1]] += ~sites.allowed[sites.is_plant]
        # An existing plant stands from the start or not at all.
        kept = plants[:, sites.forced[sites.is_plant]]
        each = np.arange(kept.shape[1])
        dropped = linear.add_columns("dropped", len(each), cost=1.0, upper=1.0)
        for period in kept:
            terms = (each, period, 1.0), (each, dropped, 1.0)
            linear.add_rows("kept", len(each), *terms, lower=1, upper=1)
        network.wanted = np.append(network.wanted, kept)


def _price_links(network: Network, merger: Merger, prices: dict[CostName, Floats]) -> None:
    linear = network.linear
    for product, flow in network.flow.items():
        links, name = merger.extra[FLOWS[product].table], FLOWS[product].table
        if not len(links.origin):
            continue
        number = np.full(network.arrays.costs[name].shape, -1)
        number[links] = np.arange(len(links.origin))
        used = linear.add_columns(
            "link", len(prices[name]), cost=prices[name], upper=1, integer=True
        )
        link = number[flow.links]
        columns, each = flow.column[link >= 0], np.arange(np.count_nonzero(link >= 0))
        most = (each, used[link[link >= 0]], -linear.magnitude[columns])
        linear.add_rows("link", len(each), (each, columns, 1.0), most, upper=0)


def _one_of_each(network: Network) -> None:
    """Any plan with waste in it has these. Without them, a low quota makes the bound useless."""
    arrays = network.arrays
    injects = arrays.min_injected > 0
    collects = (arrays.min_collected * arrays.total_supply > 0) & (injects | (not arrays.combined))
    dries = collects & np.isinf(arrays.costs["direct"]).all()
    for columns, cases in (
        (network.open["pretreatment"], dries),
        (network.open["digester"], collects),
        (network.built["grid"], collects & injects),
    ):
        if cases.any():
            first = arrays.period_of(np.flatnonzero(cases))[0]
            network.linear.add_rows("one", 1, (0, columns[first], 1.0), lower=1.0)


def tells_points_apart(merger: Merger, levers: tuple[str, ...]) -> bool:
    """Whether a pipeline that the reduced model would drop may need the least change."""
    limits = (limit for name in levers for limit in LEVERS[name].limits)
    places = {limit.places for limit in limits if limit.is_set(merger.arrays)}
    return "injection_points" in places or len(merger.extra["grid_pipeline"].origin) > 0


def softened(
    merger: Merger, levers: tuple[str, ...], stated: Stated, prices: dict[CostName, Floats]
) -> Network:
    """Its objective is `UNCHANGED` and the size of the change."""
    given = merger.arrays
    loose = lifted(given, levers, stated.least_share)
    network = paper.formulation(loose, every_injection=tells_points_apart(merger, levers))
    linear, own = network.linear, len(network.linear.cost)
    linear.cost[:] = 0.0
    linear.upper[network.open["pretreatment"][:, merger.needless]] = 0.0
    linear.add_columns("constant", 1, cost=UNCHANGED, lower=1.0, upper=1.0)
    _one_of_each(network)
    for name in levers:
        if soft := _soft_rows(network, LEVERS[name], given, stated):
            _soften(network, soft)
    if "status" in levers:
        _price_status(network, given)
    _price_links(network, merger, prices)
    network.added = np.arange(own, len(linear.cost))
    return network
